#!/bin/sh
# Installs whatever is missing of R, the R packages, pandoc and Rust.
set -eu
PATH="$PATH:$HOME/.cargo/bin"
packages="spatstat.geom spatstat.data spatstat.explore spatstat.model spatstat.random testthat
  withr jsonlite tibble generics ggplot2 future gstat sf stars terra knitr rmarkdown lintr roxygen2
  remotes globals parallelly dplyr utf8 units bit64 Matrix nlme SeuratObject rlang cli digest
  survival sp"

has() { command -v "$1" >/dev/null 2>&1; }

apt_install() {
  [ "$(id -u)" = 0 ] && as_root= || as_root=sudo
  [ -n "${updated:-}" ] || $as_root apt-get update -qq
  updated=yes
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# system_install COMMAND "APT PACKAGES" BREW_PACKAGE
system_install() {
  if has "$1"; then
    return
  elif has apt-get; then
    apt_install $2
  elif has brew; then
    brew install "$3"
  else
    echo "Please install $1, and run this again." >&2
    exit 1
  fi
}

missing_packages() {
  Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' $packages
}

system_install Rscript "r-base-core r-base-dev" r
system_install cc build-essential gcc
system_install pandoc pandoc pandoc
system_install qpdf qpdf qpdf
system_install checkbashisms devscripts checkbashisms
system_install xz xz-utils xz

# Debian's binaries suit only Debian's R.
if [ -n "$(missing_packages)" ] && has apt-get && [ "$(R RHOME)" = /usr/lib/R ]; then
  apt_install $(for name in $(missing_packages); do echo "r-cran-$name"; done | tr A-Z a-z) \
    r-bioc-singlecellexperiment || true
fi
if [ -n "$(missing_packages)" ]; then
  mkdir -p out/library
  Rscript -e 'install.packages(commandArgs(TRUE), "out/library", "https://cloud.r-project.org")' \
    $(missing_packages)
fi

if ! sh tools/rust.sh check >/dev/null 2>&1; then
  if has rustup; then
    rustup update stable
  elif has apt-get && apt_install rustc-web cargo-web rustfmt-web rust-web-clippy; then
    :
  else
    system_install curl curl curl
    curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path
  fi
  sh tools/rust.sh check
fi
