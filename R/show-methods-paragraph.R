# The paragraph with which summary() ends, for the methods section of a paper.

#' The paragraph and its references, as strings; NULL for a stored result that has no recipe
#'
#' @param recipe List from `new_recipe()`, or NULL.
#' @param sentences Strings. They are not evaluated without a recipe.
#' @noRd
methods_paragraph <- function(recipe, sentences) {
  if (is.null(recipe)) {
    return(NULL)
  }
  decisions <- recipe[["decisions"]]
  # The other sentences already give the method and its distances.
  read <- decision_clauses(decisions)[!decisions$argument %in% c("method", "r", "trend", "coords")]
  text <- paste(collapse = " ", c(
    sentences[1L], sprintf("%s.", gsub("`", "", read, fixed = TRUE)), sentences[-1L],
    "The tests were computed with the R package randshift."
  ))
  own <- sentence(
    "The randshift authors (2026). randshift: Random Shift Tests of Spatial Independence. ",
    "R package version ", getNamespaceVersion("randshift"), "."
  )
  cited <- references[vapply(names(references), grepl, NA, text, fixed = TRUE)]
  structure(unname(c(text, cited, own)), decisions = decisions)
}

references <- c(
  "Mrkvi\u010dka et al. 2021" = paste(
    "Mrkvi\u010dka T, Dvo\u0159\u00e1k J, Gonz\u00e1lez JA, Mateu J (2021). Revisiting the random",
    "shift approach for testing in spatial statistics. Spatial Statistics, 42, 100430."
  ),
  "Myllym\u00e4ki et al. 2017" = paste(
    "Myllym\u00e4ki M, Mrkvi\u010dka T, Grabarnik P, Seijo H, Hahn U (2017). Global envelope tests",
    "for spatial processes. Journal of the Royal Statistical Society B, 79, 381-404."
  ),
  "Harms et al. 2001" = paste(
    "Harms KE, Condit R, Hubbell SP, Foster RB (2001). Habitat associations of trees and shrubs in",
    "a 50-ha neotropical forest plot. Journal of Ecology, 89, 947-959."
  ),
  "Vecchia 1988" = paste(
    "Vecchia AV (1988). Estimation and model identification for continuous spatial processes.",
    "Journal of the Royal Statistical Society B, 50, 297-312."
  ),
  "Viladomat et al. 2014" = paste(
    "Viladomat J, Mazumder R, McInturff A, McCauley DJ, Hastie T (2014). Assessing the",
    "significance of global and local correlations under spatial autocorrelation: a nonparametric",
    "approach. Biometrics, 70, 409-418."
  )
)

#' What was decided and, unless the user said so, why
#'
#' @param decisions Data frame from `decision_rows()`, or NULL.
#' @noRd
decision_clauses <- function(decisions) {
  why <- ifelse(decisions$why == given_reason, "", paste(", because", decisions$why))
  paste0(decisions$what, why)
}

print_decisions <- function(decisions) {
  argument <- ifelse(is.na(decisions$argument), "", paste0(" (`", decisions$argument, "`)"))
  cat("\nDecisions, with the arguments that set them:\n")
  lines <- paste0("* ", decision_clauses(decisions), argument, ".")
  writeLines(strwrap(lines, max(getOption("width"), 60L), exdent = 2L))
}

print_methods <- function(paragraph) {
  if (NROW(attr(paragraph, "decisions")) > 0L) print_decisions(attr(paragraph, "decisions"))
  if (length(paragraph) > 0L) {
    cat("\nMethods, for a paper:\n")
    for (text in paragraph) writeLines(c("", strwrap(text, max(getOption("width"), 60L))))
  }
}

sentence <- function(...) paste(c(...), collapse = "")

test_name <- function(recipe, plural = FALSE) {
  article <- if (plural) "" else "a "
  noun <- if (plural) "tests" else "test"
  if (edge_of(recipe)$permutes) {
    return(sentence(article, "smoothed permutation ", noun, " (Viladomat et al. 2014)"))
  }
  variant <- if (is.null(recipe$statistic) || !is_published(recipe)) "adapted from "
  sentence(article, "random shift ", noun, " (", variant, "Mrkvi\u010dka et al. 2021)")
}

#' What was computed, and at which distances
#'
#' @param recipe List from `new_recipe()`.
#' @param r Numeric vector or NULL.
#' @param unit A spatstat unitname.
#' @noRd
statistic_sentences <- function(recipe, r, unit) {
  statistic <- statistic_of(recipe)
  if (!statistic$ranks) {
    return(sentence(
      "The statistic was the correlation of the two variables after one filter had removed the ",
      "autocorrelation of the rougher (Vecchia 1988)",
      if (length(r) > 1L) {
        c(
          ". It was also taken with the other smoothed over radii of ", toString(number(r[-1L])),
          " ", unit_text(unit), ", and the p-value allows for taking the strongest"
        )
      },
      "."
    ))
  }
  curve <- is_envelope_test(statistic) && length(r) > 1L
  sentence(
    "The statistic was ", if (is_own(statistic)) "our own" else c("the ", statistic$title),
    if (curve) {
      c(
        " at ", counted(length(r), "distance"), " from ", range_text(r), " ", unit_text(unit),
        ", which one global envelope tested together (Myllym\u00e4ki et al. 2017)"
      )
    } else if (!is.null(statistic$curve) && !is.null(r)) {
      c(" up to ", distance_text(max(r), unit))
    },
    "."
  )
}

shifts_opening <- function(recipe) {
  if (statistic_of(recipe)$ranks) {
    "It was ranked among its values under "
  } else {
    "Its standard error was at least that under "
  }
}

null_sentence <- function(null) if (length(null) > 0L) sentence("The null hypothesis was: ", null)

level_sentence <- function(recipe, adjusted = FALSE) {
  side <- switch(recipe$alternative,
    two.sided = "two-sided", c("one-sided (", recipe$alternative, ")")
  )
  adjustment <- switch(recipe$adjust,
    none = " P-values were not adjusted for the number of tests.",
    BH = ,
    fdr = " P-values were adjusted to control the false discovery rate (Benjamini-Hochberg).",
    c(" P-values were adjusted for the number of tests (", recipe$adjust, ").")
  )
  sentence(
    "Testing was ", side, " at the ", number(100 * recipe$alpha),
    "% level, and intervals come from the same test.", if (adjusted) adjustment
  )
}

detrended_sentence <- function(recipe, unit, which) {
  if (!is.null(recipe$detrended)) {
    sentence(
      which, " repeated at short range, allowing for any trend that changes more slowly than ",
      distance_text(recipe$detrended$background$trend, unit), "."
    )
  }
}

edge_sentence <- paste(
  "With a trend allowed for, no verdict was given where sharp edges that both patterns follow",
  "could explain the result."
)

methods_of_test <- function(x) {
  recipe <- x[["recipe"]]
  unit <- x$data$window$units
  x$data$labels <- plain_labels(x$data$labels, x$data$names)
  methods_paragraph(recipe, c(
    sentence("We tested the relation between ", describe_data(x), " with ", test_name(recipe), "."),
    null_sentence(statistic_of(recipe)$null(x$settings$background, x$data$labels, unit)),
    statistic_sentences(recipe, x$r, unit),
    sentence(shifts_opening(recipe), sub("^none; ", "", describe_shifts(x)), "."),
    level_sentence(recipe),
    if (!is.null(x[["detrended"]])) detrended_sentence(recipe, unit, "The test was"),
    if (is_withheld(x) || anyNA(x[["detrended"]]$effect)) edge_sentence
  ))
}

methods_of_table <- function(x) {
  about <- stored_about(x)
  recipe <- if (isTRUE(about$format >= 3L)) about$recipe
  describe <- switch(grep("^rs_", class(x), value = TRUE)[[1L]],
    rs_pairs = pairs_sentences, rs_cohort = cohort_sentences, rs_habitat = habitat_sentences,
    rs_calibration = calibration_sentences, rs_regressions = species_sentences
  )
  edged <- any(withheld_rows(x), withheld_rows(x, second = TRUE))
  methods_paragraph(recipe, c(describe(x, about), if (edged) edge_sentence))
}

pairs_sentences <- function(x, about) {
  recipe <- about$recipe
  sparse <- sum(x[["note"]] %in% fallback_note)
  c(
    sentence(
      "We tested ", counted(about$tests, "pair"), " of layers, x and y, with ",
      test_name(recipe, TRUE), "."
    ),
    null_sentence(describe_common_null(about)), statistic_sentences(recipe, recipe$r, about$unit),
    sentence(
      shifts_opening(recipe), "up to ",
      counted(about$most, if (edge_of(recipe)$permutes) "permutation" else "shift"), ", ",
      edge_of(recipe)$words(recipe),
      if (isTRUE(recipe$shifts$sequential)) "; a pair stopped early once its result was clear", "."
    ),
    if (sparse > 0L) {
      sentence(
        "For ", counted(sparse, "pair"), " with too few points, the statistic was the ",
        statistic_of(recipe$fallback)$title, "."
      )
    },
    level_sentence(recipe, TRUE),
    detrended_sentence(recipe, about$unit, "The tests of the significant pairs were")
  )
}

cohort_sentences <- function(x, about) {
  recipe <- about$recipe
  subjects <- about$subjects
  fields <- describe_cohort(about)
  how <- if (is_compared(subjects)) {
    c(
      "Each subject's effect was a weighted mean over their images, and ",
      sub(" are ", " were ", describe_cohort_test(about)), " to test ",
      if (is.null(subjects$group)) "its link with the outcome." else "for a difference."
    )
  } else {
    c(
      "It was pooled over the images, and ranked among its values under ",
      counted(about$nshifts, "shift"), " of each.",
      if (speaks_of_subjects(subjects)) {
        " A t test over the subjects had to confirm a finding, and we report the larger p-value."
      }
    )
  }
  c(
    sentence(
      "We tested ", counted(nrow(about$pairs), "pair"), " of layers, x and y, in ", fields$Data,
      ", with ", test_name(recipe, TRUE), "."
    ),
    null_sentence(fields$Null),
    if (is_compared(subjects) && counts_pairs(about)) {
      sentence(
        "An image's effect was its departure from this: ",
        describe_background(about$background, c("x", "y"), about$unit)
      )
    },
    statistic_sentences(recipe, recipe$r, about$unit), sentence(how), level_sentence(recipe, TRUE)
  )
}

habitat_sentences <- function(x, about) {
  c(
    sentence(
      "We tested each species for association with each habitat by translating the map of ",
      "habitats (Harms et al. 2001), in ", paste(about$dim, collapse = " x "), " quadrats of ",
      paste(number(about$step), collapse = " x "), "."
    ),
    if (about$torus) {
      "The map was wrapped around the plot, and also mirrored and turned."
    } else {
      "The plot is no rectangle, so each translation was compared in its overlap with the plot."
    },
    level_sentence(about$recipe, TRUE)
  )
}

calibration_sentences <- function(x, about) {
  layers <- plain_labels(names(about$models), about$data$data$names)
  sentence(
    "We measured how often ", test_name(about$recipe, TRUE), " reject at the ",
    number(100 * about$alpha), "% level in ", counted(nrow(about$p.values), "simulated pair"),
    " of independent layers. The models were ",
    paste0(layers, ": ", about$models, collapse = "; "), "."
  )
}

#' How the terms of a regression were tested
#'
#' @param recipe List from `new_recipe()`.
#' @param nshifts Whole number.
#' @param adjusted Flag: the p-values were adjusted.
#' @noRd
term_sentences <- function(recipe, nshifts, adjusted) {
  c(
    "The autocorrelation of the residuals was fitted by a Matern model with a nugget, and removed.",
    sentence(
      "Each term was tested, given the others, with ", test_name(recipe), ": the part of it that ",
      "the others do not explain was shifted against the residuals up to ",
      counted(nshifts, "time"), "."
    ),
    if (recipe$select) "Terms were dropped one at a time, which the p-values do not allow for.",
    level_sentence(recipe, adjusted)
  )
}

species_sentences <- function(x, about) {
  c(
    sentence("We fitted the model ", about$formula, " to the log intensity of each species."),
    term_sentences(about$recipe, about$recipe$shifts$count, TRUE)
  )
}

methods_of_regression <- function(x) {
  methods_paragraph(x[["recipe"]], c(
    sentence("We fitted the model ", deparse1(x$formula), " (", describe_sites(x), ")."),
    term_sentences(x$recipe, x$settings$nshifts, FALSE)
  ))
}
