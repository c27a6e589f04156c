//! P-values below one over the number of distinct shifts.
//!
//! A lattice has only so many shifts. Once all are used, a score that beats every one of them gets
//! the same rank however far beyond them it lies. Its p-value is then divided by the square of its
//! ratio to the largest score of the distant shifts. That is a Pareto tail of index two, which is
//! heavier than any that was measured on real or simulated patterns.

use super::{Scores, Verdict};
use crate::shifts::Plan;

const TAIL_INDEX: i32 = 2;
/// Shifts shorter than this share of the radius keep part of a real relation, so they are not used
/// for the comparison.
const NEARBY: f64 = 0.25;

/// Lowers the p-value of a significant `verdict`, if the `plan` has used up the shifts.
pub fn extrapolate(verdict: &mut Verdict, scored: &Scores, plan: &Plan) {
    if !plan.exhausted || verdict.departures == [None; 2] {
        return;
    }
    let lead = |(k, band): (usize, &super::Band)| {
        let column = scored.scores.column(k);
        let (own, shifted) = (column[0], || column.iter().zip(&scored.rows).skip(1));
        let distant =
            shifted().filter(|(_, &row)| plan.shifts[row].length() > NEARBY * plan.radius);
        let largest = distant.fold(0.0, |most: f64, (score, _)| most.max(score.abs()));
        let outside = band.observed > band.high || band.observed < band.low;
        let beats_all = outside && shifted().all(|(score, _)| (own - score) * own > 0.0);
        if beats_all && largest > 0.0 { own.abs() / largest } else { 1.0 }
    };
    verdict.p_value /=
        verdict.bands.iter().enumerate().map(lead).fold(1.0, f64::max).powi(TAIL_INDEX);
}
