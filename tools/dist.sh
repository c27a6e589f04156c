#!/bin/sh
# Builds out/randshift_VERSION.tar.gz, with the Rust crates inside and credited.
set -eu
root=$(pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p out "$stage/randshift"
tar -cf - --exclude=./out --exclude=./.git --exclude=./src/rust/target --exclude='*.o' \
  --exclude='*.so' --exclude='*.a' . | tar -xf - -C "$stage/randshift"

cd "$stage/randshift/src/rust"
cargo vendor --locked --quiet vendor >/dev/null
Rscript "$root/tools/credits.R" >"$stage/COPYRIGHTS"
if ! cmp -s "$stage/COPYRIGHTS" "$root/inst/COPYRIGHTS"; then
  cp "$stage/COPYRIGHTS" "$root/inst/COPYRIGHTS"
  cp "$stage/COPYRIGHTS" ../../inst/COPYRIGHTS
  echo "The crates have changed, and inst/COPYRIGHTS with them. Commit it."
fi
tar -cf - vendor | xz -6 >vendor.tar.xz
rm -rf vendor

cd "$root/out"
rm -f randshift_*.tar.gz
R CMD build "$stage/randshift"
size=$(wc -c <"$(ls randshift_*.tar.gz)")
echo "$(ls "$root"/out/randshift_*.tar.gz): $size bytes"
[ "$size" -lt 10000000 ]
