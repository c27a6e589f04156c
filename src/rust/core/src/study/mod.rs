//! Layers in a window, and the tests of their pairs under one plan of shifts.

mod cohort;
mod fields;
mod ground;
mod habitats;
mod pairs;
mod patterns;
mod scaling;
mod unit;

pub use cohort::{CohortPair, Measure};
pub use fields::Fields;
pub use ground::{Engine, defeats_edge_weights, share_of_close_pairs};
pub use habitats::{HabitatMap, Tally};
pub use pairs::{Finding, Reading, test_pairs};
pub use patterns::{Correction, Pattern, PatternOptions, Patterns};
pub use scaling::Scaling;
pub(crate) use unit::ShiftUnit;
pub use unit::Unit;

use crate::estimators::Table;
use crate::inference::{Hypothesis, Scores, Verdict, explain_by_edges, extrapolate, score};
use crate::{Control, Result};
use std::sync::OnceLock;

/// A statistic with the layers that it can test in pairs, and the indexes that those pairs share.
pub trait Study: Sync {
    /// Fixed layer `x` against moving layer `y`.
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>>;
}

pub struct Outcome {
    pub table: Table,
    pub scores: Scores,
    pub verdict: Verdict,
    /// Whether both patterns show an edge that their backgrounds have missed.
    pub sharp_edge: bool,
}

/// Tests one unit under its first `rows` shifts.
pub fn run_test(
    unit: &dyn Unit,
    rows: usize,
    hypothesis: Hypothesis,
    control: &Control,
) -> Result<Outcome> {
    let table = unit.table(rows, control)?;
    let scores = score(&table, unit.ranked_columns().min(table.width), unit.scoring(), control)?;
    let mut verdict = unit.judge(&scores, hypothesis, control)?;
    let sharp_edge = unit.residuals().is_some_and(|pair| {
        extrapolate(&mut verdict, &scores, pair.plan);
        let edges = pair.effect_of_edges();
        explain_by_edges(&mut verdict, |_| edges)
    });
    Ok(Outcome { table, scores, verdict, sharp_edge })
}

/// Work that pairs share. It is done outside the lock, because a thread that waits for rayon may
/// take up another pair, which would wait for the lock.
pub(crate) fn shared<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}
