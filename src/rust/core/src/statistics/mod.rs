//! The statistics, and the one loop that evaluates any of them under any edge rule.

mod concordance;
mod cross_k;
mod field_fft;
mod kaplan_meier;
mod lattice_k;
mod moments;
mod nearest_g;
mod sites;

pub use cross_k::{Correction, CrossK};
pub use field_fft::FieldFft;
pub use lattice_k::{Lattice, LatticeK};
pub use moments::Moments;
pub use nearest_g::{NearestG, nearest_index};
pub use sites::{SiteStatistic, Sites, Summary};

use crate::shifts::{Regions, View};
use crate::{Control, Result};
use rayon::prelude::*;
use std::sync::Mutex;

pub trait Statistic: Sync {
    /// Memory that one thread reuses from shift to shift.
    type Scratch: Send;

    /// The numbers written per shift.
    fn width(&self) -> usize;

    fn scratch(&self) -> Self::Scratch;

    /// Fills `out` and returns the amount of data behind it, such that the count rule's
    /// variance is its inverse. `None` if the statistic is undefined under this shift.
    fn evaluate(&self, view: &View, scratch: &mut Self::Scratch, out: &mut [f64]) -> Option<f64>;
}

/// One row of `width` values per shift, NaN where undefined.
#[derive(Clone, Debug)]
pub struct Table {
    pub width: usize,
    pub values: Vec<f64>,
    pub sizes: Vec<f64>,
}

impl Table {
    pub fn rows(&self) -> usize {
        self.sizes.len()
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }
}

/// The statistic under the first `rows` shifts.
pub fn tabulate<S: Statistic>(
    statistic: &S,
    regions: &Regions,
    rows: usize,
    control: &Control,
) -> Result<Table> {
    const SHIFTS_PER_TASK: usize = 8;
    let width = statistic.width();
    let mut table = Table { width, values: vec![0.0; rows * width], sizes: vec![0.0; rows] };
    let spare = Mutex::new(Vec::new());
    let spare = || spare.lock().expect("nothing panics under the lock");
    let values = table.values.par_chunks_mut(SHIFTS_PER_TASK * width);
    let tasks = values.zip(table.sizes.par_chunks_mut(SHIFTS_PER_TASK));
    // Left to itself, rayon would deal out quarters, and one core would wait for the other.
    tasks.enumerate().with_max_len(1).try_for_each(|(task, (values, sizes))| {
        let reused = spare().pop();
        let mut scratch = reused.unwrap_or_else(|| statistic.scratch());
        for (i, (out, size)) in values.chunks_mut(width).zip(sizes.iter_mut()).enumerate() {
            control.check()?;
            let view = regions.view(task * SHIFTS_PER_TASK + i);
            match statistic.evaluate(&view, &mut scratch, out) {
                Some(amount) => *size = amount,
                None => out.fill(f64::NAN),
            }
        }
        control.advance(sizes.len());
        spare().push(scratch);
        // A statistic that saw the cancellation may have left a partial count.
        control.check()
    })?;
    Ok(table)
}
