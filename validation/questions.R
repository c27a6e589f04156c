# Calls that leave a question open: how often they are refused, and how often they give a finding
# where there is none. A refusal is no finding.

# `prepare()` returns a simulator of rs_test()'s arguments.
open_cell <- function(model, window, prepare, runs = 400) {
  force(prepare)
  cell("questions", model, window = window, runs = runs, shares = TRUE, function() {
    simulate <- prepare()
    function() {
      # A refused call has no recipe that would name its method.
      this_run$revisions <- current_revisions()["K_count"]
      fit <- tryCatch(
        try_test(c(simulate(), nshifts = 39)),
        randshift_error_question = function(condition) NULL
      )
      c(refused = is.null(fit), "false finding" = isTRUE(rejects(fit$p.value)))
    }
  })
}

unsurveyed <- c(sections, list(
  "square with a pond of a tenth" = function() {
    setminus.owin(square(1), disc(sqrt(0.1 / pi), c(0.5, 0.5)))
  },
  "five belts" = function() {
    do.call(union.owin, lapply(0:4 / 5, function(left) owin(left + c(0, 0.1), 0:1)))
  }
))

# Two independent patterns as tables, with no `window`.
unframed_cell <- function(ground, model, partner) {
  force(partner)
  open_cell(model, paste(ground, "with no window"), function() {
    draw <- partner(unsurveyed[[ground]]())
    function() list(as_table(draw()), as_table(draw()))
  })
}

unframed_cells <- function(ground) {
  uniform <- function(n) unframed_cell(ground, paste(n, "uniform points each"), uniform_points(n))
  clustered <- unframed_cell(ground, "clustered points", clustered_points(300))
  c(lapply(c(30, 60, 120, 300), uniform), list(clustered))
}

# The cells of a real image with random labels, as they are or spoilt a little.
spoilers <- list(
  "1% of the rows repeated" = function(cells) {
    cells[c(seq_len(nrow(cells)), sample(nrow(cells), nrow(cells) %/% 100)), ]
  },
  "a jitter of 2" = function(cells) {
    replace(cells, c("x", "y"), cells[c("x", "y")] + rnorm(2 * nrow(cells), 0, 2))
  }
)

labelled_image_cells <- function(name) {
  labelled <- function() labelled_tissue(tissues[[name]](), c(0.25, 0.25))
  spoilt <- function(how) {
    prepare <- function() {
      simulate <- labelled()
      function() spoilers[[how]](simulate())
    }
    table_cell(paste("random labels, with", how), name, prepare, tissue_tests(name)["auto"])
  }
  in_form <- function(form, as_input) {
    open_cell(paste("random labels, as", form), name, runs = 200, function() {
      simulate <- labelled()
      function() {
        cells <- simulate()
        as_input(droplevels(cells[cells$type != "other", ]))
      }
    })
  }
  c(lapply(names(spoilers), spoilt), list(
    in_form("one table", list),
    in_form("two tables", function(cells) unname(split(cells[c("x", "y")], cells$type)))
  ))
}

# Two independent clustered species whose stems keep a 200th of the side apart.
plants_with_hard_core <- function() {
  draw <- clustered_points(600, 30)(square(1))
  function() {
    stems <- stacked(list(a = as_table(draw()), b = as_table(draw())), "type")
    stems <- stems[sample(nrow(stems)), ]
    close <- closepairs(as.ppp(stems[1:2], square(1), check = FALSE), 0.005, what = "indices")
    stems[!seq_len(nrow(stems)) %in% close$i[close$i > close$j], ]
  }
}

plant_cells <- function() {
  model <- "clustered plants with a hard core"
  with_arguments <- function(...) {
    function() {
      simulate <- plants_with_hard_core()
      function() list(simulate(), ...)
    }
  }
  traps <- function() {
    sites <- expand.grid(x = 1:25 * 10, y = 1:25 * 10)
    caught <- function() {
      points <- sites[runif(625) < 0.3, ]
      points + rnorm(2 * nrow(points), 0, 0.2)
    }
    function() c(list(caught(), caught()), in_rectangle)
  }
  list(
    inputs_cell(model, "square", with_arguments(among = FALSE, window = square(1))),
    open_cell(paste0(model, ", as one table"), "square", with_arguments(window = square(1)), 200),
    inputs_cell("traps whose positions have an error of 2% of their spacing", "square", traps)
  )
}

question_cells <- function(has_shared) {
  c(
    do.call(c, lapply(names(unsurveyed), unframed_cells)), plant_cells(),
    if (has_shared) do.call(c, lapply(c("lung", "breast", "pancreas"), labelled_image_cells))
  )
}
