#!/bin/sh
# rust.sh check                   says whether Rust is there and new enough
# rust.sh build FILE [windows]    builds the static library FILE; run in src/
set -eu
PATH="$PATH:${HOME:-}/.cargo/bin"
needed_minor=85

refuse() {
  echo "randshift needs Rust 1.$needed_minor or newer, but $1." >&2
  echo "Install or update it (see https://rustup.rs), then install randshift again." >&2
  exit 1
}

check() {
  for tool in cargo rustc; do
    command -v $tool >/dev/null 2>&1 || refuse "$tool is not on the PATH or in ~/.cargo/bin"
    version=$($tool --version) || refuse "$tool does not run"
    minor=$(echo "$version" | sed -n 's/^[a-z]* 1\.\([0-9]*\).*/\1/p')
    [ "${minor:-0}" -ge $needed_minor ] || refuse "it found $version"
    echo "Using $version"
  done
}

native_path() { if command -v cygpath >/dev/null 2>&1; then cygpath -m "$1"; else echo "$1"; fi; }

build() {
  here=$(pwd)
  target_dir=${RANDSHIFT_TARGET_DIR:-$here/rust/target}
  output=$1
  built=$target_dir/release
  platform=${2:-}
  set -- --locked --release --jobs 2 --package randshift --target-dir "$target_dir"
  if [ "$platform" = windows ]; then
    case $(uname -m) in
      aarch64 | arm64) triple=aarch64-pc-windows-gnullvm ;;
      *) triple=x86_64-pc-windows-gnu ;;
    esac
    set -- "$@" --target $triple
    built=$target_dir/$triple/release
    # Rust asks the linker for this library, which Rtools has folded into libgcc.
    mkdir -p "$target_dir/stub" && : >"$target_dir/stub/libgcc_eh.a"
    export LIBRARY_PATH="${LIBRARY_PATH:-}:$target_dir/stub"
  fi
  if [ -f rust/vendor.tar.xz ]; then
    # A release: use the crates that came with it, and write nothing outside this folder.
    mkdir -p "$target_dir" && tar -xJf - -C "$target_dir" <rust/vendor.tar.xz
    export CARGO_HOME="$here/.cargo"
    set -- "$@" --offline --config 'source.crates-io.replace-with="vendored"' \
      --config "source.vendored.directory=\"$(native_path "$target_dir/vendor")\""
  fi
  (cd rust && cargo build "$@")
  # Rust's standard library brings 2 MB of debugging data, past the size that R CMD check allows.
  strip -S -o "$output" "$built/librandshift.a" 2>/dev/null || cp "$built/librandshift.a" "$output"
  rm -rf .cargo rust/target
}

"$@"
