# Runs the example in README.md as it stands there, and saves its picture.
lines <- readLines(c(commandArgs(TRUE), "README.md")[[1]])
fences <- grep("^```", lines)
start <- fences[lines[fences] == "```r" & lines[fences + 1] == "library(randshift)"][[1]]
example <- lines[(start + 1):(min(fences[fences > start]) - 1)]

dir.create("out", showWarnings = FALSE)
grDevices::png("out/demo.png", 1200, 800, res = 160)
options(warn = 1)
source(exprs = parse(text = example), echo = TRUE, spaced = FALSE)
invisible(grDevices::dev.off())
cat("The picture is in out/demo.png\n")
