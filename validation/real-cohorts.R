# rs_cohort() on the pancreas donors and the lung patients, and beside spicyR's approach.

# Each run deals the twelve donors to the stages anew, and tests one of the pairs. The donors that
# land in the first stage have their cells `changed`.
donors_cells <- function() {
  pool <- shared_pool("donors", function() {
    cells <- read_shared("pancreas_cells.csv.gz")
    few <- cells[runif(nrow(cells)) < 0.3, ]
    few$imageID <- paste(few$imageID, "few")
    cells <- rbind(cells, few)
    pool <- with_measures(pool_of(
      cells[c("x", "y", "imageID", "cellType")], image = "imageID", mark = "cellType",
      among = TRUE, from = c("alpha", "beta", "Tc")
    ))
    images <- levels(pool$job$subjects$image)
    whole <- images[!endsWith(images, "few")]
    c(pool, list(
      rows = cbind(match(whole, images), match(paste(whole, "few"), images)),
      donor = as.integer(factor(cells$case[match(whole, cells$imageID)]))
    ))
  })
  one <- function(model, stages = 3, thinned = FALSE, most_images = 10, age = FALSE) {
    force(list(stages, thinned, most_images, age))
    pool_cell("battery cohort", paste("donors dealt to", model), "pancreas", pool, function(pool) {
      stage <- sample(rep_len(seq_len(stages), 12))[pool$donor]
      kept <- which(stage > 1 | ave(stage, pool$donor, FUN = seq_along) <= most_images)
      rows <- pool$rows[cbind(kept, 1 + (thinned & stage[kept] == 1))]
      # An age that goes with the stage, and that has an effect of its own.
      years <- if (age) cbind(stage + rnorm(12)[pool$donor])
      aged <- function(images) {
        replace(images, "effect", list(images$effect + 0.2 * c(years %||% 0)))
      }
      row <- compared_row(
        pool, rows, pool$donor[kept], group = factor(stage[kept]), matrix = years,
        pair = sample(length(pool$images), 1), change = aged
      )
      c(groups = row$p.value)
    })
  }
  list(
    one("3 stages"), one("2 stages", 2), one("2 stages, with a covariate", 2, age = TRUE),
    one("3 stages, one with 30% of the cells", thinned = TRUE),
    one("3 stages, one with 3 images each", most_images = 3)
  )
}

# Each run takes some of the lung patients, deals their real outcomes anew, and tests one pair.
lung_cells <- function() {
  pool <- shared_pool("lung", function() {
    cells <- read_shared("lung_cells.csv.gz")
    image <- "patientImage_id"
    pool <- with_measures(
      pool_of(cells[c("x", "y", "type", image)], image = image, mark = "type", among = TRUE)
    )
    first <- cells[match(levels(pool$job$subjects$image), cells[[image]]), ]
    patients <- first[!duplicated(first$patient_id), ]
    c(pool, list(patient = match(first$patient_id, patients$patient_id), patients = patients))
  })
  one <- function(count, outcome) {
    force(list(count, outcome))
    model <- paste(count, "subjects with reshuffled", outcome)
    pool_cell("battery cohort", model, "lung", pool, function(pool) {
      rows <- which(pool$patient %in% sample(nrow(pool$patients), count))
      dealt <- pool$patients[sample(nrow(pool$patients))[pool$patient[rows]], ]
      value <- if (outcome == "age") dealt$age else dealt$survival_days
      row <- compared_row(
        pool, rows, pool$patient[rows], pair = sample(length(pool$images), 1),
        outcome = list(value = value, died = if (outcome != "age") dealt$survival_status == 1),
        matrix = if (outcome == "survival, given age") cbind(dealt$age)
      )
      c(outcome = row$p.value)
    })
  }
  Map(one, c(cohort_sizes, 40, cohort_sizes), rep(
    c("survival", "survival, given age", "age"), c(3, 1, 3)
  ))
}

likings <- 1.25^(-2:6)

# The pancreas images, labelled once for each liking. The kinds after those have a rarer "b".
liking_pool <- function(labels, scale, shares) {
  force(list(scale, shares))
  shared_pool(labels, function() {
    images <- unname(tissues$pancreas())
    kinds <- expand.grid(liking = likings, share = shares)
    tables <- do.call(c, Map(kinds$liking, kinds$share, f = function(liking, share) {
      lapply(images, label_cells, c(0.05, share), scale, liking)
    }))
    kind <- rep(seq_len(nrow(kinds)), each = length(images))
    pool <- with_measures(
      pool_of(stacked(tables), kind = kind, mark = "type", among = TRUE, from = "a", to = "b")
    )
    c(pool, list(l = do.call(rbind, lapply(tables, l_summary))))
  })
}

kind_of_liking <- function(log_liking) {
  pmin(pmax(round(log_liking / log(1.25)) + 3, 1), length(likings))
}

# Subjects of three images. The log of a subject's liking varies with a standard deviation of 0.2
# about 0.2, plus the `gain` in the second group, whose "b" may be `rarer`.
groups_beside_peer <- function(pool, subjects, gain = 0, rarer = FALSE, within = FALSE) {
  force(list(subjects, gain, rarer, within))
  model <- paste0(
    subjects, if (within) " subjects in both groups, " else " subjects to a group, ",
    attr(pool, "name"), if (gain > 0) paste0(", liking times ", round(exp(gain), 2)),
    if (rarer) ", one type a quarter as common"
  )
  pool_cell("cohort peers", model, "pancreas", pool, runs = 300, function(pool) {
    group <- rep(0:1, each = subjects)
    subject <- if (within) rep(seq_len(subjects), 2) else seq_along(group)
    kind <- kind_of_liking(rnorm(max(subject), 0.2, 0.2)[subject] + gain * group)
    rows <- draw_images(pool, rep(kind + length(likings) * rarer * group, each = 3))
    subject <- rep(subject, each = 3)
    group <- rep(group, each = 3)
    c(
      groups = compared_row(pool, rows, subject, group = factor(group))$p.value,
      "mixed model" = mixed_model_test(pool$l[rows, ], subject, group)
    )
  })
}

# The hazard is multiplied by `ratio` for each standard deviation of the log of the liking.
survival_beside_peer <- function(pool, ratio, subjects = 40) {
  force(list(ratio, subjects))
  model <- paste0(subjects, " subjects, ", attr(pool, "name"), ", hazard ratio ", ratio)
  pool_cell("cohort peers", model, "pancreas", pool, runs = 300, function(pool) {
    liking <- rnorm(subjects)
    subject <- rep(seq_len(subjects), each = 3)
    rows <- draw_images(pool, kind_of_liking(0.4 + 0.35 * liking)[subject])
    outcome <- simulated_survival(log(ratio) * liking)
    of_images <- lapply(outcome[c("value", "died")], `[`, subject)
    c(
      outcome = compared_row(pool, rows, subject, outcome = of_images)$p.value,
      "Cox model" = cox_test(pool$l[rows, ], subject, outcome)
    )
  })
}

real_cohort_cells <- function() {
  scattered <- liking_pool("scattered labels", NULL, c(0.06, 0.015))
  patchy <- liking_pool("patchy labels", 0.08, 0.06)
  both <- function(pool) {
    list(
      groups_beside_peer(pool, 10), groups_beside_peer(pool, 10, log(1.5)),
      survival_beside_peer(pool, 1), survival_beside_peer(pool, 1.8)
    )
  }
  c(donors_cells(), lung_cells(), both(scattered), both(patchy), list(
    groups_beside_peer(scattered, 10, rarer = TRUE), groups_beside_peer(scattered, 4, log(1.8)),
    groups_beside_peer(scattered, 8, within = TRUE),
    groups_beside_peer(scattered, 8, log(1.3), within = TRUE)
  ))
}
