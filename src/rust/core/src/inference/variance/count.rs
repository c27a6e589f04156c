//! The count rule: the variance is inverse to the amount of data in the overlap.
//!
//! In a holed or thin window, even a short shift loses many sites. That adds to the noise of single
//! sites, but not to the noise of large patches, because the overlap still samples all of those.
//! Scaling all of it would make the observed data look extreme, so in such windows only
//! the sites' own part is scaled.

use super::{Deviations, Variance};
use crate::shifts::Regions;
use crate::{Control, Result};
use ndarray::Array2;

/// Gaps in the data count as holes if overlaps keep less than this of what their area promises.
const KEPT_WITHOUT_HOLES: f64 = 0.85;

/// What is known of a statistic's noise.
#[derive(Clone, Copy, PartialEq)]
pub enum Noise {
    /// Independent sites would give it this variance, times its squared spread, over their number.
    OfSites(f64),
    /// A map's mean at points. Their patches may be as large as the window, and then average out
    /// more slowly than the count says: that part is scaled by the count's root.
    OfPoints,
    /// A few large patches make most of it, and losing points adds little: all of it is scaled by
    /// the count's root.
    OfFewPatches,
    /// A sum, whose size is one over the expected count.
    OfSum,
    Unknown,
}

pub struct CountVariance<'a> {
    pub noise: Noise,
    /// Whether the moving layer lacks some values.
    pub gaps: bool,
    pub regions: &'a Regions<'a>,
}

impl CountVariance<'_> {
    fn has_holes(&self, deviations: &Deviations) -> bool {
        let (window, plan) = (self.regions.window, self.regions.plan);
        let power = if self.noise == Noise::OfSum { -1 } else { 1 };
        let kept = |&i: &usize| (deviations.sizes[i] / deviations.sizes[0]).powi(power);
        let promised = |&i: &usize| KEPT_WITHOUT_HOLES * window.overlap_share(plan.shifts[i]);
        let shifts = || deviations.shifts.iter();
        window.is_intricate()
            || (self.gaps && shifts().map(kept).sum::<f64>() < shifts().map(promised).sum())
    }
}

impl Variance for CountVariance<'_> {
    fn of(&self, deviations: &Deviations, _: &Control) -> Result<Array2<f64>> {
        let Deviations { shifts, sizes, spread, values } = deviations;
        let counted = Array2::from_shape_fn((shifts.len(), 1), |(i, _)| 1.0 / sizes[shifts[i]]);
        let with_patches = |unit: f64, of_patches: Array2<f64>| {
            let of_sites = &counted * (unit * spread * spread);
            let excess = (values.pow2() - &of_sites).sum() / of_patches.sum();
            of_sites + of_patches * excess.max(0.0)
        };
        let level = || Array2::ones(counted.dim());
        Ok(match (self.noise, self.has_holes(deviations)) {
            (Noise::OfPoints, false) => with_patches(1.0, counted.sqrt()),
            (Noise::OfFewPatches, false) => counted.sqrt(),
            (_, false) => counted,
            (Noise::OfPoints, true) => with_patches(1.0, level()),
            (Noise::OfSites(unit), true) => with_patches(unit, level()),
            (Noise::OfSum, true) => counted.pow2(),
            (Noise::OfFewPatches | Noise::Unknown, true) => level(),
        })
    }
}
