# Regression, and many genes. Each is a case as in cases.R.

some_maps <- function(sites, count = 8) {
  force(list(sites, count))
  function() {
    draw <- randshift:::gaussian_sampler(c(0, 1000, 0, 500), c(100, 200), 100)
    fields <- do.call(c, replicate(count / 2 + 1, draw(), FALSE))
    maps <- setNames(lapply(fields[-(1:2)], `+`, fields[[1]]), paste0("map", seq_len(count)))
    at <- runifpoint(sites, forest)
    response <- (maps[[1]] / 2 + fields[[2]])[at] + rnorm(sites, sd = 0.5)
    list(sites = data.frame(x = at$x, y = at$y, response = response), maps = maps, at = at)
  }
}

# One of those maps, cut into classes of equal area.
one_factor <- function(levels) {
  force(levels)
  function() {
    data <- some_maps(1250, 2)()
    map <- data$maps[[2]]
    classes <- cut(map, quantile(map, 0:levels / levels), include.lowest = TRUE)
    replace(data, "maps", list(list(class = classes)))
  }
}

# The 200 commonest species of Barro Colorado Island, and eight of its soil maps.
bci_census <- function() {
  trees <- na.omit(read.csv("../shared/data/bci_2010.csv.gz"))
  commonest <- names(sort(table(trees$sp), decreasing = TRUE))[1:200]
  list(trees = trees[trees$sp %in% commonest, ], soil = read.csv("../shared/data/bci_soil.csv"))
}

regress_species <- function(data, threads) {
  rs_regress(
    ~ Al + B + Ca + Cu + Fe + K + P + pH, data$trees, data$soil, mark = "sp", window = forest,
    threads = threads
  )
}

regress_on_maps <- function(data, threads) {
  rs_regress(response ~ ., data$sites, data$maps, window = forest, threads = threads)
}

gls_on_maps <- function(data) {
  values <- cbind(data$sites, lapply(data$maps, `[`, data$at))
  correlation <- nlme::corExp(c(100, 0.1), form = ~ x + y, nugget = TRUE)
  nlme::gls(reformulate(names(data$maps), "response"), values, correlation)
}

# Sparse counts at 2700 spots of a hexagonal lattice. Each gene follows the depth, patches of its
# own, and one of 5 programmes, so that a fifth of the pairs are related.
thousand_genes <- function() {
  spots <- expand.grid(column = 0:139, row = 0:69)
  spots <- spots[(spots$column + spots$row) %% 2 == 0, ]
  spots <- data.frame(x = round(spots$column * 68.8), y = round(spots$row * 119.2))
  spots <- spots[order((spots$x - 4800)^2 + (spots$y - 4100)^2)[1:2700], ]
  draw <- randshift:::gaussian_sampler(c(range(spots$x), range(spots$y)), c(64, 64), 600)
  patches <- function() draw()[[1]][spots]
  depth <- exp(0.3 * patches() + rnorm(2700, sd = 0.3))
  programmes <- replicate(5, patches())
  counts <- vapply(1:1000, function(gene) {
    rpois(2700, depth * exp(rnorm(1) + 0.7 * programmes[, gene %% 5 + 1] + 0.4 * patches()))
  }, numeric(2700))
  list(shares = Matrix::Matrix(counts / depth, sparse = TRUE), spots = spots)
}

regression_cases <- list(
  "rs_regress, 8 maps, 1250 sites" = list(
    goal = "100 x the row below", data = some_maps(1250), ours = regress_on_maps
  ),
  "nlme::gls on the same data" = list(
    data = some_maps(1250), threads = 2, ours = function(data, threads) gls_on_maps(data)
  ),
  "rs_regress, 8 maps, 100,000 sites" = list(
    goal = "60 s", data = some_maps(1e5), threads = 2, ours = regress_on_maps
  ),
  "rs_regress, 4 terms" = list(data = some_maps(1250, 4), threads = 2, ours = regress_on_maps),
  "rs_regress, 40 terms" = list(
    goal = "15 x the row above", data = some_maps(1250, 40), threads = 2, ours = regress_on_maps
  ),
  "rs_regress, 4 levels" = list(data = one_factor(4), threads = 2, ours = regress_on_maps),
  "rs_regress, 40 levels" = list(
    goal = "15 x the row above", data = one_factor(40), threads = 2, ours = regress_on_maps
  ),
  "rs_pairs, 1000 genes, 2700 spots" = list(
    goal = "20 s, 2 GB", data = thousand_genes, threads = 2,
    ours = function(data, threads) rs_pairs(data$shares, at = data$spots, threads = threads)
  )
)

if (dir.exists("../shared/data")) {
  regression_cases[["rs_regress, 200 BCI species, 8 soil maps"]] <- list(
    goal = "120 s", data = bci_census, threads = 2, ours = regress_species
  )
}
