//! R lists in, R lists out. R has already checked and coerced every value.
//!
//! A routine reads a `Spec` and returns a `Value`. Only `boundary` allocates in R or calls it.

mod boundary;
mod guard;
mod input;
mod names;
mod output;
mod routines;
mod study;
mod value;

use routines::{inspect, shifts, spots, verdicts, windows};

boundary::register! {
    windows::window as c"wrap__window",
    windows::contains as c"wrap__contains",
    windows::pixels as c"wrap__pixels",
    windows::depth as c"wrap__depth",
    spots::settle as c"wrap__settle",
    spots::spots as c"wrap__spots",
    inspect::diagnose as c"wrap__diagnose",
    inspect::gaps as c"wrap__gaps",
    inspect::estimator as c"wrap__estimator",
    shifts::plan as c"wrap__plan",
    shifts::view as c"wrap__view",
    verdicts::test as c"wrap__test",
    verdicts::pairs as c"wrap__pairs",
    verdicts::envelope as c"wrap__envelope",
    verdicts::habitat as c"wrap__habitat",
}
