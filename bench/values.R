# Values on cells and polygons. Each is a case as in cases.R.

# A sparse matrix of 1000 genes in 100,000 cells of 10 types. In every 25th pair the receptor has
# the ligand's patches, so that those pairs take all the shifts.
signalling_tissue <- function(cells = 1e5, pairs = 500) {
  places <- data.frame(
    x = runif(cells, 0, 5000), y = runif(cells, 0, 5000), type = sample(LETTERS[1:10], cells, TRUE)
  )
  depth <- rgamma(cells, 4)
  tile <- 1 + places$x %/% 100 + 50 * (places$y %/% 100)
  rows <- unlist(recursive = FALSE, lapply(seq_len(pairs), function(pair) {
    patches <- matrix(rgamma(5000, 4, 4), ncol = 2)
    if (pair %% 25 == 0) patches[, 2] <- patches[, 1]
    lapply(1:2, function(side) which(runif(cells) < 0.025 * depth * patches[tile, side]) - 1L)
  }))
  genes <- paste0(c("ligand", "receptor"), rep(seq_len(pairs), each = 2))
  counts <- Matrix::sparseMatrix(
    unlist(rows), p = c(0, cumsum(lengths(rows))), x = 1 + rpois(sum(lengths(rows)), 0.5),
    dims = c(cells, 2 * pairs), dimnames = list(NULL, genes), index1 = FALSE
  )
  list(counts = counts, places = places, pairs = matrix(genes, ncol = 2, byrow = TRUE))
}

districts <- function(count = 3000) {
  frame <- sf::st_as_sfc(sf::st_bbox(c(xmin = 0, ymin = 0, xmax = 2000, ymax = 1000)))
  seeds <- sf::st_multipoint(cbind(runif(count, 0, 2000), runif(count, 0, 1000)))
  shapes <- sf::st_intersection(sf::st_collection_extract(sf::st_voronoi(seeds)), frame)
  sf::st_sf(a = rnorm(count), b = rnorm(count), geometry = sf::st_segmentize(shapes, 3))
}

# One pair is named, and all the genes make its total.
transcriptome <- function(genes = 30000) {
  counts <- Matrix::rsparsematrix(2500, genes, 0.02, rand.x = function(n) rpois(n, 2) + 1)
  colnames(counts) <- paste0("g", seq_len(genes))
  list(counts = counts, spots = expand.grid(x = 1:50, y = 1:50))
}

brain_section <- function() {
  lapply(c("brain_genes.csv.gz", "brain_metabolites.csv.gz"), function(file) {
    table <- read.csv(file.path("../shared/data", file))
    table[table$section == "V11L12-109_A1", -1]
  })
}

value_cases <- list(
  "one named pair among 30,000 genes" = list(
    goal = "2 s", data = transcriptome, threads = 2,
    ours = function(data, threads) {
      rs_pairs(
        data$counts, at = data$spots, from = "g1", to = "g2", nuisance = "total", threads = threads
      )
    }
  ),
  "scales, 1000 x 1000 pixels" = list(
    data = function() replicate(2, im(matrix(rnorm(1e6), 1000)), FALSE), threads = 2,
    ours = function(data, threads) rs_test(data[[1]], data[[2]], threads = threads)
  ),
  "500 ligand-receptor pairs, 100,000 cells" = list(
    goal = "60 s, 2 GB", data = signalling_tissue, threads = 2,
    ours = function(data, threads) {
      rs_pairs(data$counts, at = data$places, values = data$pairs, threads = threads)
    }
  ),
  "two variables on 3000 polygons" = list(
    goal = "2 s", data = districts, threads = 2,
    ours = function(data, threads) rs_test(data, mark = c("a", "b"), threads = threads)
  )
)

if (dir.exists("../shared/data")) {
  value_cases[["5 genes and 5 metabolites, on different spots"]] <- list(
    goal = "0.5 s", data = brain_section, threads = 2,
    ours = function(data, threads) {
      rs_pairs(data[[1]], data[[2]], nuisance = FALSE, threads = threads)
    }
  )
}
