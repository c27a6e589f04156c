//! What points hold of a moving map of ranks between 0 and 1.

use crate::estimators::{Amount, Estimator};
use crate::geometry::Points;
use crate::raster::Raster;
use crate::shifts::View;

pub const QUANTILE_CLASSES: usize = 8;
/// The count, the sums of the ranks and of their squares, and the count in each class.
pub const RANK_SUMS: usize = 3 + QUANTILE_CLASSES;

fn class_of(rank: f64) -> usize {
    ((rank * QUANTILE_CLASSES as f64) as usize).min(QUANTILE_CLASSES - 1)
}

/// What one point or pixel adds to the sums.
pub fn rank_sums(rank: f64) -> [f64; RANK_SUMS] {
    let mut sums = [0.0; RANK_SUMS];
    (sums[0], sums[1], sums[2], sums[3 + class_of(rank)]) = (1.0, rank, rank * rank, 1.0);
    sums
}

pub struct RankTally<'a> {
    pub points: &'a Points,
    pub ranks: &'a Raster,
}

impl Estimator for RankTally<'_> {
    type Scratch = (Points, Vec<f64>);

    fn width(&self) -> usize {
        RANK_SUMS
    }

    fn scratch(&self) -> Self::Scratch {
        (Points::zeros(self.points.len()), vec![0.0; self.points.len()])
    }

    fn evaluate(
        &self,
        view: &View,
        (sources, found): &mut Self::Scratch,
        out: &mut [f64],
    ) -> Option<Amount> {
        view.sources(self.points, sources);
        self.ranks.look_up(sources, found);
        let (mut counts, mut sum, mut squares) = ([0u32; QUANTILE_CLASSES], 0.0, 0.0);
        for &rank in found.iter() {
            // A mask, since a branch would often be mispredicted.
            let known = !rank.is_nan();
            let rank = f64::from_bits(rank.to_bits() & u64::from(known).wrapping_neg());
            counts[class_of(rank)] += u32::from(known);
            (sum, squares) = (sum + rank, squares + rank * rank);
        }
        let kept = f64::from(counts.iter().sum::<u32>());
        out[..3].copy_from_slice(&[kept, sum, squares]);
        out[3..].copy_from_slice(&counts.map(f64::from));
        (kept > 0.0).then(|| Amount::of(kept))
    }
}
