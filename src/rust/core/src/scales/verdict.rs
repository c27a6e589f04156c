//! The p-value of the largest of the scales' scores, and the bands that go with it.

use super::ByScale;
use super::normal::{density, invert, upper_tail};
use super::products::Products;
use crate::inference::{Alternative, Band, Hypothesis, Verdict};

/// A variable with no more noise than this share of its variance has little for smoothing to remove.
const LITTLE_NOISE: f64 = 0.03;
/// The smoothed scales must then score this much more, which leaves most of the level to the finest.
const HANDICAP: f64 = 0.6;

/// The verdict on the first `width` scales, whose correlations have these `errors`.
///
/// Which scales count, and how much, follows from each variable alone and not from their relation.
pub fn judge<const D: usize>(
    products: &Products<D>,
    errors: ByScale,
    width: usize,
    Hypothesis { alternative, alpha }: Hypothesis,
) -> Verdict {
    // Noise has no broader scales.
    let tested = if products.moving_fit.is_independent() { 1 } else { width };
    let handicap = if products.fixed.fit.nugget() <= LITTLE_NOISE { HANDICAP } else { 0.0 };
    let handicap_of = |k: usize| if k == 0 { 0.0 } else { handicap };
    let score = |k: usize| {
        let z = products.correlation[k] / errors[k];
        let towards = match alternative {
            Alternative::TwoSided => z.abs(),
            Alternative::Greater => z,
            Alternative::Less => -z,
        };
        towards - handicap_of(k)
    };
    let peak = (1..tested).fold(0, |best, k| if score(k) > score(best) + 1e-9 { k } else { best });
    let angles = products.links.map(|link| link.clamp(-1.0, 1.0).acos());
    let sides = if alternative == Alternative::TwoSided { 2.0 } else { 1.0 };
    let tail = |z: f64| sides * (upper_tail(z) + crossings(z + handicap, &angles.0[1..tested]));
    let (largest, critical) = (score(peak), invert(|z| tail(z) / sides, alpha / sides));
    let p_value = tail(largest).clamp(f64::MIN_POSITIVE, 1.0);
    let significant = p_value <= alpha;
    // Rounding must not part the bands from the p-value.
    let critical =
        if significant { critical.min(largest - 1e-9) } else { critical.max(largest + 2e-9) };
    let band = |k: usize| {
        let reach =
            if k < tested { (critical + handicap_of(k)) * errors[k] } else { f64::INFINITY };
        let unless = |side: Alternative| if alternative == side { f64::INFINITY } else { reach };
        let (low, high) = (-unless(Alternative::Greater), unless(Alternative::Less));
        Band { observed: products.correlation[k], expected: 0.0, low, high }
    };
    let on_side = |positive: bool| {
        (significant && (products.correlation[peak] > 0.0) == positive).then_some(peak)
    };
    Verdict {
        p_value,
        bands: (0..width).map(band).collect(),
        peak,
        departures: [on_side(true), on_side(false)],
    }
}

/// A bound on the chance that some normal score passes `z` while the one before it does not, from
/// the `angles` between them (Efron 1997).
pub fn crossings(z: f64, angles: &[f64]) -> f64 {
    let half = z.abs().max(1e-6) / 2.0;
    angles.iter().map(|angle| density(z) * (0.5 - upper_tail(half * angle)) / half).sum()
}
