//! The count rule: a smaller overlap gives a noisier statistic.
//!
//! The noise has two parts. That of single sites is inverse to their number. That of patches
//! depends on how far the overlap extends: in a window with many holes, a shift removes a larger
//! share of the sites than of that extent, and the overlap still samples every patch. The size of
//! the second part is fitted to all the shifts.

use super::{Deviations, Variance};
use crate::geometry::Point;
use crate::shifts::Regions;
use crate::{Control, Result};
use ndarray::Array2;

/// A mean over a length L of patches of size d has a variance in proportion to 1/(L + d). The size
/// is taken to be this share of the root of the window's area.
const PATCH_SIZE: f64 = 0.5;

/// What is known of a statistic's noise.
#[derive(Clone, Copy, PartialEq)]
pub enum Noise {
    /// Independent sites would give it this variance, times its squared spread, over their number.
    OfSites(f64),
    /// The same for a sum, whose size is one over the expected count.
    OfSum,
    /// All of it is inverse to the number of sites, as in Mrkvička et al. (2021).
    OfCount,
    /// Nothing is known, so all of it is taken to come from patches.
    Unknown,
}

pub struct CountVariance<'a> {
    pub noise: Noise,
    pub regions: &'a Regions<'a>,
}

impl CountVariance<'_> {
    /// The area from which an overlap samples patches, whatever its holes.
    fn extent(&self, shift: Point) -> f64 {
        let window = self.regions.window;
        let (sides, patch) = (window.frame().size(), PATCH_SIZE * window.area().sqrt());
        ((sides.x - shift.x.abs()).max(0.0) + patch) * ((sides.y - shift.y.abs()).max(0.0) + patch)
    }
}

impl Variance for CountVariance<'_> {
    fn of(&self, deviations: &Deviations, _: &Control) -> Result<Array2<f64>> {
        let Deviations { shifts, sizes, spread, values } = deviations;
        let per_shift = |f: &dyn Fn(usize) -> f64| {
            Array2::from_shape_fn((shifts.len(), 1), |(i, _)| f(shifts[i]))
        };
        let counted = per_shift(&|i| sizes[i].recip());
        let of_patches = per_shift(&|i| self.extent(self.regions.plan.shifts[i]).recip());
        let (of_sites, of_patches) = match self.noise {
            Noise::OfCount => return Ok(counted),
            Noise::Unknown => return Ok(of_patches),
            Noise::OfSites(unit) => (counted * (unit * spread * spread), of_patches),
            Noise::OfSum => (&counted * (spread * spread), of_patches * counted.pow2()),
        };
        let excess = (values.pow2() - &of_sites).sum() / (of_patches.sum() * values.ncols() as f64);
        Ok(of_sites + of_patches * excess.max(0.0))
    }
}
