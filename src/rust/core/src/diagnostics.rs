//! Features of point patterns that bear on whether a shift test can be trusted.

use crate::geometry::{Grid, Point, Points, Window};
use crate::inference::sort_key;
use crate::simd::vectorised;
use ndarray::Array1;

/// The step to which each coordinate of all the patterns was rounded, or 0.
///
/// Rounded points lie at special distances from each other, 0 among them. Under continuous
/// shifts only the observed data would, and a large pattern would be rejected for that alone.
pub fn rounding_step(patterns: &[Points], tolerance: f64) -> Point {
    let along = |axis: fn(&Points) -> &Vec<f64>| {
        step_of(&patterns.iter().flat_map(axis).copied().collect::<Vec<_>>(), tolerance)
    };
    Point::new(along(|points| &points.x), along(|points| &points.y))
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

/// Whether a pattern keeps to a small part of its window, as towns and ore do: it clearly has 1.8
/// times the pairs of a uniform one within 0.15 of the window's side.
pub fn is_concentrated(points: &Points, window: &Window) -> bool {
    const SAMPLE: usize = 256;
    const EXCESS: f64 = 1.8;
    const SQUARED_REACH: f64 = 0.15 * 0.15;
    let sample: Points = points.iter().step_by(points.len() / SAMPLE + 1).collect();
    let limit = SQUARED_REACH * window.area();
    let pairs = vectorised(
        #[inline(always)]
        || {
            let mut pairs = 0;
            for (i, p) in sample.iter().enumerate() {
                let earlier = sample.x[..i].iter().zip(&sample.y[..i]);
                let close = earlier.map(|(&x, &y)| (Point::new(x, y) - p).squared() <= limit);
                pairs += close.map(u64::from).sum::<u64>();
            }
            pairs as f64
        },
    );
    let n = sample.len() as f64;
    let uniform = std::f64::consts::PI * SQUARED_REACH * n * (n - 1.0) / 2.0;
    pairs > EXCESS * uniform + 2.0 * uniform.sqrt()
}

/// Looks for a trend in the density of points over about 36 quadrats.
pub struct TrendFinder {
    grid: Grid,
    /// The quadrats well inside the window, and the share of each that is.
    quadrats: Vec<(usize, f64)>,
    /// Orthonormal: a constant, two linear and three quadratic terms.
    basis: Vec<Array1<f64>>,
}

impl TrendFinder {
    pub fn new(window: &Window) -> Self {
        let frame = window.frame();
        let grid = Grid::with_cells(&frame, 36.0 * (frame.area() / window.area()).min(100.0));
        let cover = |cell: usize| {
            let probe = |i: u32| {
                grid.centre(cell)
                    + grid.in_units(f64::from(i % 6) - 2.5, f64::from(i / 6) - 2.5) * (1.0 / 6.0)
            };
            match window {
                Window::Rect(_) => (cell, 1.0),
                Window::Shape(shape) => {
                    (cell, (0..36).filter(|&i| shape.contains(probe(i))).count() as f64 / 36.0)
                }
            }
        };
        let quadrats: Vec<_> =
            (0..grid.cells()).map(cover).filter(|quadrat| quadrat.1 >= 0.4).collect();
        let mut basis: Vec<Array1<f64>> = Vec::new();
        for (i, j) in [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)] {
            let term = |&(cell, _): &(usize, f64)| {
                ((cell % grid.nx) as f64).powi(i) * ((cell / grid.nx) as f64).powi(j)
            };
            let mut term: Array1<f64> = quadrats.iter().map(term).collect();
            for earlier in &basis {
                let shared = term.dot(earlier);
                term.scaled_add(-shared, earlier);
            }
            let norm = term.dot(&term).sqrt();
            basis.push(if norm > 1e-6 { term / norm } else { term * 0.0 });
        }
        Self { grid, quadrats, basis }
    }

    /// A plane or a dome explains most of the variation, and the density changes severalfold.
    /// Clusters make as much variation, but no smooth surface explains it.
    pub fn is_strong(&self, points: &Points) -> bool {
        if self.quadrats.len() < 20 || points.len() < 30 {
            return false;
        }
        let mut counts = vec![0.0f64; self.grid.cells()];
        points.iter().for_each(|p| counts[self.grid.cell(p)] += 1.0);
        let roots: Array1<f64> =
            self.quadrats.iter().map(|&(cell, cover)| (counts[cell] / cover).sqrt()).collect();
        let squares: Vec<f64> = self.basis.iter().map(|term| term.dot(&roots).powi(2)).collect();
        let total = roots.dot(&roots) - squares[0];
        let explains = |terms: &[f64], share: f64| {
            let explained: f64 = terms.iter().sum();
            explained > share * total && explained > 0.15 * 0.15 * squares[0]
        };
        explains(&squares[1..3], 0.4) || explains(&squares[1..], 0.6)
    }
}
