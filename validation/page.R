# Writes the tables of docs/validation.md from the stored rates. Each stands between two comments,
# the first of which has its name.

validation_page <- "docs/validation.md"

# The stored rates keep the paper's codes for its models.
model_names <- c(
  S1 = "independent, very broad patches", S2 = "independent, broad patches",
  S3 = "independent, small patches", S4 = "independent, Poisson",
  S5 = "independent, slightly regular", S6 = "independent, regular",
  P1 = "shared broad patches", P2 = "shared small patches",
  P3 = "a jittered copy, broad patches", P4 = "a jittered copy, small patches",
  P5 = "a jittered copy, Poisson", P6 = "halves of a regular pattern",
  P7 = "halves of a slightly regular pattern", P8 = "halves of tight regular clusters",
  P9 = "halves of loose regular clusters"
)

case_names <- function(rows) {
  model <- rows$model
  for (code in names(model_names)) model <- sub(paste0("^", code), model_names[[code]], model)
  model <- sub("^s=([0-9.]+)", "fields of range \\1", model)
  model <- sub("^sigma=", "fields sigma=", model)
  model <- sub(" sigma=([0-9]+)", ", related with noise \\1", model)
  paste0(model, ifelse(rows$window == "square", "", paste0(" (", rows$window, ")")))
}

column_names <- function(methods) sub("^auto$", "default", methods)

as_markdown <- function(columns) {
  columns <- lapply(columns, function(values) {
    text <- if (is.double(values)) sprintf("%.3f", values) else as.character(values)
    replace(text, is.na(values), "")
  })
  line <- function(cells) paste("|", cells, "|")
  c(
    line(paste(names(columns), collapse = " | ")), paste0(strrep("|---", length(columns)), "|"),
    line(do.call(paste, c(unname(columns), sep = " | ")))
  )
}

# A row for each case of a `study`, and a column for each of its `methods`.
rate_table <- function(rates, study, methods = NULL, models = "") {
  rows <- rates[rates$study %in% study & grepl(models, rates$model), ]
  rows <- rows[rows$method %in% (methods %||% rows$method), ]
  stopifnot("A table of the page has no rates" = nrow(rows) > 0)
  case <- factor(case_names(rows), unique(case_names(rows)))
  method <- factor(rows$method, intersect(methods %||% rows$method, rows$method))
  columns <- lapply(split(seq_along(case), method), function(at) {
    rows$rate[at][match(levels(case), case[at])]
  })
  span <- function(runs) paste(unique(range(runs)), collapse = " to ")
  as_markdown(c(
    list(case = levels(case)), setNames(columns, column_names(levels(method))),
    list(runs = c(tapply(rows$runs, case, span)))
  ))
}

# The mean and the highest of some `rows` in each of their `kinds`, and the case that is highest.
range_table <- function(rows, kinds) {
  parts <- split(rows, factor(kinds, unique(kinds)))
  worst <- do.call(rbind, lapply(parts, function(part) part[which.max(part$rate), ]))
  as_markdown(list(
    kind = names(parts), rates = vapply(parts, nrow, 0L),
    mean = vapply(parts, function(part) mean(part$rate), 0), highest = worst$rate,
    "in the case" = case_names(worst), "of runs" = worst$runs, "run again" = worst$confirmed_rate
  ))
}

# The name of the first of some `patterns` that each of the `rows` matches.
kinds_of <- function(rows, patterns) {
  found <- vapply(patterns, grepl, logical(nrow(rows)), paste(rows$model, "@", rows$window))
  names(patterns)[max.col(found, "first")]
}

by_kind <- function(rates, study, methods, patterns) {
  rows <- rates[rates$study == study & grepl(methods, rates$method), ]
  kinds <- kinds_of(rows, patterns)
  sorted <- order(match(kinds, names(patterns)))
  range_table(rows[sorted, ], kinds[sorted])
}

overview_table <- function(rates) {
  rows <- rates[is_default(rates$study, rates$method), ]
  family <- match(family_of(rows), names(families))
  rows <- rows[order(family), ]
  range_table(rbind(rows, rows), c(families[sort(family)], rep("all", nrow(rows))))
}

confirmation_table <- function(rates) {
  rows <- rates[!is.na(rates$confirmed_rate), ]
  if (nrow(rows) == 0) {
    return("No case has been run again yet.")
  }
  rows <- rows[order(-rows$confirmed_rate), ]
  as_markdown(list(
    kind = families[family_of(rows)], case = case_names(rows), test = column_names(rows$method),
    first = rows$rate, "run again" = rows$confirmed_rate, "of runs" = rows$confirmed_runs
  ))
}

# Whether the level holds, with every miss by name.
verdict_lines <- function(rates) {
  misses <- level_misses(rates)
  if (length(misses) > 0) {
    c("**The level does not hold everywhere.**", "", paste0("- ", misses, "."))
  } else if (is_battery_current(rates) && nrow(unconfirmed(rates)) == 0) {
    "**The level holds.**"
  } else {
    "**The battery is not complete, so there is no verdict.**"
  }
}

other_methods_table <- function(rates) {
  rows <- rates[rates$study == "battery" & !is_default(rates$study, rates$method), ]
  rows <- rows[order(rows$method, method = "radix"), ]
  range_table(rows, rows$method)
}

# Regressions have a rate for each term, so each case gets the mean or the highest of those.
regression_table <- function(rates) {
  rows <- rates[rates$study == "battery regression", ]
  case <- factor(case_names(rows), unique(case_names(rows)))
  over <- function(kind, summarise) {
    own <- startsWith(rows$method, kind)
    c(tapply(rows$rate[own], case[own], summarise))
  }
  as_markdown(list(
    case = levels(case), "idle terms, highest" = over("idle", max),
    "intervals that miss, highest" = over("interval", max), "power, mean" = over("acting", mean),
    runs = c(tapply(rows$runs, case, min))
  ))
}

regression_peers_table <- function(rates) {
  rows <- rates[rates$study == "regression peers", ]
  rows$window <- paste0(rows$window, "): ", sub(",.*", "", rows$method))
  rows$method <- c(idle = "idle terms", acting = "power", misses = "intervals that miss")[
    sub(".*, ", "", rows$method)
  ]
  sub("): (\\w+))", "): \\1", rate_table(rows, "regression peers"))
}

page_tables <- function(rates) {
  rate <- function(...) rate_table(rates, ...)
  unrelated <- "^s=[0-9.]+$|^both|^log-normal"
  related <- "sigma|broad|acts|follows"
  list(
    overview = overview_table(rates), verdict = verdict_lines(rates),
    confirmation = confirmation_table(rates),
    layers = by_kind(rates, "battery", "^(auto|rs_habitat)$", c(
      "points on a lattice" = "@.*lattice", "two halves of a forest plot" = "east on west",
      "marks or a field against a real map" = "(marks|field) against the map|map as",
      "points against a real map" = "the map|a map", "a real pattern" = "^against|against it",
      "very few or very many points" = "@.*(square|urkiola|assumed)",
      "holes, strips and real outlines" = ""
    )),
    "other methods" = other_methods_table(rates), "layers power" = rate("battery power"),
    patterns = rate("paper", c("K_count", "K_torus", "K_exact", "G_count", "G_torus", "G_exact")),
    sizes = rate("sizes"), windows = rate("windows", c("K_count", "G_count")),
    sides = rate("sides"), engines = rate("engines"),
    pairs = rate("pairs"), habitats = rate("habitat"),
    backgrounds = by_kind(rates, "battery residual", "", c(
      "real habitats and soils as `nuisance`" = "BCI", "a sharp step, with its two sides" = "step",
      "bumps, gradients and waves, with `trend`" = "trend", "windows with holes" = ""
    )),
    "shared patchiness" = rate("shared patchiness"),
    "sharp edges" = rate("residual limits", models = "trend"),
    "imperfect maps" = rate("residual limits", models = "points$"),
    "background peers" = rate("residual peers"), "background costs" = rate("residual costs"),
    "background coverage" = rate("residual coverage"),
    tissue = rate("battery tissue"), "tissue power" = rate("tissue power"),
    competition = rate("tissue competition"),
    pooled = rate("battery cohort", c("pooled", "images alone")),
    compared = rate("battery cohort", c("groups", "outcome")),
    "cohort power" = rate("cohort power"),
    "cohort coverage" = rate("cohort coverage"), "cohort peers" = rate("cohort peers"),
    fields = rate("paper", c("count", "torus", "minus", "var", "ker_0.10", "viladomat", "exact")),
    "smooth fields" = rate("fields"),
    whitened = by_kind(rates, "battery whitened", "", c(
      "real genes against simulated ones" = "Visium", "real maps" = "BCI|faults",
      "shared noise, skew, zeros and gaps" = "300 sites|@ every pixel",
      "thin windows and holes" = "holes|heather|strip", "Gaussian fields, also kriged" = ""
    )),
    "whitened level" = rate("whitened power", models = unrelated),
    "whitened power" = rate("whitened power", models = related), gls = rate("whitened gls"),
    nuisance = rate("nuisance"), jumps = rate("nuisance jumps"),
    values = rate("battery values"), "values power" = rate("values power"),
    "scales level" = rate("scales level"), "scales power" = rate("scales power"),
    "scales tail" = rate("scales tail"),
    regression = regression_table(rates), "regression peers" = regression_peers_table(rates),
    estimates = rate("regression estimates"),
    inputs = by_kind(rates, "battery inputs", "^auto$", c(
      "`window = \"points\"`" = "points$", "lines and polygons" = ", by ", "maps of categories" = ""
    )),
    "inputs power" = rate("battery inputs power"), corrections = rate("corrections"),
    questions = rate("questions"),
    calibration = rate("calibrate")
  )
}

# The `lines` of the page, with the tables of these `rates`.
filled_page <- function(lines, rates) {
  tables <- page_tables(rates)
  for (name in names(tables)) {
    start <- match(paste("<!--", name, "-->"), lines)
    if (is.na(start)) stop("The page has no place for the table \"", name, "\".", call. = FALSE)
    end <- start + match("<!-- end -->", lines[-seq_len(start)])
    lines <- c(lines[1:start], "", tables[[name]], "", lines[end:length(lines)])
  }
  lines
}

write_page <- function(rates, page = validation_page) {
  writeLines(filled_page(readLines(page), rates), page)
}

# Returns a sentence if the `page` does not show these `rates`, and one for each miss that it omits.
report_page <- function(rates, page = validation_page) {
  lines <- readLines(page)
  named <- function(miss) any(grepl(miss, lines, fixed = TRUE))
  c(
    if (!identical(lines, filled_page(lines, rates))) {
      paste(page, "does not show the stored rates. Run validation/run.R page")
    },
    sprintf("%s does not name a miss. %s", page, Filter(Negate(named), level_misses(rates)))
  )
}
