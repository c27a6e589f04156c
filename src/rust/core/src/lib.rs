//! Random shift tests, free of R.
//!
//! Data flows one way. A [`study`] holds layers in a window ([`geometry`]) and a plan of
//! [`shifts`]. One of the [`statistics`] picks an estimator, which fills a table with a row per
//! shift. [`inference`] scores that table, combines the scores of one or more units, and ranks
//! them.

pub mod background;
mod control;
mod diagnostics;
mod error;
mod estimators;
mod fft;
pub mod geometry;
pub mod grain;
pub mod index;
pub mod inference;
mod linear;
mod raster;
pub mod scales;
pub mod shifts;
mod simd;
mod spots;
pub mod statistics;
pub mod study;
#[cfg(test)]
mod tests;
mod variogram;
pub mod whitening;

pub use control::Control;
pub use diagnostics::{coincidences, rounding_step};
pub use error::{Error, Result, require_memory};
pub use estimators::{
    Amount, Baseline, Column, Distances, FilteredSites, Group, PairCounts, ResidualPair, Role,
    Sites, Table, cells_of_side, resolved,
};
pub use raster::Raster;
pub use simd::Simd;
pub use spots::{Footing, Spots, find_lattice};
