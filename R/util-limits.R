limits <- list(
  points = list(most = 2e7, noun = "points", fix = "Test parts of the window in turn."),
  pixels = list(most = 1e8, noun = "pixels", fix = "Give a `window`, or a coarser raster."),
  vertices = list(most = 2e6, noun = "vertices", fix = "Simplify its outline."),
  nshifts = list(most = 1e6, noun = "shifts", fix = "Use fewer."),
  distances = list(most = 1e4, noun = "distances", fix = "Use fewer."),
  values = list(
    most = 6e7, noun = "values of curves", fix = "Use fewer shifts or fewer distances."
  ),
  viladomat = list(
    most = 5000, noun = "sites for \"viladomat\"",
    fix = "Choose fewer with `at`, or use method = \"count\"."
  ),
  kriging = list(most = 1e5, noun = "sites to krige", fix = "Bin them into a raster instead."),
  spot_values = list(most = 6e7, noun = "values at spots", fix = "Test the columns in batches."),
  quadrats = list(most = 1e6, noun = "quadrats", fix = "Give a larger `quadrat`."),
  pairs = list(most = 5e6, noun = "pairs", fix = "Test fewer types; is the column really types?"),
  runs = list(most = 1e6, noun = "runs", fix = "Use fewer.")
)

check_limit <- function(count, what, arg) {
  limit <- limits[[what]]
  if (count > limit$most) {
    abort(
      "limit", "`", arg, "` makes ", whole(count), " ", limit$noun, "; the limit is ",
      whole(limit$most), ". ", limit$fix
    )
  }
}
