//! Random shift tests, free of R.
//!
//! Data flows one way: [`geometry`] → [`shifts`] → [`statistics`] on each shift →
//! [`scoring`] → [`ranking`]. [`test`] joins the steps.

pub mod control;
pub mod diagnostics;
pub mod error;
pub mod fft;
pub mod field_test;
pub mod geometry;
pub mod habitat;
pub mod index;
pub mod many;
pub mod pattern_test;
pub mod ranking;
pub mod raster;
pub mod scoring;
pub mod shifts;
pub mod simd;
pub mod spots;
pub mod statistics;
pub mod test;
pub mod variogram;
pub mod viladomat;

pub use control::Control;
pub use error::{Error, Result};
