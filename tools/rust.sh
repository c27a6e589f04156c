#!/bin/sh
# rust.sh check              says whether Rust is there and new enough, and has R's target
# rust.sh target PLATFORM    names Rust's target for R's platform, if the default may be another
# rust.sh build FILE         builds the static library FILE; run in src/
set -eu
PATH="$PATH:${HOME:-}/.cargo/bin"
needed_minor=83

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
  [ -z "${R_HOME:-}" ] || check_target
}

# On Windows, Rust comes with Microsoft's target alone, and R needs the GNU one.
check_target() {
  triple=$(target_of_r)
  [ -n "$triple" ] || return 0
  if [ ! -d "$(rustc --print target-libdir --target "$triple")" ]; then
    echo "randshift needs Rust's target $triple, which is not installed." >&2
    echo "Run \`rustup target add $triple\`, then install randshift again." >&2
    exit 1
  fi
}

native_path() { if command -v cygpath >/dev/null 2>&1; then cygpath -m "$1"; else echo "$1"; fi; }

# On these systems R may run under emulation, and then differs from the machine and from cargo.
target() {
  case $1 in
    aarch64-*mingw*) echo aarch64-pc-windows-gnullvm ;;
    x86_64-*mingw*) echo x86_64-pc-windows-gnu ;;
    *-apple-darwin*) echo "${1%%-*}-apple-darwin" ;;
  esac
}

target_of_r() {
  target "$("$R_HOME/bin${R_ARCH_BIN:-}/Rscript" --vanilla -e 'cat(R.version$platform)')"
}

build() {
  # Checks that install the same sources many times name the library that they have built.
  if [ -n "${RANDSHIFT_STATIC_LIBRARY:-}" ]; then
    cp "$RANDSHIFT_STATIC_LIBRARY" "$1"
    return
  fi
  here=$(pwd)
  target_dir=${RANDSHIFT_TARGET_DIR:-$here/rust/target}
  output=$1
  built=$target_dir/release
  triple=$(target_of_r)
  set -- --locked --release --jobs 2 --package randshift --target-dir "$target_dir"
  if [ -n "$triple" ]; then
    set -- "$@" --target "$triple"
    built=$target_dir/$triple/release
  fi
  case $triple in *windows*)
    # Rust asks the linker for this library, which Rtools has folded into libgcc.
    mkdir -p "$target_dir/stub" && : >"$target_dir/stub/libgcc_eh.a"
    # The linker is a Windows program, so it takes Windows paths, with semicolons between them.
    LIBRARY_PATH="${LIBRARY_PATH:+$LIBRARY_PATH;}$(native_path "$target_dir/stub")"
    export LIBRARY_PATH
  esac
  if [ -f rust/vendor.tar.xz ]; then
    # A release: use the crates that came with it, and write nothing outside this folder.
    mkdir -p "$target_dir" && tar -xJf - -C "$target_dir" <rust/vendor.tar.xz
    export CARGO_HOME="$here/.cargo"
    set -- "$@" --offline --config 'source.crates-io.replace-with="vendored"' \
      --config "source.vendored.directory=\"$(native_path "$target_dir/vendor")\""
  fi
  (cd rust && cargo build "$@")
  cp "$built/librandshift.a" "$output"
  rm -rf .cargo rust/target
}

"$@"
