//! How the variance of a statistic changes with the overlap.

mod count;
mod field_variance;
mod k_variance;
mod kernel;
mod kernel_means;
mod products;

pub use count::{CountVariance, Noise};
pub use field_variance::FieldVariance;
pub use k_variance::{KVariance, PairCorrelation};
pub use kernel::KernelVariance;
pub use products::ProductVariance;

use crate::{Control, Result};
use ndarray::{Array2, ArrayView2};

/// The shifts at which the statistic is defined, the zero shift first.
pub struct Deviations<'a> {
    pub shifts: &'a [usize],
    pub sizes: &'a [f64],
    /// That of the observed data's baseline.
    pub spread: f64,
    /// The values less their mean over these shifts; one row per shift.
    pub values: ArrayView2<'a, f64>,
}

/// A variance correction for overlaps of different sizes.
pub trait Variance: Sync {
    /// One row per shift, and either one column or one per column of the values.
    fn of(&self, deviations: &Deviations, control: &Control) -> Result<Array2<f64>>;
}
