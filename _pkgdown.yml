template:
  bootstrap: 5
home:
  sidebar:
    structure: [license, citation]
news:
  cran_dates: false
reference:
  - title: Test one relation
    contents: [rs_test, rs_regress]
  - title: Test many
    contents: [rs_pairs, rs_habitat, rs_cohort, rs_effects]
  - title: Prepare data and check a method
    contents: [randshift-inputs, randshift-values, rs_window, rs_krige, rs_calibrate]
  - title: Show and export results
    contents:
      [starts_with("plot."), randshift-tables, randshift-regression, randshift-regressions,
       predict.rs_regress, as_curve_set]
  - title: Definitions, options and data
    contents: [randshift-methods, randshift-package, bci_inga]
articles:
  - title: Articles
    navbar: ~
    contents: [randshift, methods, communities, cohorts, signalling, gis, bci]
