//! R lists in, R lists out. R has already checked and coerced every value.
//!
//! A routine reads a `Spec` and returns a `Value`. Only `entry` and `boundary` call R.

mod boundary;
mod entry;
mod input;
mod names;
mod neighbours;
mod output;
mod pool;
mod routines;
mod scales;
mod study;
mod value;
mod whitened;
