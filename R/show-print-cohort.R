# The heading of a cohort's printout.

#' @rdname plot.rs_cohort
#' @export
print.rs_cohort <- function(x, n = 20, ...) {
  print_findings(x, n, "Random shift tests of a cohort", describe_cohort, ...)
}

describe_cohort <- function(about) {
  subjects <- about$subjects
  sizes <- if (!is.null(subjects$group)) colSums(table(subjects$subject, subjects$group) > 0L)
  died <- subjects$outcome$died[!duplicated(subjects$subject)]
  fields <- list(
    Data = c(
      counted(length(subjects$image), "image"), " of ",
      counted(nlevels(subjects$subject), "subject"),
      if (!is.null(sizes)) c(": ", paste0(sizes, " in \"", names(sizes), "\"", collapse = ", ")),
      if (!is.null(died)) c(", with ", counted(sum(died), "event"))
    ),
    Null = describe_cohort_null(about),
    Method = c(
      about$method, if (!is.null(about$r)) c(" up to ", distance_text(max(about$r), about$unit)),
      if (!about$symmetric && !is.null(about$sizes)) ", in both orders", "; ",
      describe_cohort_test(about),
      if (about$alternative != "two.sided") c(" (one-sided: ", about$alternative, ")"),
      ". The smallest possible p-value is ", number(about$smallest_p), "."
    ),
    Effect = describe_cohort_effect(about),
    Scope = if (!is_compared(subjects) && about$format >= 3L) describe_scope(subjects)
  )
  lapply(Filter(Negate(is.null), fields), paste, collapse = "")
}

distance_text <- function(length, unit) paste(number(length), unit_text(unit))

describe_cohort_null <- function(about) {
  subjects <- about$subjects
  given <- if (!is.null(subjects$matrix)) c(", given ", quoted(names(subjects$covariates)))
  if (!is.null(subjects$group)) {
    c("The relation of x and y is the same in all groups", given, ".")
  } else if (!is.null(subjects$outcome)) {
    c("The relation of x and y has nothing to do with ", outcome_text(subjects$outcome), given, ".")
  } else if (counts_pairs(about)) {
    describe_background(about$background, c("x", "y"), about$unit, "in each image")
  } else {
    test_family(about$recipe)$cohort_null(about$background, c("x", "y"), about$unit)
  }
}

outcome_text <- function(outcome) if (is.null(outcome$died)) quoted(outcome$name) else "survival"

describe_cohort_test <- function(about) {
  if (!is_compared(about$subjects)) {
    c(counted(about$nshifts, "shift"), " of each image are pooled")
  } else if (about$subjects$within) {
    "groups are permuted within subjects"
  } else {
    "whole subjects are permuted"
  }
}

describe_cohort_effect <- function(about) {
  subjects <- about$subjects
  own <- if (!counts_pairs(about)) {
    statistic <- statistic_of(about$recipe)
    switch(statistic$scale,
      correlation = "the correlation",
      standardised = "the standardised effect, as rs_pairs() gives it",
      c("the amount by which the ", statistic$title, " exceeds that of the shifts")
    )
  } else {
    reach <- if (about$format < 3L) c("within ", distance_text(max(about$r), about$unit))
    c(
      "the share by which the pairs ", reach %||% c(about$reach, " `r`"),
      " exceed what the background predicts"
    )
  }
  if (!is.null(subjects$group)) {
    c(own, ", as the difference that `contrast` names")
  } else if (!is.null(subjects$outcome$died)) {
    c(
      "the log hazard ratio for a rise of 1 in ", own, ". Above 0, events come sooner. ",
      "`hazard.ratio` is for a rise of ", hazard_step, "."
    )
  } else if (!is.null(subjects$outcome)) {
    c("the change in ", outcome_text(subjects$outcome), " for a rise of 1 in ", own)
  } else {
    own
  }
}

describe_scope <- function(subjects) {
  if (speaks_of_subjects(subjects)) {
    "A finding is about the subjects, who must agree on it. `n_showing` of them have its sign."
  } else {
    "With so few subjects, a finding is about these images, and not about subjects like them."
  }
}
