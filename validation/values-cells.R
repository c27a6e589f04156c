# Values against their neighbours: genes on real cells, counts on real spots, and marks on trees.

# The `cells` with their types and `depth`, and their `genes` as a matrix.
merfish <- function() {
  table <- read_shared("merfish_cells.csv.gz")
  genes <- as.matrix(table[-(1:3)])
  list(cells = cbind(table[1:3], depth = rowSums(genes) / mean(rowSums(genes))), genes = genes)
}

# Counts with this `mean`, which follow the `cells`' depth, a rate for each type, and exp(`own`).
made_gene <- function(cells, mean, own = 0, rates = type_rates(cells)) {
  rate <- cells$depth * rates * exp(own)
  rpois(nrow(cells), mean * rate / mean(rate))
}

type_rates <- function(cells) exp(rnorm(20))[match(cells$type, unique(cells$type))]

# A function of values at the `cells` that gives, for each, their sum over the others within
# `reach`.
neighbour_summer <- function(cells, reach) {
  near <- closepairs(
    ppp(cells$x, cells$y, range(cells$x), range(cells$y), check = FALSE), reach, what = "indices"
  )
  weights <- Matrix::sparseMatrix(near$i, near$j, x = 1, dims = rep(nrow(cells), 2))
  function(values) as.vector(weights %*% values)
}

# Each takes the data of merfish() and returns a simulator of a ligand and a receptor.
gene_models <- local({
  of <- function(draw) {
    function(tissue) {
      around <- neighbour_summer(tissue$cells, 30)
      real <- function() tissue$genes[, sample.int(ncol(tissue$genes), 1)]
      function() draw(tissue$cells, real, around)
    }
  }
  patchy <- function(cells, mean) made_gene(cells, mean, patches_at(cells, 0.04))
  following <- function(mean, size) {
    of(function(cells, real, around) {
      ligand <- patchy(cells, mean)
      near <- drop(scale(log1p(around(ligand))))
      list(ligand, made_gene(cells, mean, 0.5 * patches_at(cells, 0.04) + size * near))
    })
  }
  list(
    "a real gene and a patchy one" = of(function(cells, real, around) {
      sample(list(real(), patchy(cells, 2)))
    }),
    "genes that share their type and depth" = of(function(cells, real, around) {
      rates <- type_rates(cells)
      replicate(2, made_gene(cells, 5, rates = rates), simplify = FALSE)
    }),
    "genes that are correlated within each cell" = of(function(cells, real, around) {
      state <- rnorm(nrow(cells))
      replicate(2, made_gene(cells, 5, state), simplify = FALSE)
    }),
    "patchy genes with 95% zeros" = of(function(cells, real, around) {
      replicate(2, patchy(cells, 0.058), simplify = FALSE)
    }),
    "a receptor that follows its neighbours' ligand" = following(2, 0.15),
    "the same with 95% zeros" = following(0.058, 0.3)
  )
})

# Shuffles the cells within their types, which keeps more than the usual tools do.
shuffled_neighbours <- function(cells, from, around) {
  centred <- function(values) values / cells$depth - ave(values / cells$depth, cells$type)
  shuffled_correlation(centred(cells$ligand)[from], around[from])
}

# `types` names `from` and `to`, or is NULL for all the cells. With `marker`, the ligand alone is
# tested.
gene_pair_cell <- function(model, types = NULL, marker = FALSE, null = TRUE,
                           make = gene_models[[model]]) {
  force(list(model, types, marker, make))
  around <- NULL
  prepare <- function() {
    tissue <- merfish()
    draw <- make(tissue)
    around <<- neighbour_summer(tissue$cells, 30)
    function() replace(tissue$cells, c("ligand", "receptor"), draw())
  }
  values <- if (marker) "ligand" else data.frame(ligand = "ligand", receptor = "receptor")
  tests <- list(
    auto = function(cells) {
      pair_p(
        cells, types[1], types[2], values = values, mark = "type", nuisance = "depth",
        among = if (marker) TRUE
      )
    },
    shuffled = function(cells) {
      chosen <- lapply(1:2, function(side) is.null(types) | cells$type %in% types[side])
      share <- cells$receptor / cells$depth
      moving <- if (marker) 1 else share - ave(share, cells$type)
      shuffled_neighbours(cells, chosen[[1]], around(chosen[[2]] * moving))
    }
  )
  where <- if (!is.null(types)) paste0("; ", types[1], if (marker) " near " else " to ", types[2])
  value_cell(paste0(model, where), "MERFISH", prepare, tests, null)
}

# A patchy marker that also rises with the crowding of all cells, and by `size` beside a `type`.
marker_model <- function(type, size) {
  force(list(type, size))
  function(tissue) {
    cells <- tissue$cells
    around <- neighbour_summer(cells, 30)
    own <- 0.3 * drop(scale(around(rep(1, nrow(cells))))) + size * (around(cells$type == type) > 0)
    function() list(made_gene(cells, 3, own + 0.5 * patches_at(cells, 0.04)), 0)
  }
}

# A matrix of so many `genes`, which share a depth that has patches.
total_cell <- function(genes, window) {
  force(list(genes, window))
  on_spots <- window != "MERFISH"
  prepare <- function() {
    places <- if (on_spots) {
      visium_spots()
    } else {
      all <- merfish()$cells[c("x", "y")]
      all[all$x < 900 & all$y < 900, ]
    }
    function() {
      depth <- exp(0.5 * patches_at(places, 0.1) + rnorm(nrow(places), sd = 0.3))
      rates <- outer(depth, exp(rnorm(genes)))
      for (gene in seq_len(max(genes / 4, 2))) {
        rates[, gene] <- rates[, gene] * exp(0.3 * patches_at(places, 0.05))
      }
      counts <- matrix(
        rpois(length(rates), rates), ncol = genes,
        dimnames = list(NULL, paste0("g", seq_len(genes)))
      )
      list(counts, at = places)
    }
  }
  tests <- list(auto = function(data) {
    if (on_spots) {
      table <- cbind(data$at, data[[1]])
      tested_with(mark = c("g1", "g2"), nuisance = "total")(list(table))
    } else {
      pair <- data.frame("g1", "g2")
      pair_p(data[[1]], NULL, NULL, NULL, at = data$at, values = pair, nuisance = "total")
    }
  })
  value_cell(
    paste(genes, "genes that share a patchy depth, as a matrix"), window, prepare, tests
  )
}

# A fifth of the genes double near a type. One of the others is tested.
rising_cell <- function() {
  prepare <- function() {
    cells <- merfish()$cells[c("x", "y", "type")]
    near <- neighbour_summer(cells, 25)(cells$type == "Astrocyte") > 0
    rates <- 3 * cbind(matrix(1 + near, length(near), 6), matrix(1, length(near), 24))
    function() {
      counts <- rpois(length(rates), rgamma(length(near), 4, 4) * rates)
      list(matrix(counts, ncol = 30, dimnames = list(NULL, paste0("g", 1:30))), cells)
    }
  }
  tests <- list(auto = function(data) {
    pair_p(
      data[[1]], "Inhibitory", "Astrocyte", at = data[[2]], values = "g30", mark = "type",
      among = TRUE, nuisance = "total"
    )
  })
  value_cell("a steady gene, while a fifth rise near a type", "MERFISH", prepare, tests)
}

gene_cells <- function() {
  models <- names(gene_models)
  types <- c("Excitatory", "Inhibitory")
  near <- c("Astrocyte", "OD Mature 2")
  c(
    lapply(models[1:4], gene_pair_cell),
    list(
      gene_pair_cell(models[[1]], types), gene_pair_cell(models[[4]], c("Astrocyte", "Astrocyte")),
      gene_pair_cell(
        "a patchy marker that follows the crowding", near, TRUE, make = marker_model(near[[2]], 0)
      ),
      gene_pair_cell(
        "a marker that is higher beside a type", near, TRUE, FALSE, marker_model(near[[2]], 0.5)
      ),
      total_cell(50, "MERFISH"), total_cell(50, "Visium brain lattice"),
      total_cell(12, "MERFISH"), total_cell(12, "Visium brain lattice"), total_cell(4, "MERFISH"),
      rising_cell()
    ),
    lapply(models[5:6], gene_pair_cell, null = FALSE)
  )
}

# The real sizes of pines against clustered points, which lie by `size` more often beside large
# pines.
mark_cell <- function(model, size) {
  force(size)
  prepare <- function() {
    pines <- rescaled(spatstat.data::longleaf)
    draw <- clustered_points(300, 5)(Window(pines))
    keep <- cropper(Window(pines))
    function() {
      beside <- pines[sample.int(pines$n, size, prob = marks(pines)^2)]
      others <- draw()
      list(
        pines,
        keep(c(others$x, rnorm(size, beside$x, 0.01)), c(others$y, rnorm(size, beside$y, 0.01))),
        mark = TRUE
      )
    }
  }
  tests <- list(auto = tested_with(), shuffled = function(data) {
    shuffled_correlation(marks(data[[1]]), rowSums(crossdist(data[[1]], data[[2]]) < 0.03))
  })
  value_cell(model, "longleaf pines", prepare, tests, size == 0)
}

mark_cells <- function() {
  list(
    mark_cell("sizes against clustered points", 0),
    mark_cell("sizes against points beside large trees", 150)
  )
}
