//! The count rule for windows in which a shift loses data without losing ground.
//!
//! Holes that a shift brings out of register thin the sites, and a slide across a strip narrows
//! it. That adds to the noise of single sites, but not to that of patches, which the overlap still
//! samples as before. Scaling all of it would make the observed data look extreme.

use super::{CountVariance, Deviations, Variance};
use crate::shifts::Regions;
use crate::{Control, Result};
use ndarray::Array2;

/// Gaps in the data count as holes if overlaps keep less than this of what their area promises.
const KEPT_WITHOUT_HOLES: f64 = 0.85;

#[derive(Clone, Copy)]
pub enum Noise {
    /// A mean. Independent sites would give it this variance, times its squared spread, over n.
    Known(f64),
    /// A mean of which nothing is known: all of its noise is put down to patches.
    Unknown,
    /// A sum, whose size is one over the expected count.
    OfSum,
}

pub struct PatchyVariance<'a> {
    pub noise: Noise,
    pub regions: &'a Regions<'a>,
}

impl PatchyVariance<'_> {
    fn has_holes(&self, deviations: &Deviations) -> bool {
        let (window, plan) = (self.regions.window, self.regions.plan);
        let power = if matches!(self.noise, Noise::OfSum) { -1 } else { 1 };
        let kept = |&i: &usize| (deviations.sizes[i] / deviations.sizes[0]).powi(power);
        let promised = |&i: &usize| window.overlap_share(plan.shifts[i]);
        let shifts = deviations.shifts.iter();
        window.is_intricate()
            || shifts.clone().map(kept).sum::<f64>()
                < KEPT_WITHOUT_HOLES * shifts.map(promised).sum::<f64>()
    }
}

impl Variance for PatchyVariance<'_> {
    fn of(&self, deviations: &Deviations, control: &Control) -> Result<Array2<f64>> {
        let counted = CountVariance.of(deviations, control)?;
        if !self.has_holes(deviations) {
            return Ok(counted);
        }
        Ok(match self.noise {
            Noise::Known(unit) => {
                let of_sites = counted * (unit * deviations.spread.powi(2));
                let of_patches = (deviations.values.pow2() - &of_sites).mean().unwrap_or(0.0);
                of_sites + of_patches.max(0.0)
            }
            Noise::Unknown => Array2::ones(counted.dim()),
            Noise::OfSum => counted.pow2(),
        })
    }
}
