//! Which counts of the residual test come from exact distances, and not from bins.
//!
//! The unshifted O and E do, so that the effect is that of a direct count. The shifts need only show
//! the noise, which bins change only at short distances. So there the shifts are counted exactly too,
//! unless the pairs are too many. None of these choices depends on how the two patterns are related.

use super::disc::{Disc, near_points};
use super::exact_pairs::exact_pairs;
use super::residual_pair::expected_pairs;
use crate::estimators::{Canvas, LAG_SLACK, PairCounts, ResidualLayer, ResidualPair};
use crate::geometry::{Point, Points, Rect, Tiling};
use crate::{Control, Result};
use ndarray::{Array1, Array2, Zip, s};
use std::f64::consts::PI;

/// A distance is short if its disc covers fewer cells than this, which is a radius of 4.5 cells.
const SHORT_DISC: f64 = 64.0;
/// A short distance is counted exactly under every shift if uniform points have at most so many pairs.
const MOST_SHIFTED_PAIRS: f64 = 2e3;
/// A long distance stays binned in the unshifted data too, if it has more pairs of points than this,
/// and they come from so many pairs of cells that the errors of binning cancel.
const MOST_UNSHIFTED_PAIRS: f64 = 1e8;
const MANY_CELL_PAIRS: f64 = 4e5;

/// Where the points of a study could lie.
pub enum Support {
    /// Anywhere in the window, or at any site that a lattice has in it.
    Window { lattice: Option<Tiling>, discs: Vec<Disc> },
    /// They are labels on these places.
    Places(Points),
}

pub struct Unbinned {
    r: Vec<f64>,
    frame: Rect,
    support: Support,
}

/// (N_x, N_y), (N_x, λ_y), (λ_x, N_y) and (λ_x, λ_y), between each distance and the one before.
type Sums = [Array1<f64>; 4];

impl Unbinned {
    pub fn new(r: &[f64], frame: Rect, support: Support) -> Self {
        Self { r: r.iter().map(|r| r * LAG_SLACK).collect(), frame, support }
    }

    /// Replaces those of a `pair`'s binned `counts` that are to be exact.
    pub(super) fn replace(
        &self,
        counts: &mut Array2<PairCounts>,
        (pair, points): (&ResidualPair, [&Points; 2]),
        control: &Control,
    ) -> Result<()> {
        let (canvas, rings, area) = (pair.canvas, pair.rings, pair.canvas.area());
        let paired = match &self.support {
            Support::Window { .. } => points,
            Support::Places(places) => [places; 2],
        };
        let all_pairs = paired[0].len() as f64 * paired[1].len() as f64;
        let up_to = |disc: f64| self.r.partition_point(|r| PI * r * r <= disc);
        let short = up_to(SHORT_DISC * canvas.tiling.cell_area());
        let mut exact = up_to(MOST_UNSHIFTED_PAIRS * area / all_pairs).max(short);
        if exact < self.r.len() {
            let [of_x, of_y] = paired.map(|points| cells_filled(points, canvas));
            exact = exact.max(up_to(MANY_CELL_PAIRS * area / (of_x * of_y)));
        }
        let r = &self.r[..exact];
        if r.is_empty() {
            return Ok(());
        }
        let smoothing: Vec<f64> = rings.smoothing().collect();
        let sums = match &self.support {
            Support::Window { discs, .. } => self.in_window(pair, points, r, discs, control)?,
            Support::Places(places) => self.among(pair, places, r, control)?,
        };
        let [observed, of_x, of_y, predicted] = sums.map(|by_ring| rings.weigh(by_ring));
        for (k, at) in counts.slice_mut(s![0, ..r.len()]).iter_mut().enumerate() {
            let factor = pair.unshifted.as_ref().map_or(1.0, |labels| labels.of_expected[k]);
            let per_pair = smoothing[k] * at.variance / at.predicted.max(f64::MIN_POSITIVE);
            *at = PairCounts {
                observed: observed[k],
                expected: expected_pairs(factor * of_x[k], of_y[k], predicted[k]),
                variance: per_pair * predicted[k],
                predicted: predicted[k],
            };
        }
        // Shifted labels stay binned, since their E would need the pairs of all places under every shift.
        let Support::Window { lattice, .. } = &self.support else { return Ok(()) };
        let r = &self.r[..up_to(MOST_SHIFTED_PAIRS * area / all_pairs).min(short)];
        if r.is_empty() {
            return Ok(());
        }
        // Rounded points lie at special distances from each other, and must do so under a shift too.
        let onto_sites = |&v: &Point| lattice.map_or(v, |lattice| lattice.nearest_step(v));
        let shifts: Vec<_> = pair.plan.shifts[1..counts.nrows()].iter().map(onto_sites).collect();
        let found = exact_pairs(points, &shifts, r, &self.frame, control)?;
        Zip::from(counts.slice_mut(s![1.., ..]).rows_mut()).and(found.rows()).for_each(
            |mut row, by_ring| {
                let exact = rings.weigh(by_ring.iter().copied());
                for ((at, observed), smoothing) in row.iter_mut().zip(exact).zip(&smoothing) {
                    (at.observed, at.variance) = (observed, at.variance * smoothing);
                }
            },
        );
        Ok(())
    }

    fn observed(&self, points: [&Points; 2], r: &[f64], control: &Control) -> Result<Array1<f64>> {
        Ok(exact_pairs(points, &[Point::ZERO], r, &self.frame, control)?.row(0).to_owned())
    }

    fn in_window(
        &self,
        pair: &ResidualPair,
        points: [&Points; 2],
        r: &[f64],
        discs: &[Disc],
        control: &Control,
    ) -> Result<Sums> {
        let (canvas, [x, y]) = (pair.canvas, &pair.layers);
        let near = |own: &ResidualLayer, points, other| {
            own.near(other, |image| near_points(image, points, (discs, canvas), control))
        };
        let (of_x, of_y) = (near(x, points[0], y)?, near(y, points[1], x)?);
        let centre = canvas.place(Point::ZERO);
        let at_lag = |offset| pair.terms[centre.wrapping_add_signed(offset)][3];
        let within: Vec<_> =
            (0..r.len()).map(|k| discs[k].sums([of_x[k], of_y[k]], at_lag)).collect();
        let by_ring = |sum: usize| {
            let before = |k: usize| k.checked_sub(1).map_or(0.0, |k| within[k][sum]);
            (0..r.len()).map(|k| (within[k][sum] - before(k)).max(0.0)).collect()
        };
        Ok([self.observed(points, r, control)?, by_ring(0), by_ring(1), by_ring(2)])
    }

    fn among(
        &self,
        pair: &ResidualPair,
        places: &Points,
        r: &[f64],
        control: &Control,
    ) -> Result<Sums> {
        let [x, y] = &pair.layers;
        let ((near_x, rate_x), (near_y, rate_y)) =
            (x.rates_nearby(places, r, control)?, y.rates_nearby(places, r, control)?);
        let [mut of_x, mut of_y, mut predicted] = [(); 3].map(|()| vec![0.0; r.len()]);
        let (mut members, mut on_one_place) = ([Vec::new(), Vec::new()], 0.0);
        let add = |sums: &mut [f64], weight: f64, near: &[f32]| {
            sums.iter_mut().zip(near).for_each(|(sum, &near)| *sum += weight * f64::from(near));
        };
        for (i, (near_x, near_y)) in near_x.chunks(r.len()).zip(near_y.chunks(r.len())).enumerate()
        {
            let ([in_x, p, _], [in_y, ..]) = (x.labels().of(i), y.labels().of(i));
            if in_x > 0.0 {
                add(&mut of_x, rate_y, near_y);
                members[0].push(i);
            }
            if in_y > 0.0 {
                add(&mut of_y, rate_x, near_x);
                members[1].push(i);
            }
            add(&mut predicted, p * rate_y, near_y);
            on_one_place += in_x * in_y;
        }
        let points = members.map(|members| places.select(&members));
        let mut observed = self.observed(points.each_ref(), r, control)?;
        observed[0] -= on_one_place;
        Ok([observed, of_x.into(), of_y.into(), predicted.into()])
    }
}

/// The effective number of cells that hold the points.
fn cells_filled(points: &Points, canvas: &Canvas) -> f64 {
    (points.len() as f64).powi(2) / canvas.counts(points).pow2().sum()
}

impl Support {
    /// `radii` are those of the discs that stand for the distances.
    pub fn window(lattice: Option<Tiling>, radii: &[f64], canvas: &Canvas) -> Self {
        Self::Window { lattice, discs: radii.iter().map(|&r| Disc::new(r, canvas)).collect() }
    }
}
