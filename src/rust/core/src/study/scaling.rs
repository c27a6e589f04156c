//! The variance corrections that an edge rule can ask for.

use crate::inference::{CountVariance, KernelVariance, Noise, Scoring, Variance};
use crate::shifts::{Plan, Regions};
use crate::{Error, Result};

/// However few the points, shifts across this share of the window's side do move them.
const ALWAYS_LONG_ENOUGH: f64 = 0.15;

/// How overlaps of different sizes are made comparable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    None,
    Count,
    Kernel { bandwidth: f64 },
    Model,
}

impl Scaling {
    /// Refuses shifts that leave patterns much as they were. `points` is the smaller one's size,
    /// and `range` the distance over which the statistic changes little.
    pub fn check_shifts(self, regions: &Regions, points: f64, range: f64) -> Result<()> {
        let side = regions.window.area().sqrt();
        let least = match self {
            Self::None => return Ok(()),
            // Below this the usual shift cuts off no point at all.
            Self::Count | Self::Model => side / points,
            Self::Kernel { .. } => range.max(side / points),
        };
        let least = least.min(ALWAYS_LONG_ENOUGH * side.min(regions.window.frame().shorter_side()));
        // A few random shifts may all be short by chance, so those are judged by their radius.
        let Plan { shifts, radius, given, .. } = regions.plan;
        let long =
            if *given { shifts.iter().any(|v| v.length() >= least) } else { *radius >= least };
        if !long { Err(Error::ShiftsTooShort { least }) } else { Ok(()) }
    }

    /// The corrections that need no model of the data.
    pub(crate) fn generic<'a>(self, regions: &'a Regions<'a>, noise: Noise) -> Scoring<'a> {
        let variance: Option<Box<dyn Variance>> = match self {
            Self::Count => Some(Box::new(CountVariance { noise, regions })),
            Self::Kernel { bandwidth } => {
                Some(Box::new(KernelVariance { shifts: &regions.plan.shifts, bandwidth }))
            }
            Self::None | Self::Model => None,
        };
        Scoring { variance, ..Scoring::default() }
    }
}
