//! One verdict on a mean rank and a response curve.
//!
//! Each shift is ranked twice: by its mean rank, and by the class that departs most. It is as extreme
//! as the smaller of the two ranks, with the second multiplied so that most of the level goes to the
//! first. The observed data are then ranked among all by that number.

use super::{Alternative, Band, Hypothesis, Verdict};
use ndarray::ArrayView2;

/// The mean rank gets this many times the classes' part of the level.
const SLOPE_ODDS: usize = 3;

/// For each value, how many are at least as high.
fn at_least(values: &[f64]) -> Vec<usize> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let count = |&value: &f64| values.len() - sorted.partition_point(|&other| other < value);
    values.iter().map(count).collect()
}

/// `values` has the observed row first, and the mean rank in its first column. A one-sided question
/// is about the slope, so the classes then take no part.
pub fn judge_response(values: ArrayView2<f64>, hypothesis: Hypothesis) -> Verdict {
    let ((n, width), side) = (values.dim(), hypothesis.alternative);
    let slopes = values.column(0).to_vec();
    let (above, below) = (at_least(&slopes), at_least(&(-&values.column(0)).to_vec()));
    let spreads: Vec<f64> =
        values.columns().into_iter().map(|column| column.dot(&column).sqrt()).collect();
    let departure = |i: usize, k: usize| values[[i, k]].abs() / spreads[k].max(f64::MIN_POSITIVE);
    let largest: Vec<f64> =
        (0..n).map(|i| (1..width).map(|k| departure(i, k)).fold(0.0, f64::max)).collect();
    let among_classes = at_least(&largest);
    let ranks = |i: usize| match side {
        Alternative::TwoSided => [2 * above[i].min(below[i]), SLOPE_ODDS * among_classes[i]],
        Alternative::Greater => [above[i], usize::MAX],
        Alternative::Less => [below[i], usize::MAX],
    };
    let mut extremeness: Vec<usize> = (0..n).map(|i| ranks(i)[0].min(ranks(i)[1])).collect();
    let as_extreme = extremeness.iter().filter(|&&other| other <= extremeness[0]).count();
    let first_kept = *extremeness.select_nth_unstable(hypothesis.most_as_extreme(n).min(n - 1)).1;
    let kept = |part: usize| (0..n).filter(move |&i| ranks(i)[part] >= first_kept);

    let bound = |sign: f64| sign * kept(0).map(|i| sign * slopes[i]).fold(f64::MIN, f64::max);
    let low = if side == Alternative::Greater { f64::NEG_INFINITY } else { bound(-1.0) };
    let high = if side == Alternative::Less { f64::INFINITY } else { bound(1.0) };
    let limit = match side {
        Alternative::TwoSided => kept(1).map(|i| largest[i]).fold(0.0, f64::max),
        _ => f64::INFINITY,
    };
    let band = |k: usize| {
        let (observed, half) = (values[[0, k]], limit * spreads[k].max(f64::MIN_POSITIVE));
        // Rounding must not put a value outside that is at the limit.
        let half = if departure(0, k) <= limit { half.max(observed.abs()) } else { half };
        let (low, high) = if k == 0 { (low, high) } else { (-half, half) };
        Band { observed, expected: 0.0, low, high }
    };
    let bands: Vec<Band> = (0..width).map(band).collect();
    let outside =
        |&k: &usize| bands[k].observed > bands[k].high || bands[k].observed < bands[k].low;
    // A crowded class says more than the empty ones that it leaves.
    let size = |&k: &usize| (bands[k].observed > 0.0, departure(0, k));
    let class =
        (1..width).filter(outside).max_by(|a, b| size(a).partial_cmp(&size(b)).expect("numbers"));
    let class = class.filter(|_| !outside(&0));
    let p_value = as_extreme as f64 / n as f64;
    Verdict { p_value, bands, peak: class.unwrap_or(0), departures: [class; 2] }
}
