# These names are kept, because making them for each call would take a tenth of a small test's time.
usual_curve_names <- c("obs", paste0("sim", seq_len(999L)))

new_curve_set <- function(r, curves) {
  count <- ncol(curves)
  labels <- if (count == 1000L) usual_curve_names else c("obs", paste0("sim", seq_len(count - 1L)))
  dimnames(curves) <- list(NULL, labels)
  structure(list(r = r, funcs = curves, is1obs = TRUE), class = c("curve_set", "list"))
}

# The extreme rank length test of a matrix with one curve per column, the observed one first.
erl_envelope <- function(curves, alternative, alpha) {
  spec <- list(
    curves = as.double(curves), width = nrow(curves), alternative = alternative, alpha = alpha
  )
  native_threaded("envelope", spec, 1, no_progress)
}
