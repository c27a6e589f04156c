//! The close pairs of two patterns, and those that their backgrounds predict, under all
//! shifts at once.
//!
//! Write (a, b) for the sum of a(u) b(u') over the cells within r of each other, N for a pattern's
//! counts and λ for its background. The observed pairs are (N_x, N_y). Those expected are
//! (N_x, λ_y) (λ_x, N_y) / (λ_x, λ_y), as in a contingency table (Hamilton 1993).
//! [`Unbinned`] then replaces the sums that cells would blur.

use super::labels::{Labelling, Unshifted, allow_for_shared_places};
use crate::background::effect_of_edges;
use crate::estimators::{Baseline, Canvas, ResidualLayer, Rings, Table, Unbinned};
use crate::geometry::{Grid, Points, box_sums};
use crate::shifts::Plan;
use crate::simd::vectorised;
use crate::{Control, Error, Result};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, Zip, s};
use rayon::prelude::*;
use std::sync::Arc;

/// A distance is tested only if the backgrounds predict this many pairs. Where nearly every shift
/// finds none, there is nothing to rank.
const FEWEST_PAIRS: f64 = 5.0;
/// A shift is ranked only if its backgrounds predict this share of the observed ones' pairs.
const LEAST_SHARE: f64 = 0.1;

/// The pairs at one distance under one shift.
#[derive(Clone, Copy, Debug, Default)]
pub struct PairCounts {
    pub observed: f64,
    pub expected: f64,
    /// The variance of the observed less the expected pairs, up to a factor that all shifts share.
    pub variance: f64,
    /// The pairs that the two backgrounds would have.
    pub predicted: f64,
}

impl PairCounts {
    /// The shifts of several random labellings in turn, each with their mean variance.
    pub fn mixed(draws: &[Array2<Self>]) -> Array2<Self> {
        Array2::from_shape_fn(draws[0].dim(), |at| Self {
            variance: draws.iter().map(|draw| draw[at].variance).sum::<f64>() / draws.len() as f64,
            ..draws[at.0 % draws.len()][at]
        })
    }

    /// The observed pairs over those expected, by shift and distance. The first distances are left
    /// out while the backgrounds, with no weights, predict too few `pairs` there.
    pub fn table(counts: ArrayView2<Self>, pairs: ArrayView1<f64>) -> Result<Table> {
        let skipped = pairs.iter().position(|&pairs| pairs >= FEWEST_PAIRS);
        let counts = counts.slice(s![.., skipped.ok_or(Error::TooFewExpected)?..]);
        let predicted = |row: ArrayView1<Self>| row.iter().map(|at| at.predicted).sum::<f64>();
        let sizes = counts.map_axis(Axis(1), predicted).to_vec();
        let (mut values, mut baselines) = (Vec::new(), Vec::new());
        for (shift, size) in counts.rows().into_iter().zip(&sizes) {
            for at in shift {
                // If no pairs are expected, the ratio is taken as one, with a score of zero.
                let (ratio, spread) = match at.expected > 0.0 {
                    true => (at.observed / at.expected, at.variance.sqrt() / at.expected),
                    false => (1.0, 0.0),
                };
                values.push(if *size >= LEAST_SHARE * sizes[0] { ratio } else { f64::NAN });
                baselines.push(Baseline { centre: 1.0, spread });
            }
        }
        let units = counts.row(0).iter().map(|at| at.expected).collect();
        Ok(Table { width: counts.ncols(), values, sizes, baselines, units })
    }
}

/// (N_x, N_y), (N_x, λ_y), (λ_x, N_y), (λ_x, λ_y) and the variance.
pub(super) type Terms = [f64; 5];

/// From (N_x, λ_y), (λ_x, N_y) and (λ_x, λ_y).
#[inline(always)]
pub(super) fn expected_pairs(of_x: f64, of_y: f64, predicted: f64) -> f64 {
    if predicted > 0.0 { of_x.max(0.0) * of_y / predicted } else { 0.0 }
}

pub struct ResidualPair<'a> {
    pub(super) layers: [Arc<ResidualLayer>; 2],
    /// For each lag between the two layers.
    pub(super) terms: Vec<Terms>,
    pub(super) unshifted: Option<Unshifted>,
    /// With the points of the two layers. Without it, all counts are binned.
    pub unbinned: Option<(&'a Unbinned, [&'a Points; 2])>,
    /// For a type against itself: the counts of random labels, which show the noise.
    pub stand_in: Option<Array2<PairCounts>>,
    /// With covariates: from [`super::left_by_shared_fit`].
    pub shared_fit: Option<&'a Array2<f64>>,
    pub plan: &'a Plan,
    pub(super) rings: &'a Rings,
    pub(super) canvas: &'a Canvas,
}

impl<'a> ResidualPair<'a> {
    pub fn new(
        layers: [Arc<ResidualLayer>; 2],
        labelling: Option<&Labelling>,
        plan: &'a Plan,
        rings: &'a Rings,
        canvas: &'a Canvas,
    ) -> Self {
        let mut terms = layers[0].terms(&layers[1], canvas);
        let unshifted = labelling.map(|labelling| {
            let labels = layers.each_ref().map(|layer| layer.labels());
            allow_for_shared_places(&mut terms, labels, labelling, (canvas, rings))
        });
        Self {
            layers,
            terms,
            unshifted,
            unbinned: None,
            stand_in: None,
            shared_fit: None,
            plan,
            rings,
            canvas,
        }
    }

    /// One row for each of the first `rows` shifts, and one column for each distance.
    pub fn counts(&self, rows: usize, control: &Control) -> Result<Array2<PairCounts>> {
        let mut counts = self.binned_counts(rows, control)?;
        if let Some((unbinned, points)) = self.unbinned {
            unbinned.replace(&mut counts, (self, points), control)?;
        }
        Ok(counts)
    }

    fn binned_counts(&self, rows: usize, control: &Control) -> Result<Array2<PairCounts>> {
        let Some(stand_in) = &self.stand_in else { return self.own_counts(rows, control) };
        let mut counts = stand_in.slice(s![..rows, ..]).to_owned();
        for (at, own) in counts.iter_mut().zip(self.own_counts(1, control)?) {
            let per_pair = at.variance / (at.predicted + f64::MIN_POSITIVE);
            *at = PairCounts { variance: per_pair * own.predicted, ..own };
        }
        Ok(counts)
    }

    fn own_counts(&self, rows: usize, control: &Control) -> Result<Array2<PairCounts>> {
        let width = self.rings.len();
        let mut counts = vec![PairCounts::default(); rows * width];
        let each_shift = counts.par_chunks_mut(width).zip(&self.plan.shifts).with_min_len(64);
        each_shift.try_for_each(|(out, &shift)| {
            vectorised(
                #[inline(always)]
                || self.count_around(self.canvas.place(shift), out),
            );
            control.check()
        })?;
        control.advance(rows);
        let mut counts = Array2::from_shape_vec((rows, width), counts).expect("whole rows");
        self.allow_for_fitted_totals(&mut counts);
        if let Some(factors) = self.shared_fit {
            counts.zip_mut_with(&factors.slice(s![..rows, ..]), |at, factor| at.variance *= factor);
        }
        if let Some(unshifted) = &self.unshifted {
            counts.row_mut(0).map_inplace(|at| at.variance *= unshifted.mirrored_pairs);
        }
        Ok(counts)
    }

    /// The expected pairs follow the points in the overlap, and so take up part of the variance: about
    /// the share of the overlap's pairs that are close. That share is larger in a smaller overlap.
    fn allow_for_fitted_totals(&self, counts: &mut Array2<PairCounts>) {
        let all_pairs = self.layers[0].points * self.layers[1].points;
        let unshifted = counts.row(0).map(|at| at.predicted.powi(2) / all_pairs);
        Zip::from(counts).and_broadcast(&unshifted).for_each(|at, unshifted| {
            at.variance *= at.predicted / (at.predicted + unshifted + f64::MIN_POSITIVE);
        });
    }

    #[inline(always)]
    fn count_around(&self, centre: usize, out: &mut [PairCounts]) {
        let (mut pairs, mut variance) = ([0.0; 4], 0.0);
        for (out, ring) in out.iter_mut().zip(&self.rings.lags) {
            if !self.rings.cumulative {
                (pairs, variance) = ([0.0; 4], 0.0);
            }
            for lag in ring {
                let ahead = &self.terms[centre.wrapping_add_signed(lag.offset)];
                let behind = &self.terms[centre.wrapping_add_signed(-lag.offset)];
                pairs = std::array::from_fn(|k| pairs[k] + lag.weight * (ahead[k] + behind[k]));
                variance += lag.squared * (ahead[4] + behind[4]);
            }
            let [observed, of_x, of_y, predicted] = pairs;
            let expected = expected_pairs(of_x, of_y, predicted);
            let overstated = |layer: usize, with_background: f64| match predicted > 0.0 {
                true => self.layers[layer].patches.overstated(with_background / predicted - 1.0),
                false => 1.0,
            };
            let variance = variance / (overstated(0, of_x) * overstated(1, of_y));
            *out = PairCounts { observed, expected, variance, predicted };
        }
    }

    /// Per distance, the variance of the excess if the layers were laid on each other at random.
    pub fn placeless_variances(&self) -> Array1<f64> {
        let per_lag = self.layers[0].variance * self.layers[1].variance / self.canvas.cover.sum();
        self.rings.sizes().map(|lags| lags * per_lag.max(0.0)).collect()
    }

    /// The observed pairs over those expected, at the distances that have enough of them.
    pub fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        let counts = self.counts(rows, control)?;
        PairCounts::table(counts.view(), counts.row(0).mapv(|at| at.predicted).view())
    }

    /// How many times as much as between Poisson patterns the pairs vary, as each layer shows it.
    pub fn dispersion(&self) -> f64 {
        self.layers.iter().map(|layer| layer.variance / layer.points).product()
    }

    /// The effect that edges could give, which both patterns show and their trends cannot follow.
    pub fn effect_of_edges(&self) -> f64 {
        let [x, y] = &self.layers;
        let (Some(of_x), Some(of_y)) = (&x.finest, &y.finest) else { return 0.0 };
        effect_of_edges([of_x, of_y], [&x.expected(), &y.expected()])
    }

    /// The two backgrounds per unit of area, smoothed, at the cells of `grid`, column by column.
    pub fn maps(&self, grid: &Grid) -> [Vec<f64>; 2] {
        let canvas = self.canvas;
        let half = canvas.box_like_disc((canvas.reach() / 8.0).max(grid.step.length() / 2.0));
        self.layers.each_ref().map(|layer| {
            let image = &layer.expected();
            let smooth = |image| box_sums(&box_sums(image, half), half);
            let (sums, ground) = (smooth(image), smooth(&canvas.cover) * canvas.tiling.cell_area());
            let cells = (0..grid.nx).flat_map(|x| (0..grid.ny).map(move |y| y * grid.nx + x));
            let read = |at| if canvas.cover[at] > 0.0 { sums[at] / ground[at] } else { f64::NAN };
            cells.map(|cell| read(canvas.cell(grid.centre(cell)))).collect()
        })
    }
}

#[cfg(test)]
mod tests;
