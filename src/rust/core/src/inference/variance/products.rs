//! The variance of a sum of products, which its estimator measures anew under each shift.

use super::{Deviations, Variance};
use crate::inference::{Rebase, Scoring};
use crate::{Control, Result};
use ndarray::Array2;

/// A Poisson count of mean 6 is this skewed. Below that mean it is zero often enough to matter.
pub const VERY_SKEWED: f64 = 0.4;

/// The inverse of each shift's size, allowing for the skewness of the sum.
///
/// Two layers that are nearly all zero often share no site. The sum is then at the end of its
/// short tail, and the largest overlap, which is the observed one, would get the farthest score.
/// So on that side a shift's size is raised towards that of the observed data, the more so the more
/// skewed the sum is.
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

/// Of values that are centred on zero.
pub fn skewness(values: &[f64]) -> f64 {
    let sum = |power: i32| values.iter().map(|value| value.powi(power)).sum::<f64>();
    sum(3) / sum(2).powf(1.5) * (values.len() as f64).sqrt()
}

impl Variance for ProductVariance {
    fn of(
        &self,
        Deviations { shifts, sizes, values, .. }: &Deviations,
        _: &Control,
    ) -> Result<Array2<f64>> {
        let share = (self.skewness / VERY_SKEWED).powi(2).min(1.0);
        Ok(Array2::from_shape_fn((shifts.len(), 1), |(i, _)| {
            let (size, short) = (sizes[shifts[i]], values[[i, 0]] * self.skewness < 0.0);
            let raised = if short { (sizes[0] / size).max(1.0).powf(share) } else { 1.0 };
            1.0 / (size * raised)
        }))
    }
}
