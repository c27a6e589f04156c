plot_map <- function(nx = 8, ny = 5) {
  map <- expand.grid(gx = (seq_len(nx) - 1) * 20, gy = (seq_len(ny) - 1) * 20)
  cbind(map, habitats = sample(c("ridge", "slope", "swamp"), nrow(map), TRUE))
}

census <- function(n = 400, width = 160, height = 100) {
  data.frame(
    sp = sample(c("a", "b", "c"), n, TRUE), gx = runif(n, 0, width), gy = runif(n, 0, height)
  )
}

counts <- c("species", "habitat", "n", "greater", "less", "equal")

test_that("the counts equal the reference for Luquillo", {
  trees <- shared_csv("data", "luquillo_trees.csv")
  found <- quietly(
    rs_habitat(trees[which(trees$dbh >= 10), ], shared_csv("data", "luquillo_habitat.csv"))
  )
  expected <- shared_csv("fixtures", "tt_test.csv")
  expected$habitat <- as.character(expected$habitat)
  expect_equal(plain_table(found)[counts], expected)
  expect_equal(found$p.value, with(expected, pmin(1, 2 * (pmin(greater, less) + equal) / 1600)))
})

test_that("BCI's tables are taken as they are", {
  stems <- shared_csv("data", "bci_census_sample.csv")
  expect_message(found <- rs_habitat(stems, shared_csv("data", "bci_habitat.csv")), "status")
  expect_equal(sum(found$n), sum(stems$status == "A" & !is.na(stems$gx)))
})

test_that("the counts equal a loop over the maps, in a rectangle and by the count rule", {
  set.seed(1)
  for (torus in c(TRUE, FALSE)) {
    map <- plot_map()
    stems <- census()
    if (!torus) map <- map[map$gx < 100 | map$gy < 60, ]
    found <- quietly(rs_habitat(stems, map))[5, ]
    habitats <- matrix(NA, 8, 5)
    habitats[cbind(map$gx, map$gy) / 20 + 1] <- map$habitats
    stems <- stems[!is.na(habitats[cbind(stems$gx, stems$gy) %/% 20 + 1]), ]
    maps <- if (torus) {
      expand.grid(0:7, 0:4, 0:3)
    } else {
      expand.grid(c(0:7, -7:-1), c(0:4, -4:-1), 0:3)
    }
    under <- function(map, x, y) {
      at <- function(i, n, flipped) {
        if (torus) i <- i %% n
        ifelse(i < 0 | i >= n, NA, if (flipped) n - i else i + 1)
      }
      habitats[cbind(at(x - map[[1]], 8, map[[3]] %% 2), at(y - map[[2]], 5, map[[3]] %/% 2))]
    }
    sums <- apply(maps, 1, function(one) {
      within <- under(one, stems$gx %/% 20, stems$gy %/% 20) %in% found$habitat
      c(
        sum(within & stems$sp == found$species), sum(within),
        mean(!is.na(under(one, map$gx / 20, map$gy / 20)))
      )
    })
    sums <- sums[, sums[2, ] > 0 & sums[3, ] >= 0.25]
    share <- sums[1, ] / sums[2, ]
    score <- if (torus) share else (share - mean(share)) * sqrt(sums[2, ])
    tied <- share == share[[1]]
    expected <- c(
      sums[1, 1], sum(score[[1]] > score & !tied), sum(score[[1]] < score & !tied), sum(tied)
    )
    expect_equal(unlist(found[counts[3:6]], use.names = FALSE), expected)
  }
})

test_that("images, tessellations and tables give the same counts", {
  set.seed(2)
  map <- plot_map()
  stems <- census()
  expected <- plain_table(rs_habitat(stems, map[sample(40), ]))
  values <- factor(t(matrix(map$habitats, 8)))
  dim(values) <- c(5, 8)
  image <- spatstat.geom::im(values, xrange = c(0, 160), yrange = c(0, 100))
  pattern <- spatstat.geom::ppp(stems$gx, stems$gy, c(0, 160), c(0, 100), marks = factor(stems$sp))
  tiles <- lapply(
    spatstat.geom::tiles(spatstat.geom::tess(image = image)), spatstat.geom::as.polygonal
  )
  expect_equal(plain_table(rs_habitat(pattern, image)), expected)
  expect_equal(plain_table(rs_habitat(pattern, spatstat.geom::tess(image = image))), expected)
  expect_equal(
    plain_table(rs_habitat(pattern, spatstat.geom::tess(tiles = tiles), quadrat = 20)), expected
  )
  skip_if_not_installed("terra")
  raster <- terra::rast(cbind(map[1:2] + 10, as.integer(factor(map$habitats))), type = "xyz")
  levels(raster) <- data.frame(id = 1:3, habitat = levels(values))
  expect_equal(plain_table(rs_habitat(stems, raster)), expected)
})

test_that("a preference is found, alone or in a community", {
  set.seed(3)
  map <- plot_map(20, 10)
  stems <- census(3000, 400, 200)
  in_swamp <- map$habitats[stems$gx %/% 20 + 20 * (stems$gy %/% 20) + 1] == "swamp"
  stems <- stems[stems$sp != "a" | in_swamp, ]
  for (data in list(stems, stems[stems$sp == "a", ])) {
    found <- rs_habitat(data, map, alternative = "greater", window = "map")[3, ]
    expect_equal(found$p.value, 1 / 800)
    expect_identical(found$direction, "positive")
  }
})

test_that("empty habitats, rare species, borders and partial quadrats lose nothing", {
  set.seed(4)
  map <- plot_map()
  map$habitats[[1]] <- "pond"
  stems <- census()
  stems <- rbind(
    stems[stems$gx > 20 | stems$gy > 20, ], data.frame(sp = "once", gx = 160, gy = 100)
  )
  stems$sp <- factor(stems$sp, c("a", "b", "c", "once", "never"))
  found <- rs_habitat(stems, map)
  expect_equal(sum(found$n), nrow(stems))
  expect_identical(is.na(found$p.value), found$habitat == "pond" | found$species == "never")
  expect_match(found$note[is.na(found$p.value)], "has no stems")
  expect_gt(min(found$p.value[found$species == "once" & found$n == 0], na.rm = TRUE), 0.5)

  short <- stems[stems$gx <= 150, ]
  expect_message(found <- rs_habitat(short, map, window = c(0, 150, 0, 100)), "partial")
  expect_equal(sum(found$n), nrow(short))
  stems$gx[1:2] <- c(NA, 170)
  expect_warning(
    expect_warning(rs_habitat(stems, map), "no coordinates: 1"), "outside the window: 1"
  )
})

# Stems at uniform places in a square, of one species.
stems_in <- function(n, from = 0, to = 400) {
  data.frame(x = runif(n, from, to), y = runif(n, from, to))
}

patchy_map <- function() {
  z <- field(c(40, 40), spatstat.geom::square(400), 40)
  cut(z, c(-Inf, stats::median(z$v), Inf), labels = c("low", "high"))
}

test_that("stems that leave the map empty need their window, in any form of map", {
  set.seed(6)
  image <- patchy_map()
  table <- stats::setNames(as.data.frame(image), c("x", "y", "habitat"))
  table[1:2] <- table[1:2] - 5
  tiles <- spatstat.geom::tess(xgrid = c(0, 150, 4000), ygrid = c(0, 4000))
  stems <- stems_in(2000)
  parts <- list(
    stems_in(500, 100, 300), stems[stems$x < 360, ], stems[Mod(stems$x + 1i * stems$y) > 150, ]
  )
  for (part in parts) for (map in list(image, table, tiles)) {
    expect_refusal(rs_habitat(part, map), "window", "window = \"map\"")
  }
  found <- quietly(rs_habitat(parts[[1]], tiles, window = "rectangle"))
  expect_equal(attr(found, "about")$dim, c(25, 25))
  expect_lt(max(abs(found$effect)), 0.2)
})

test_that("a plot's estimated outline gives nearly the effects of its true one", {
  set.seed(8)
  map <- patchy_map()
  stems <- stems_in(4000)
  square <- spatstat.geom::square(400)
  outlines <- list(
    spatstat.geom::disc(200, c(200, 200)), spatstat.geom::disc(120, c(150, 200)),
    spatstat.geom::setminus.owin(square, spatstat.geom::square(c(100, 300)))
  )
  for (outline in outlines) {
    inside <- stems[spatstat.geom::inside.owin(stems$x, stems$y, outline), ]
    found <- quietly(rs_habitat(inside, map, window = "points"))
    expect_equal(sum(found$n), nrow(inside))
    given <- quietly(rs_habitat(inside, map, window = outline))
    expect_lt(max(abs(found$effect - given$effect)), 0.02)
  }
})

test_that("stems that fill the map, or come with a window, are taken at their word", {
  set.seed(9)
  map <- patchy_map()
  for (n in c(1, 2, 5, 20, 100, 500, 5000)) {
    stems <- stems_in(n)
    expect_no_warning(found <- rs_habitat(stems, map))
    given <- rs_habitat(stems, map, window = c(0, 400, 0, 400))
    expect_identical(plain_table(found), plain_table(given))
  }
  stems <- stems_in(500, 100, 300)
  expect_no_warning(found <- rs_habitat(stems, map, window = c(0, 400, 0, 400)))
  stems <- spatstat.geom::ppp(stems$x, stems$y, c(0, 400), c(0, 400))
  expect_identical(plain_table(expect_no_warning(rs_habitat(stems, map))), plain_table(found))
  # The map's own missing values are no gap.
  map$v[1:20, 1:20] <- NA
  stems <- stems_in(1000)
  expect_no_warning(rs_habitat(stems[stems$x > 200 | stems$y > 200, ], map))
})

test_that("a specialist keeps the whole map if all of it was surveyed", {
  set.seed(10)
  halves <- transform(plot_map(20, 20), habitats = ifelse(gx < 200, "dry", "wet"))
  expect_equal(rs_habitat(subset(stems_in(800), x < 200), halves, window = "map")$effect, c(1, -1))
})

test_that("rs_habitat() refuses what it cannot use", {
  set.seed(5)
  map <- plot_map()
  expect_refusal(rs_habitat(census(), map[c(1, 1:40), ]), "input", "distinct quadrats")
  expect_refusal(rs_habitat(uniform(50), field()), "input", "cut\\(\\)")
  expect_refusal(rs_habitat(cbind(census(), status = "D"), map), "argument", "`status`")
  expect_refusal(rs_habitat(census(), map, status = "A"), "argument", "ignored")
  expect_refusal(rs_habitat(census(), map, nshifts = 9), "argument", "no argument")
  expect_refusal(rs_habitat(census(), map, quadrat = 0.001), "limit", "quadrats")
})
