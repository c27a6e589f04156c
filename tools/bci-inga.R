# Writes data/bci_inga.rda from the 2010 census of Barro Colorado Island, a table with the columns
# sp, gx and gy. Usage: Rscript tools/bci-inga.R [FILE]
census <- read.csv(c(commandArgs(TRUE), "../shared/data/bci_2010.csv.gz")[[1]])
codes <- c("ingago", "ingasa")
trees <- census[census$sp %in% codes, ]
plot <- spatstat.geom::owin(c(0, 1000), c(0, 500), unitname = c("metre", "metres"))
bci_inga <- spatstat.geom::ppp(trees$gx, trees$gy, window = plot, marks = factor(trees$sp, codes))
stopifnot(bci_inga$n == nrow(trees))
dir.create("data", showWarnings = FALSE)
save(bci_inga, file = "data/bci_inga.rda", compress = "xz")
