test_that("on Windows, a missing Rust target is named with the command that adds it", {
  script <- test_path("..", "..", "tools", "rust.sh")
  skip_if(!file.exists(script) || .Platform$OS.type != "unix", "needs the sources and a shell")
  home <- withr::local_tempdir()
  dir.create(file.path(home, "bin"))
  mock <- function(name, line) {
    writeLines(c("#!/bin/sh", line), file.path(home, "bin", name))
    Sys.chmod(file.path(home, "bin", name))
  }
  mock("Rscript", "echo x86_64-w64-mingw32")
  mock("cargo", "echo cargo 1.90.0")
  mock("rustc", 'if [ "$1" = --version ]; then echo rustc 1.90.0; else echo "$R_HOME/$4"; fi')
  withr::local_path(file.path(home, "bin"))
  check <- function() {
    home <- paste0("R_HOME=", shQuote(home))
    suppressWarnings(system2("sh", c(shQuote(script), "check"), TRUE, TRUE, env = home))
  }
  refusal <- check()
  expect_equal(attr(refusal, "status"), 1)
  expect_match(refusal, "rustup target add x86_64-pc-windows-gnu", all = FALSE)
  dir.create(file.path(home, "x86_64-pc-windows-gnu"))
  expect_null(attr(check(), "status"))
})
