#' The result of rs_habitat()
#'
#' @param evidence List from `run_habitat()`.
#' @param notes Strings: the remarks made on the way.
#' @noRd
judge_habitat <- function(evidence, notes) {
  plot <- evidence$plot
  found <- evidence$found
  recipe <- evidence$recipe
  counts <- table(plot$habitats[plot$quadrats], plot$species)
  totals <- vapply(split(plot$baseline, plot$habitats), sum, 0)[row(counts)]
  maps <- found$greater + found$less + found$equal
  above <- (found$less + found$equal) / maps
  below <- (found$greater + found$equal) / maps
  note <- ifelse(totals == 0, "The habitat has no stems.", "")
  note[colSums(counts)[col(counts)] == 0] <- "The species has no stems."
  shares <- unname(as.vector(counts) / totals)
  estimate <- judge_bands(c(list(observed = shares), found[c("expected", "low", "high")]), "ratio")
  verdict <- new_verdict(estimate, sided_p(above, below, recipe$side), withheld = nzchar(note))
  rows <- data.frame(
    species = colnames(counts)[col(counts)], habitat = rownames(counts)[row(counts)],
    n = as.vector(counts), greater = as.integer(found$greater), less = as.integer(found$less),
    equal = as.integer(found$equal), verdict,
    p.adjusted = stats::p.adjust(verdict$p.value, recipe$adjust), note = unname(note)
  )
  new_result_table(rows, "rs_habitat", recipe, list(
    adjust = recipe$adjust, torus = edge_of(recipe)$wraps, dim = plot$dim, step = plot$step,
    notes = notes, units = list(plot$drawn)
  ))
}
