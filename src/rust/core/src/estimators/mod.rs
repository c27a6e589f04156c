//! The estimators behind the statistics, and the one loop that evaluates them under any edge rule.

mod canvas;
mod classes;
mod close_pairs;
mod correlation;
mod k_function;
mod nearest;
mod neighbours;

pub use canvas::{Canvas, cells_of_side};
pub use classes::{ClassTally, QUANTILE_CLASSES, RANK_SUMS, RankTally, Sums, rank_sums};
pub use close_pairs::{
    Distances, Ground, Labelling, PairCounts, ResidualLayer, ResidualPair, Rings, Support,
    Unbinned, covariance_of_fit, left_by_shared_fit, radii_on_lattice, resolved,
};
pub use correlation::{
    FilteredCorrelation, FilteredLine, FilteredSites, MapMoments, Moments, PixelSums,
    SiteEstimator, Sites, Summary, Viladomat, sums_over_window,
};
pub use k_function::{CrossK, EdgeWeights, Lattice, LatticeK, RectangleK};
pub use nearest::{DistanceMap, MappedG, NearestG, nearest_index};
pub use neighbours::{Column, Discs, Group, NeighbourLists, Residuals, Role, ValuePair};

use crate::shifts::{Regions, View};
use crate::{Control, Result};
use rayon::prelude::*;
use std::sync::Mutex;

/// A lag between cells counts as within r up to this factor, so that rounding cannot drop one that
/// is exactly r long. The search for such lags goes a little further.
const LAG_SLACK: f64 = 1.0 + 1e-7;
const SEARCH_SLACK: f64 = 1.0 + 1e-6;

pub trait Estimator: Sync {
    /// Memory that one thread reuses from shift to shift.
    type Scratch: Send;

    /// The numbers written per shift.
    fn width(&self) -> usize;

    fn scratch(&self) -> Self::Scratch;

    /// Fills `out` and says what data lie behind it. `None` if it is undefined under this shift.
    fn evaluate(&self, view: &View, scratch: &mut Self::Scratch, out: &mut [f64])
    -> Option<Amount>;
}

/// What a shift's region would show with no relation: the statistic's mean, and a number in
/// proportion to the standard deviation of one site's part in it.
#[derive(Clone, Copy, Debug)]
pub struct Baseline {
    pub centre: f64,
    pub spread: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Amount {
    /// The count rule's variance is its inverse.
    pub size: f64,
    pub baseline: Baseline,
}

impl Amount {
    pub fn of(size: f64) -> Self {
        Self::with(size, 0.0, 1.0)
    }

    pub fn with(size: f64, centre: f64, spread: f64) -> Self {
        Self { size, baseline: Baseline { centre, spread } }
    }
}

/// One row of `width` values per shift, NaN where undefined.
#[derive(Clone, Debug)]
pub struct Table {
    pub width: usize,
    pub values: Vec<f64>,
    pub sizes: Vec<f64>,
    /// One per shift, or one per value.
    pub baselines: Vec<Baseline>,
    /// For a statistic of close pairs: per column, the observed pairs that a value of one stands
    /// for. Values on cells have their pairs here, and a response curve the ground's share of each
    /// class.
    pub units: Vec<f64>,
}

impl Table {
    pub fn new(values: Vec<f64>, amounts: &[Amount]) -> Self {
        Self {
            width: values.len() / amounts.len(),
            values,
            sizes: amounts.iter().map(|amount| amount.size).collect(),
            baselines: amounts.iter().map(|amount| amount.baseline).collect(),
            units: Vec::new(),
        }
    }

    pub fn rows(&self) -> usize {
        self.sizes.len()
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }
}

/// The statistic under the first `rows` shifts.
pub fn tabulate<S: Estimator>(
    estimator: &S,
    regions: &Regions,
    rows: usize,
    control: &Control,
) -> Result<Table> {
    const SHIFTS_PER_TASK: usize = 8;
    let width = estimator.width();
    let (mut values, mut amounts) = (vec![0.0; rows * width], vec![Amount::of(0.0); rows]);
    let spare = Mutex::new(Vec::new());
    let spare = || spare.lock().expect("nothing panics under the lock");
    let tasks =
        values.par_chunks_mut(SHIFTS_PER_TASK * width).zip(amounts.par_chunks_mut(SHIFTS_PER_TASK));
    // Left to itself, rayon would deal out quarters, and one core would wait for the other.
    tasks.enumerate().with_max_len(1).try_for_each(|(task, (values, sizes))| {
        let reused = spare().pop();
        let mut scratch = reused.unwrap_or_else(|| estimator.scratch());
        for (i, (out, size)) in values.chunks_mut(width).zip(sizes.iter_mut()).enumerate() {
            control.check()?;
            let view = regions.view(task * SHIFTS_PER_TASK + i);
            match estimator.evaluate(&view, &mut scratch, out) {
                Some(amount) => *size = amount,
                None => out.fill(f64::NAN),
            }
        }
        control.advance(sizes.len());
        spare().push(scratch);
        // An estimator that saw the cancellation may have left a partial count.
        control.check()
    })?;
    Ok(Table::new(values, &amounts))
}
