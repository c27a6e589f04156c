//! Features of point patterns that bear on whether a shift test can be trusted.

use crate::geometry::{Point, Points, Tiling};
use crate::inference::sort_key;
use std::borrow::Borrow;

/// The step to which each coordinate of all the patterns was rounded, or 0.
///
/// Rounded points lie at special distances from each other, 0 among them. Under continuous
/// shifts only the observed data would, and a large pattern would be rejected for that alone.
pub fn rounding_step(patterns: &[impl Borrow<Points>], tolerance: f64) -> Point {
    let along = |axis: fn(&Points) -> &Vec<f64>| {
        let coordinates = patterns.iter().flat_map(|points| axis(points.borrow()));
        step_of(&coordinates.copied().collect::<Vec<_>>(), tolerance)
    };
    Point::new(along(|points| &points.x), along(|points| &points.y))
}

/// The steps between rounded points, the shorter first. Along an axis that was not rounded they are
/// as short as the `tolerance`.
pub fn rounding_lattice(patterns: &[&Points], tolerance: f64) -> Option<Tiling> {
    let step = rounding_step(patterns, tolerance);
    let (a, b) = (Point::new(step.x.max(tolerance), 0.0), Point::new(0.0, step.y.max(tolerance)));
    let (a, b) = if step.x <= step.y { (a, b) } else { (b, -a) };
    (step != Point::ZERO).then_some(Tiling { origin: Point::ZERO, a, b })
}

fn step_of(coordinates: &[f64], tolerance: f64) -> f64 {
    const SAMPLE: usize = 20_000;
    let mut sorted: Vec<f64> =
        coordinates.iter().step_by(coordinates.len() / SAMPLE + 1).copied().collect();
    sorted.sort_unstable_by_key(|&value| sort_key(value));
    let span = sorted.last().zip(sorted.first()).map_or(0.0, |(last, first)| last - first);
    // Wide enough for coordinates that once passed through single precision.
    let blur = (2e-7 * span).max(4.0 * tolerance);
    sorted.dedup_by(|a, b| *a - *b <= blur);
    if sorted.len() < 8 {
        return 0.0;
    }
    let gap = sorted.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    let candidates = (1..=8).map(|parts| gap / f64::from(parts)).filter(|&step| step > 20.0 * blur);
    candidates.filter_map(|step| refine_step(&sorted, step)).next().unwrap_or(0.0)
}

/// Walks along the coordinates, sharpening the step as it goes. A few strays are tolerated:
/// some points off the grid leave the rest as special as before.
fn refine_step(sorted: &[f64], mut step: f64) -> Option<f64> {
    let (mut length, mut steps, mut strays) = (0.0, 0.0, 0);
    for pair in sorted.windows(2) {
        let multiple = (pair[1] - pair[0]) / step;
        if (multiple - multiple.round()).abs() <= 0.05 && multiple > 0.5 {
            (length, steps) = (length + pair[1] - pair[0], steps + multiple.round());
            step = length / steps;
        } else {
            strays += 1;
            if strays * 10 > sorted.len() {
                return None;
            }
        }
    }
    Some(step)
}

fn distinct_locations(points: &Points) -> Vec<(u64, u64)> {
    let mut keys: Vec<_> = points.iter().map(|p| (sort_key(p.x), sort_key(p.y))).collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// The points that repeat an earlier one in each pattern, and the locations that occur in both.
pub fn coincidences(x: &Points, y: &Points) -> [usize; 3] {
    let (in_x, in_y) = (distinct_locations(x), distinct_locations(y));
    let shared = in_x.iter().filter(|key| in_y.binary_search(key).is_ok()).count();
    [x.len() - in_x.len(), y.len() - in_y.len(), shared]
}
