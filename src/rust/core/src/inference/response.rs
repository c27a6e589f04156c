//! One verdict on a mean rank and a response curve.
//!
//! Each shift is ranked twice: by its mean rank, and by the strength of its whole curve. It is as
//! extreme as the smaller of the two ranks, with the second multiplied so that most of the level
//! goes to the first. The observed data are then ranked among all by that number.

use super::{Alternative, Band, Hypothesis, Verdict};
use ndarray::ArrayView2;

/// The mean rank gets this many times the curve's part of the level.
const SLOPE_ODDS: usize = 3;

/// For each value, how many are at least as high.
fn at_least(values: &[f64]) -> Vec<usize> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let count = |&value: &f64| values.len() - sorted.partition_point(|&other| other < value);
    values.iter().map(count).collect()
}

/// `values` has the observed row first. Its columns are the mean rank, the strength, and the
/// classes. A one-sided question is about the slope, so the curve then takes no part.
pub fn judge_response(values: ArrayView2<f64>, hypothesis: Hypothesis) -> Verdict {
    let ((n, width), side) = (values.dim(), hypothesis.alternative);
    let [above, below, stronger] = [(0, 1.0), (0, -1.0), (1, 1.0)]
        .map(|(k, sign)| at_least(&(&values.column(k) * sign).to_vec()));
    let ranks = |i: usize| match side {
        Alternative::TwoSided => [2 * above[i].min(below[i]), SLOPE_ODDS * stronger[i]],
        Alternative::Greater => [above[i], usize::MAX],
        Alternative::Less => [below[i], usize::MAX],
    };
    let overall = |i: usize| ranks(i)[0].min(ranks(i)[1]);
    let mut extremeness: Vec<usize> = (0..n).map(overall).collect();
    let as_extreme = extremeness.iter().filter(|&&other| other <= extremeness[0]).count();
    let first_kept = *extremeness.select_nth_unstable(hypothesis.most_as_extreme(n).min(n - 1)).1;

    // The two tests each have the bounds at which they reject, and a class has the range of the
    // curves that neither rejects.
    let band = |k: usize| {
        let kept = (0..n).filter(|&i| if k < 2 { ranks(i)[k] } else { overall(i) } >= first_kept);
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = kept.map(|i| values[[i, k]]).fold((f64::MAX, f64::MIN), widen);
        let (low, high) = match (k, side) {
            (0, Alternative::Greater) => (f64::NEG_INFINITY, high),
            (0, Alternative::Less) => (low, f64::INFINITY),
            (1, _) => (-high, high),
            _ => (low, high),
        };
        Band { observed: values[[0, k]], expected: 0.0, low, high }
    };
    let only_curve = ranks(0)[0] >= first_kept && ranks(0)[1] < first_kept;
    let fullest = (2..width).max_by(|&a, &b| values[[0, a]].total_cmp(&values[[0, b]]));
    Verdict {
        p_value: as_extreme as f64 / n as f64,
        bands: (0..width).map(band).collect(),
        peak: usize::from(only_curve),
        departures: [fullest.filter(|_| only_curve); 2],
    }
}
