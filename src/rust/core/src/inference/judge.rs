//! The verdict on a table of scores: its p-value, and the values that the shifts do not rule out.
//!
//! The observed value lies outside those bounds, in some column, exactly when p is at most alpha.
//! Effects and their intervals are read from them, so they cannot contradict the p-value.

use super::rank::{curve_test, scalar_test};
use super::{Alternative, Hypothesis, Scale, Scores};
use crate::{Control, Result};
use ndarray::{ArrayView2, Axis};

/// One column's observed value beside what no relation would give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub observed: f64,
    pub expected: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    pub p_value: f64,
    /// One for each ranked column.
    pub bands: Vec<Band>,
    /// The column that departs most, in standard deviations. If any lies outside its band, this does.
    pub peak: usize,
    /// The same among the columns above their bands, and among those below.
    pub departures: [Option<usize>; 2],
}

/// A curve takes the envelope test, even if it has one point. Otherwise the first column is ranked.
pub fn judge(
    scored: &Scores,
    is_curve: bool,
    mut hypothesis: Hypothesis,
    control: &Control,
) -> Result<Verdict> {
    let (scores, absolute) = (scored.scores.view(), scored.scale == Scale::Absolute);
    if absolute {
        hypothesis.alternative = Alternative::Greater;
    }
    let rank = || match is_curve {
        true => curve_test(scores, hypothesis, control),
        false => Ok(scalar_test(&scores.column(0).to_vec(), &scored.first_column, hypothesis)),
    };
    let (ranked, z) = rayon::join(rank, || standardised_observed(scores));
    let (p_value, envelope) = ranked?;
    let band = |k: usize| {
        let [low, high] =
            [&envelope.low, &envelope.high].map(|bounds| scored.to_value(k, bounds[k]));
        let low = if absolute { -high } else { low };
        Band { observed: scored.observed[k], expected: scored.expected[k], low, high }
    };
    Ok(Verdict::new(p_value, (0..z.len()).map(band).collect(), &z, hypothesis.alternative))
}

impl Verdict {
    /// `z` says how far each column departs.
    pub(super) fn new(p_value: f64, bands: Vec<Band>, z: &[f64], side: Alternative) -> Self {
        let farthest = |side: Alternative, among: &dyn Fn(&Band) -> bool| {
            let departure = |&k: &usize| match side {
                Alternative::TwoSided => z[k].abs(),
                Alternative::Greater => z[k],
                Alternative::Less => -z[k],
            };
            let columns = (0..z.len()).filter(|&k| among(&bands[k]));
            columns.max_by(|a, b| departure(a).total_cmp(&departure(b)))
        };
        let (above, below) = (|b: &Band| b.observed > b.high, |b: &Band| b.observed < b.low);
        let departures =
            [farthest(Alternative::Greater, &above), farthest(Alternative::Less, &below)];
        let outside = farthest(side, &|band| above(band) || below(band));
        let peak = outside.or_else(|| farthest(side, &|_| true)).unwrap_or(0);
        Self { p_value, bands, peak, departures }
    }
}

/// The observed score's distance from the mean in each column, in proportion to the spread.
fn standardised_observed(scores: ArrayView2<f64>) -> Vec<f64> {
    if scores.ncols() == 1 {
        // There is no other column to compare it with.
        return vec![0.0];
    }
    let mean = scores.mean_axis(Axis(0)).expect("the observed row is there");
    let mut squares = vec![f64::MIN_POSITIVE; scores.ncols()];
    for row in scores.rows() {
        squares
            .iter_mut()
            .zip(row)
            .zip(&mean)
            .for_each(|((sum, s), mean)| *sum += (s - mean) * (s - mean));
    }
    (0..scores.ncols()).map(|k| (scores[[0, k]] - mean[k]) / squares[k].sqrt()).collect()
}
