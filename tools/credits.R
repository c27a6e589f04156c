# Prints inst/COPYRIGHTS. Run it in src/rust.
metadata <- system2("cargo", c("metadata", "--locked", "--format-version", "1"), stdout = TRUE)
crates <- Filter(function(crate) !is.null(crate$source), jsonlite::parse_json(metadata)$packages)
cat(
  "The data set bci_inga comes from Condit et al. (2019), Complete data from the Barro Colorado",
  "50-ha plot: 423617 trees, 35 years, Dryad, doi:10.15146/5xcp-0d46, dedicated to the public",
  "domain under CC0 1.0.\n",
  "The source package includes these Rust crates in src/rust/vendor.tar.xz, each with its",
  "licence text and copyright notices.\n",
  sep = "\n"
)
for (crate in crates) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  if (length(authors) == 0) authors <- paste("the contributors to", crate$repository)
  cat(crate$name, " ", crate$version, " (", crate$license, ")\n", sep = "")
  cat(strwrap(toString(authors), 95, indent = 2, exdent = 2), sep = "\n")
}
