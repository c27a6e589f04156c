# Two types that share their patches, and keep a cell's width apart. Stored files depend on it.
shared_patches <- function() {
  centres <- uniform(25)
  points <- near(centres[rep(1:25, 40)], 0.05)
  close <- spatstat.geom::closepairs(points, 0.025, twice = FALSE, what = "indices")
  kept <- !logical(points$n)
  first <- pmin(close$i, close$j)
  second <- pmax(close$i, close$j)
  for (k in order(second)) if (kept[[first[[k]]]]) kept[[second[[k]]]] <- FALSE
  type <- stats::runif(points$n) < 0.5
  list(a = points[kept & type], b = points[kept & !type])
}
