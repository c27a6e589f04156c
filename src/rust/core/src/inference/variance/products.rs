//! The variance of a sum of products, which its estimator measures anew under each shift.

use super::{Deviations, Variance};
use crate::inference::{Rebase, Scoring, short_tail_factor};
use crate::{Control, Result};
use ndarray::Array2;

/// The inverse of each shift's size, allowing for the skewness of the sum.
pub struct ProductVariance {
    skewness: f64,
}

impl ProductVariance {
    /// `skewness` is the sum's, were the two layers independent.
    pub fn scoring(skewness: f64) -> Scoring<'static> {
        let variance = Some(Box::new(Self { skewness }) as Box<dyn Variance>);
        Scoring { rebase: Rebase::FromCentre, variance, ..Scoring::default() }
    }
}

impl Variance for ProductVariance {
    fn of(
        &self,
        Deviations { shifts, sizes, values, .. }: &Deviations,
        _: &Control,
    ) -> Result<Array2<f64>> {
        Ok(Array2::from_shape_fn((shifts.len(), 1), |(i, _)| {
            let size = sizes[shifts[i]];
            1.0 / (size * short_tail_factor(values[[i, 0]], self.skewness, sizes[0] / size))
        }))
    }
}
