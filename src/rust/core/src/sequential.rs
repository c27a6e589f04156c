//! Many tests, each stopped as soon as it is clearly not significant.
//!
//! A test is ranked afresh at 200, 800, 3200, ... curves, and stops at the first stage where
//! at least 20 are as extreme as the observed one (after Besag and Clifford 1991). Its p-value
//! is that stage's. For any α let k be the first stage whose threshold 20/size is at most α:
//! stopping before k gives p > α, and going on after k needs p_k < α. So p ≤ α implies p_k ≤ α,
//! and the rule is as valid as the fixed test of stage k, for curves too.

use crate::statistics::Table;
use crate::test::{Hypothesis, Study, conclude};
use crate::{Control, Error, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const FIRST_STAGE: usize = 200;
const GROWTH: usize = 4;
const ENOUGH_AS_EXTREME: f64 = 20.0;
/// Larger tables are made for one pair at a time, so that memory does not grow with the threads.
const SIDE_BY_SIDE_ROWS: usize = 12_800;

#[derive(Clone, Debug)]
pub struct Verdict {
    pub p_value: f64,
    pub shifts: usize,
    /// The ranked column with the largest departure, and its observed and mean shifted value.
    pub peak: usize,
    pub observed: f64,
    pub expected: f64,
    finished: bool,
}

pub struct Schedule {
    /// The observed data and all shifts of the plan.
    pub rows: usize,
    pub stop_early: bool,
    pub hypothesis: Hypothesis,
}

impl Schedule {
    fn run(
        &self,
        study: &dyn Study,
        (x, y): (usize, usize),
        stages: (usize, usize),
        control: &Control,
    ) -> Result<Verdict> {
        let (mut rows, limit) = (stages.0.min(self.rows), stages.1);
        let (test, mut table) = (study.test(x, y, control)?, Table::default());
        loop {
            test.extend(&mut table, rows, control)?;
            let outcome = conclude(test.as_ref(), &table, self.hypothesis, control)?;
            let finished =
                rows == self.rows || outcome.p_value * rows as f64 >= ENOUGH_AS_EXTREME - 1e-9;
            if finished || rows >= limit {
                let (p_value, peak) = (outcome.p_value, outcome.peak);
                let (observed, expected) = (table.row(0)[peak], outcome.expected[peak]);
                return Ok(Verdict {
                    p_value,
                    shifts: rows - 1,
                    peak,
                    observed,
                    expected,
                    finished,
                });
            }
            rows = (rows * GROWTH).min(self.rows);
        }
    }

    /// A pair that cannot be tested gets its own error, and the others go on.
    pub fn run_all(
        &self,
        study: &dyn Study,
        pairs: &[(usize, usize)],
        control: &Control,
    ) -> Result<Vec<Result<Verdict>>> {
        let (next, quiet) = (AtomicUsize::new(0), control.subtask());
        let first_stage = if self.stop_early { FIRST_STAGE } else { self.rows };
        let unfinished = |verdict: &Result<Verdict>| verdict.as_ref().is_ok_and(|v| !v.finished);
        // One worker per thread: with a task per pair, waiting threads would start ever more pairs.
        let by_thread = rayon::broadcast(|_| {
            let mut verdicts = Vec::new();
            loop {
                let i = next.fetch_add(1, Relaxed);
                if i >= pairs.len() || control.is_cancelled() {
                    return verdicts;
                }
                let verdict = self.run(study, pairs[i], (first_stage, SIDE_BY_SIDE_ROWS), &quiet);
                control.advance(usize::from(!unfinished(&verdict)));
                verdicts.push((i, verdict));
            }
        });
        let mut verdicts: Vec<_> = by_thread.into_iter().flatten().collect();
        verdicts.sort_by_key(|(i, _)| *i);
        for (i, verdict) in verdicts.iter_mut().filter(|(_, verdict)| unfinished(verdict)) {
            *verdict = self.run(study, pairs[*i], (SIDE_BY_SIDE_ROWS * GROWTH, usize::MAX), &quiet);
            control.advance(1);
        }
        control.check()?;
        let fatal = |error: &&Error| !error.is_local();
        if let Some(error) =
            verdicts.iter().filter_map(|(_, verdict)| verdict.as_ref().err()).find(fatal)
        {
            return Err(error.clone());
        }
        Ok(verdicts.into_iter().map(|(_, verdict)| verdict).collect())
    }
}
