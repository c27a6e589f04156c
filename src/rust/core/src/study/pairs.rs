//! Many pairs of one study, keeping only a summary of each.

use super::{Study, run_test};
use crate::estimators::Table;
use crate::inference::{Band, Hypothesis, Verdict};
use crate::{Control, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Larger tables are made for one pair at a time, so that memory does not grow with the threads.
const SIDE_BY_SIDE_ROWS: usize = 12_800;

/// What a table of many pairs keeps of one column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub column: usize,
    /// Counted from the last, since a curve may lack its first distances.
    pub from_last: usize,
    pub band: Band,
    /// The pairs that a value of one stands for, or NaN.
    pub unit: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub p_value: f64,
    pub shifts: usize,
    pub sharp_edge: bool,
    /// Where the data depart most.
    pub peak: Reading,
    /// The same above the envelope, and below it.
    pub departures: [Option<Reading>; 2],
}

impl Finding {
    fn of(table: &Table, verdict: &Verdict, sharp_edge: bool) -> Self {
        let read = |k: usize| Reading {
            column: k,
            from_last: verdict.bands.len() - 1 - k,
            band: verdict.bands[k],
            unit: table.units.get(k).copied().unwrap_or(f64::NAN),
        };
        Self {
            p_value: verdict.p_value,
            shifts: table.rows() - 1,
            sharp_edge,
            peak: read(verdict.peak),
            departures: verdict.departures.map(|side| side.map(read)),
        }
    }
}

/// A pair that cannot be tested gets its own error, and the others go on.
pub fn test_pairs(
    study: &dyn Study,
    pairs: &[(usize, usize)],
    rows: usize,
    hypothesis: Hypothesis,
    control: &Control,
) -> Result<Vec<Result<Finding>>> {
    let (next, quiet) = (AtomicUsize::new(0), control.subtask());
    let work = || -> Result<Vec<_>> {
        let mut findings = Vec::new();
        loop {
            let i = next.fetch_add(1, Relaxed);
            let Some(&(x, y)) = pairs.get(i) else { return Ok(findings) };
            let finding = study.unit(x, y, &quiet).and_then(|unit| {
                if let Some((table, verdict)) = unit.without_shifts(hypothesis) {
                    return Ok(Finding::of(&table, &verdict, false));
                }
                let outcome = run_test(unit.as_ref(), rows, hypothesis, &quiet)?;
                Ok(Finding::of(&outcome.table, &outcome.verdict, outcome.sharp_edge))
            });
            match finding {
                Err(error) if !error.is_local() => return Err(error),
                finding => findings.push((i, finding)),
            }
            control.advance(1);
            control.check()?;
        }
    };
    // One worker per thread: with a task per pair, waiting threads would start ever more pairs.
    let by_worker =
        if rows <= SIDE_BY_SIDE_ROWS { rayon::broadcast(|_| work()) } else { vec![work()] };
    let mut findings = by_worker.into_iter().collect::<Result<Vec<_>>>()?.concat();
    findings.sort_by_key(|(i, _)| *i);
    Ok(findings.into_iter().map(|(_, finding)| finding).collect())
}
