#' A family of tests: what the floors above need to know of one kind of layers
#'
#' The statistic gives the scores, and the edge rule makes them comparable.
#'
#' @param name String: the `kind` of a design.
#' @param subject String: what one test is of.
#' @param title Function of a table's details: the title of its figures.
#' @param noun String: what the first layer is counted in.
#' @param valued Flag: the first layer has values of its own.
#' @param of_types Flag: both layers are types of points. Their curves run over distances, and a
#'   finding may have a second answer, or a third type that explains it.
#' @param prepare Function, as for `new_statistic()`, which it calls.
#' @param screen Function of a study and a table of its pairs: the table with its `note`.
#' @param name_pairs Function of some pairs and their study: the first columns of their table.
#' @param background Function of a study of one unit, and of whether it stands for a cohort: what a
#'   table keeps of its background.
#' @param cohort_null Function of that background, two labels and the unit of length: the null
#'   hypothesis of a cohort.
#' @noRd
new_family <- function(name, subject, title, noun = "point", valued = TRUE, of_types = FALSE,
                       prepare = prepare_fields, screen = screen_points,
                       name_pairs = function(pairs, study) pairs, background = table_background,
                       cohort_null = function(...) "In each image, x has nothing to do with y.") {
  mget(names(formals()))
}

test_families <- registry(
  new_family(
    "patterns", "two point patterns",
    function(about) paste(if (counts_pairs(about)) "Close pairs" else "Nearness", "between types"),
    valued = FALSE, of_types = TRUE, prepare = prepare_patterns,
    screen = function(study, table) with_layer_notes(table, rare_layers(study))
  ),
  new_family(
    "fields", "two fields", function(about) "Correlation between variables",
    noun = "site", screen = screen_fields
  ),
  new_family(
    "values", "two variables", function(about) "Correlation between variables",
    noun = "site", prepare = function(unit, ...) unit, screen = screen_values
  ),
  new_family("marks", "marks against a field", function(about) "Marks against maps"),
  new_family(
    "covariate", "points against a covariate", function(about) "Points against maps",
    valued = FALSE,
    background = function(study, of_cohort = FALSE) {
      background <- table_background(study, of_cohort)
      if (!of_cohort) background$among <- study$recipe$background$among
      background
    }
  ),
  new_family(
    "neighbours", "values against their neighbours",
    function(about) "Values against their neighbours",
    prepare = prepare_patterns, name_pairs = name_value_pairs, background = cell_background,
    cohort_null = describe_cell_null,
    screen = function(study, table) {
      with_layer_notes(table, value_problems(only_unit(study)$layers, study$recipe$min_points))
    }
  ),
  new_family("habitat", "species in their habitats", function(about) "Species in their habitats")
)

# `x` is a recipe, or a result's settings. Cohorts of earlier formats, with neither, are patterns.
test_family <- function(x) test_families[[x$kind %||% "patterns"]]
