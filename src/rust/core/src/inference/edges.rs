//! Whether what a test of close pairs has found could come from sharp edges under a fitted trend.

use super::{Band, Verdict};

/// Edges that could give less than this share of an effect are not its cause, however narrowly it
/// is significant.
const LEAST_SHARE: f64 = 0.25;

/// Whether the `effect` that edges could give in each column explains all that is significant. If
/// it explains only a part, the verdict is read at the first column of the rest.
pub fn explain_by_edges(verdict: &mut Verdict, effect: impl Fn(usize) -> f64) -> bool {
    let is_outside = |band: &Band, value: f64| value > band.high || value < band.low;
    let is_left = |&k: &usize| {
        let (band, edges) = (&verdict.bands[k], effect(k));
        let (excess, rest) = (band.observed - 1.0, band.observed - edges);
        let stays = is_outside(band, rest) && (rest - 1.0) * excess > 0.0;
        is_outside(band, band.observed) && (stays || edges / excess < LEAST_SHARE)
    };
    if verdict.departures == [None; 2] || is_left(&verdict.peak) {
        return false;
    }
    let left = (0..verdict.bands.len()).find(is_left);
    verdict.peak = left.unwrap_or(verdict.peak);
    left.is_none()
}
