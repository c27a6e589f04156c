//! Fits the correlation by restricted maximum likelihood, in Vecchia's approximation.

use super::filter::{Stencils, filtered};
use super::{Correlation, Neighbours};
use crate::geometry::{Point, Points, Rect};
use crate::linear::{Cholesky, dot};

/// Two parameters need no more rows than this. Each keeps its own neighbours.
const MOST_ROWS: usize = 3000;
/// The nugget's logit stays within this of zero, so that sites at one place can be told apart.
const NUGGET_LOGIT: f64 = 12.0;
/// Log-likelihoods that differ by less give filters of the same use.
const TOLERANCE: f64 = 0.03;
const MOST_STEPS: usize = 60;

struct Likelihood<'a> {
    neighbours: &'a Neighbours,
    /// The design's columns, then the values.
    columns: &'a [&'a [f64]],
    rows: Vec<usize>,
    stencils: Stencils,
    weights: Vec<f64>,
    filtered: Vec<f64>,
}

impl Likelihood<'_> {
    /// The logarithm, at the best coefficients and variance, less a constant.
    fn at(&mut self, correlation: Correlation) -> f64 {
        let (n, width) = (self.rows.len(), self.neighbours.count + 1);
        self.stencils.weights(correlation, &mut self.weights);
        let weights = |stencil: usize| &self.weights[stencil * width..][..width];
        for (column, out) in self.columns.iter().zip(self.filtered.chunks_mut(n)) {
            for ((out, &site), &stencil) in
                out.iter_mut().zip(&self.rows).zip(&self.stencils.of_row)
            {
                *out = filtered(column, site, self.neighbours.of(site), weights(stencil));
            }
        }
        // One logarithm serves several rows; the nugget keeps their product in range.
        let product = |rows: &[usize]| rows.iter().map(|&k| weights(k)[width - 1]).product::<f64>();
        let determinant: f64 = self.stencils.of_row.chunks(16).map(|rows| product(rows).ln()).sum();
        let column = |k: usize| &self.filtered[k * n..][..n];
        let (mut gram, last) = (Cholesky::default(), self.columns.len() - 1);
        gram.factorise(last + 1, |i, j| dot(column(i), column(j)));
        let pivots = || (0..last).map(|k| gram.pivot(k)).filter(|&pivot| pivot > 0.0);
        let freedom = n as f64 - pivots().count() as f64;
        let value =
            determinant - pivots().map(f64::ln).sum::<f64>() - freedom * gram.pivot(last).ln();
        if value.is_finite() { value } else { f64::MIN }
    }
}

/// The correlation of the last of `columns` given the others, and what it adds to the
/// log-likelihood of independent values. Smoother ones are tried, up to `most_derivatives`, for as
/// long as they fit better.
pub fn fit_correlation(
    points: &Points,
    neighbours: &Neighbours,
    columns: &[&[f64]],
    most_derivatives: usize,
) -> (Correlation, f64) {
    let (n, used) = (points.len(), points.len().min(MOST_ROWS));
    let rows: Vec<usize> =
        (0..used).map(|k| (k as u64 * n as u64 / used as u64) as usize).collect();
    let mut likelihood = Likelihood {
        stencils: Stencils::new(points, neighbours, rows.iter().copied()),
        filtered: vec![0.0; used * columns.len()],
        weights: Vec::new(),
        neighbours,
        columns,
        rows,
    };
    let extent = Rect::around(points.iter()).size().length().max(f64::MIN_POSITIVE.sqrt());
    // The range's logarithm, in extents, from well below the sites' spacing to where the
    // variogram is a line.
    let (shortest, longest) = (-(n as f64).ln() - 2.0, 1.0);
    let correlation = |p: Point, derivatives: usize| Correlation {
        derivatives,
        range: extent * p.x.clamp(shortest, longest).exp(),
        nugget: 1.0 / (1.0 + (-p.y.clamp(-NUGGET_LOGIT, NUGGET_LOGIT)).exp()),
    };
    let independent = likelihood.at(Correlation { range: extent, nugget: 1.0, derivatives: 0 });
    let spacing = -0.5 * (n as f64).ln();
    let starts =
        [spacing, 0.5 * spacing - 0.5].map(|x| [-4.0, -1.0, 1.5].map(|y| Point::new(x, y)));
    let mut best = (correlation(Point::ZERO, 0), f64::NEG_INFINITY);
    for derivatives in 0..=most_derivatives {
        let (at, value) =
            climb(starts.as_flattened(), |p| likelihood.at(correlation(p, derivatives)));
        if value <= best.1 {
            break;
        }
        best = (correlation(at, derivatives), value);
    }
    (best.0, best.1 - independent)
}

/// Nelder and Mead's simplex in the plane, from the best of the `starts`.
fn climb(starts: &[Point], mut height: impl FnMut(Point) -> f64) -> (Point, f64) {
    let mut visit = |p: Point| (p, height(p));
    let first =
        starts.iter().map(|&p| visit(p)).max_by(|a, b| a.1.total_cmp(&b.1)).expect("a start");
    let mut corners =
        [first, visit(first.0 + Point::new(0.8, 0.0)), visit(first.0 - Point::new(0.0, 1.5))];
    for step in 0.. {
        corners.sort_by(|a, b| b.1.total_cmp(&a.1));
        let [best, second, worst] = corners;
        if best.1 - worst.1 < TOLERANCE || step == MOST_STEPS {
            break;
        }
        let middle = (best.0 + second.0) * 0.5;
        let along = |by: f64| middle + (middle - worst.0) * by;
        let mirrored = visit(along(1.0));
        corners[2] = if mirrored.1 > best.1 {
            let further = visit(along(2.0));
            if further.1 > mirrored.1 { further } else { mirrored }
        } else if mirrored.1 > second.1 {
            mirrored
        } else {
            let nearer = visit(along(if mirrored.1 > worst.1 { 0.5 } else { -0.5 }));
            if nearer.1 > worst.1.max(mirrored.1) {
                nearer
            } else {
                corners[1] = visit(middle);
                visit((best.0 + worst.0) * 0.5)
            }
        };
    }
    corners[0]
}
