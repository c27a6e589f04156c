//! R lists in, R lists out. R has already checked and coerced every value.
//!
//! A routine reads a `Spec` and returns a `Value`. Only `boundary` allocates in R or calls it.

mod boundary;
mod guard;
mod input;
mod names;
mod neighbours;
mod output;
mod routines;
mod study;
mod value;
mod whitened;
