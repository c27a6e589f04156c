//! Fits a smooth trend: a background is corrected until it follows all that changes slowly in a
//! pattern.
//!
//! Around each of a grid of knots, the pattern's excess over the background is fitted by a plane,
//! with Gaussian weights. The planes are blended by the same weights, and correct the background.
//! A weighted mean in place of a plane would lag behind a slope at the window's edge, in both
//! patterns alike.

use super::knot_weights::KnotWeights;
use crate::geometry::Point;
use crate::{Control, Result};
use ndarray::{Array2, Zip};

/// Each pass takes up a share of what is left. After these, half of a wave of three times the
/// spread is left, and under a thousandth of one of five times.
const PASSES: usize = 12;
/// A ridge penalty on the slopes, with the weight of this many points. It keeps a few points from
/// tilting a plane.
const RIDGE: f64 = 1.0;
/// No background is below this share of the flat one.
const FLOOR: f64 = 1e-3;

/// `spread` is the weights' standard deviation along each axis, in cells.
///
/// A density that changes slowly has a logarithm that is steep near its troughs, and the other way
/// round. So both are fitted, and the likelier one is kept.
pub fn follow(
    flat: &Array2<f64>,
    counts: &Array2<f64>,
    spread: Point,
    control: &Control,
) -> Result<Array2<f64>> {
    let knots = Knots::new(counts.dim(), spread);
    let (wanted, of_flat) = (knots.moments(counts), knots.moments(flat));
    let (mut added, mut multiplied) = (flat.clone(), flat.clone());
    for _ in 0..PASSES {
        control.check()?;
        let change = knots.correction(&(&wanted - &knots.moments(&added)), &of_flat, false);
        added += &(change * flat);
        let found = knots.moments(&multiplied);
        multiplied *= &knots.correction(&(&wanted - &found), &found, true).mapv_into(f64::exp);
    }
    added.zip_mut_with(flat, |value, flat| *value = value.max(FLOOR * flat));
    let likelihood = |expected: &Array2<f64>| {
        Zip::from(expected).and(counts).fold(0.0, |sum, &expected, &count| {
            sum - expected + if count > 0.0 { count * expected.max(1e-300).ln() } else { 0.0 }
        })
    };
    Ok(if likelihood(&multiplied) > likelihood(&added) { multiplied } else { added })
}

struct Knots {
    across: KnotWeights,
    up: KnotWeights,
}

impl Knots {
    fn new((ny, nx): (usize, usize), spread: Point) -> Self {
        Self { across: KnotWeights::new(nx, spread.x), up: KnotWeights::new(ny, spread.y) }
    }

    fn moments(&self, image: &Array2<f64>) -> Array2<f64> {
        self.up.moments(self.across.moments(image.view()).t()).reversed_axes()
    }

    /// Fits local planes to the residual counts in `lack`, relative to a background whose weighted
    /// moments are `room`, and blends them.
    fn correction(&self, lack: &Array2<f64>, room: &Array2<f64>, logged: bool) -> Array2<f64> {
        let (kx, ky) = (self.across.knots, self.up.knots);
        let mut planes = Array2::zeros((2 * ky, 2 * kx));
        for (j, i) in ndarray::indices((ky, kx)) {
            let at = |x: usize, y: usize| [y * ky + j, x * kx + i];
            let (m, terms) = (|x, y| room[at(x, y)], [at(0, 0), at(1, 0), at(0, 1)]);
            let rows = [
                [m(0, 0) + 1e-9, m(1, 0), m(0, 1)],
                [m(1, 0), m(2, 0) + RIDGE, m(1, 1)],
                [m(0, 1), m(1, 1), m(0, 2) + RIDGE],
            ];
            let plane = cramer(rows, terms.map(|term| lack[term]));
            // A step of the logarithm that is larger than about one would overshoot.
            let size = dot(plane, plane).sqrt();
            let damping = if logged && size > 0.0 { size.asinh() / size } else { 1.0 };
            terms.iter().zip(plane).for_each(|(&term, value)| planes[term] = damping * value);
        }
        self.across.blended(self.up.blended(planes.t()).t())
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Solves a symmetric system.
fn cramer([a, b, c]: [[f64; 3]; 3], right: [f64; 3]) -> [f64; 3] {
    let cross = |p: [f64; 3], q: [f64; 3]| {
        [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]]
    };
    let cofactors = [cross(b, c), cross(c, a), cross(a, b)];
    cofactors.map(|row| dot(row, right) / dot(a, cofactors[0]))
}
