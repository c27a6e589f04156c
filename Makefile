# Everything that is built goes to out/.
export R_LIBS := $(CURDIR)/out/library$(if $(R_LIBS),:$(R_LIBS))
export RANDSHIFT_TARGET_DIR ?= $(CURDIR)/out/cargo
export CARGO_TARGET_DIR := $(RANDSHIFT_TARGET_DIR)
export PATH := $(PATH):$(HOME)/.cargo/bin

INSTALLED := out/library/randshift/DESCRIPTION
RUST := $(shell find src/rust/core/src src/rust/bindings/src -name '*.rs') \
	$(wildcard src/rust/Cargo.* src/rust/*/Cargo.toml)
CARGO := --manifest-path src/rust/Cargo.toml
# R frees and takes memory all the time, and a virtual machine is slow to hand it back.
VALIDATE := MALLOC_TRIM_THRESHOLD_=1000000000 MALLOC_MMAP_THRESHOLD_=1000000000 \
	OPENBLAS_NUM_THREADS=1 Rscript validation/run.R '--only=$(ONLY)' $(if $(REDO),--redo) \
	$(if $(LIST),--list) $(if $(CORES),--cores=$(CORES))

.PHONY: install demo test test-arm lint bench validate validate-own battery validate-all slice
.PHONY: confirm reproduce references document site dist setup clean

demo: $(INSTALLED)
	Rscript tools/demo.R

install: $(INSTALLED)

test: $(INSTALLED)
	cargo test $(CARGO) --locked --package randshift-core --lib
	cargo test $(CARGO) --locked --package randshift-core --doc --release
	NOT_CRAN=true Rscript tools/test.R $(ONLY)

test-arm:
	mkdir -p out
	sh tools/arm.sh

lint: $(INSTALLED)
	cargo fmt $(CARGO) --all --check
	cargo check $(CARGO) --locked --release
	cargo clippy $(CARGO) --locked --release --all-targets -- --deny warnings
	Rscript tools/lint.R

bench: $(INSTALLED)
	Rscript bench/run.R '$(ONLY)'

validate: $(INSTALLED)
	$(VALIDATE) paper

validate-own: $(INSTALLED)
	$(VALIDATE) own

battery: $(INSTALLED)
	$(VALIDATE) battery

confirm: $(INSTALLED)
	$(VALIDATE) confirm

reproduce: $(INSTALLED)
	$(VALIDATE) reproduce

validate-all: $(INSTALLED)
	$(VALIDATE) all

slice: $(INSTALLED)
	$(VALIDATE) slice

references: $(INSTALLED)
	Rscript tools/references.R

document: setup
	Rscript tools/document.R

site: $(INSTALLED)
	Rscript tools/site.R

dist: setup
	sh tools/dist.sh

setup:
	sh tools/setup.sh

clean:
	rm -rf out src/*.o src/*.so

$(INSTALLED): DESCRIPTION NAMESPACE $(RUST) $(wildcard R/* data/* man/*.Rd inst/* inst/extdata/*) | setup
	mkdir -p out/library
	R CMD INSTALL --preclean --library=out/library .
