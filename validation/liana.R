# Rscript validation/liana.R [python]: false alarms and processor seconds beside LIANA's, on the
# same 100 pairs of genes from each null model of values-cells.R. That Python must have the liana
# package.

suppressMessages(source("validation/studies.R"))
python <- c(commandArgs(trailingOnly = TRUE), "python3")[[1]]
options(randshift.threads = 1, randshift.progress = FALSE)
tissue <- merfish()
pairs <- matrix(paste0("g", 1:200), ncol = 2, byrow = TRUE)

for (model in names(gene_models)[c(1, 2, 4)]) {
  start_run(seed_of(model, 0))
  draw <- gene_models[[model]](tissue)
  genes <- setNames(do.call(c, replicate(nrow(pairs), draw(), simplify = FALSE)), t(pairs))
  cells <- cbind(tissue$cells, genes)
  before <- processor_seconds()
  ours <- silently(
    rs_pairs(cells, values = pairs, mark = "type", nuisance = "depth", nshifts = 999)
  )
  seconds <- processor_seconds() - before
  file <- tempfile(fileext = ".csv")
  write.csv(cells[names(cells) != "type"], file, row.names = FALSE)
  # R's library path would make one Python load another's libraries.
  theirs <- system2(
    python, c("validation/liana_pairs.py", file), stdout = TRUE, env = "LD_LIBRARY_PATH="
  )
  cat(
    model, ": randshift", mean(rejects(ours$p.value), na.rm = TRUE), seconds, "; LIANA",
    tail(theirs, 1), "\n"
  )
}
