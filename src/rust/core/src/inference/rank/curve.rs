//! The envelope test of a curve, with an envelope that always agrees with its p-value.

use super::erl::rank_curves;
use super::{Alternative, Envelope, Hypothesis};
use crate::{Control, Result};
use ndarray::ArrayView2;

/// The observed curve, which is the first row, leaves the envelope exactly when p is at most alpha.
pub fn curve_test(
    curves: ArrayView2<f64>,
    hypothesis: Hypothesis,
    control: &Control,
) -> Result<(f64, Envelope)> {
    let excludable = hypothesis.most_as_extreme(curves.nrows());
    let (p_value, mut envelope) = rank_curves(curves, hypothesis.alternative, excludable, control)?;
    let leaves = |(k, value): (usize, &f64)| *value < envelope.low[k] || *value > envelope.high[k];
    if p_value <= hypothesis.alpha && !curves.row(0).indexed_iter().any(leaves) {
        exclude_observed(&mut envelope, curves, hypothesis.alternative);
    }
    Ok((p_value, envelope))
}

/// A significant curve can tie with the envelope wherever it is the most extreme. There the bound is
/// moved to the next value inside.
fn exclude_observed(envelope: &mut Envelope, curves: ArrayView2<f64>, alternative: Alternative) {
    let signs: &[f64] = match alternative {
        Alternative::TwoSided => &[-1.0, 1.0],
        Alternative::Less => &[-1.0],
        Alternative::Greater => &[1.0],
    };
    let inside = |k: usize, sign: f64| {
        let column = curves.column(k);
        (0..column.len())
            .map(move |i| column[i])
            .filter(move |value| sign * value < sign * column[0])
    };
    let bound = |k: usize, sign: f64| if sign > 0.0 { envelope.high[k] } else { envelope.low[k] };
    let sides = (0..curves.ncols()).flat_map(|k| signs.iter().map(move |&sign| (k, sign)));
    let touched = sides.filter(|&(k, sign)| bound(k, sign) == curves[[0, k]]);
    let Some((k, sign)) = touched.max_by_key(|&(k, sign)| inside(k, sign).count()) else { return };
    let Some(next) = inside(k, sign).max_by(|a, b| (sign * a).total_cmp(&(sign * b))) else {
        return;
    };
    let (low, high) = (envelope.low[k], envelope.high[k]);
    (envelope.low[k], envelope.high[k]) =
        if sign > 0.0 { (low.min(next), next) } else { (next, high.max(next)) };
}
