# The parent class "rs_table" of the results that are data frames. A table keeps its class and the
# details in its attribute "about" when its rows and columns are changed.
#
# For most of dplyr's verbs a method for `[` is enough. Those that group need their own.

#' Registers the methods of "rs_table" for the tables of earlier releases too, which lack that class
#'
#' @evalNamespace table_registrations()
#' @noRd
table_registrations <- function() {
  classes <- c("rs_table", "rs_pairs", "rs_cohort", "rs_habitat", "rs_calibration")
  methods <- c(
    "\"[\"" = "subset_table", transform = "transform_table", merge = "merge_table",
    "dplyr::group_by" = "group_table"
  )
  grouped <- c(
    "\"[\"" = "subset_groups", "\"names<-\"" = "rename_groups", "dplyr::group_by" = "group_table",
    "dplyr::dplyr_row_slice" = "slice_groups", "dplyr::dplyr_col_modify" = "modify_groups",
    "dplyr::dplyr_reconstruct" = "reconstruct_groups", "dplyr::ungroup" = "ungroup_table"
  )
  lines <- function(class, methods) sprintf("S3method(%s, %s, %s)", names(methods), class, methods)
  c(unlist(lapply(classes, lines, methods)), lines("rs_grouped", grouped))
}

#' Gives a changed table the class and the details of the result that it came from
#'
#' @param changed A data frame. Anything else, such as one column, is returned as it is.
#' @param table A result, or one that dplyr has grouped.
#' @noRd
restore_table <- function(changed, table) {
  if (!is.data.frame(changed)) {
    return(changed)
  }
  own_class <- attr(table, "ungrouped_class") %||% class(table)
  attr(changed, "about") <- attr(table, "about")
  if (inherits(changed, "grouped_df")) {
    # It has to be a tibble for as long as it has groups.
    attr(changed, "ungrouped_class") <- own_class
    class(changed) <- union("rs_grouped", class(changed))
  } else {
    attr(changed, "ungrouped_class") <- NULL
    class(changed) <- own_class
  }
  changed
}

subset_table <- function(x, ...) restore_table(NextMethod(), x)

# The name of the argument is the generic's.
transform_table <- function(`_data`, ...) { # nolint: object_name_linter.
  restore_table(NextMethod(), `_data`)
}

merge_table <- function(x, y, ...) restore_table(NextMethod(), x)

group_table <- function(.data, ...) restore_table(NextMethod(), .data)

ungroup_table <- function(x, ...) restore_table(NextMethod(), x)

# dplyr takes columns from a grouped table for its own use, and expects them to stay a tibble.
keep_groups <- function(changed, table) {
  if (inherits(changed, "grouped_df")) restore_table(changed, table) else changed
}

subset_groups <- function(x, ...) keep_groups(NextMethod(), x)

rename_groups <- function(x, value) keep_groups(NextMethod(), x)

slice_groups <- function(data, i, ...) keep_groups(NextMethod(), data)

modify_groups <- function(data, cols) keep_groups(NextMethod(), data)

reconstruct_groups <- function(data, template) keep_groups(NextMethod(), template)
