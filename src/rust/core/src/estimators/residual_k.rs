//! The cross K function from each pattern's excess over its window (Landy and Szalay 1993).
//!
//! With Z a cell's count over the mean, less the window's share of the cell, the excess of close
//! pairs T = Σ Z_x Z_y has mean zero under every shift, whatever the window's shape. With E the
//! same sum of the shares, K = π r² (1 + T/E). One cross-correlation holds all shifts.

use super::{Amount, Canvas, Estimator};
use crate::fft::Spectrum;
use crate::geometry::Points;
use crate::inference::{Deviations, PairCorrelation, Variance};
use crate::shifts::{Regions, View};
use crate::{Control, Result};
use ndarray::{Array1, Array2, Array3, Axis, Zip, s};
use rayon::prelude::*;
use std::f64::consts::PI;
use std::sync::Arc;

/// A pattern's share of the work: the transforms of its excess and of that excess's variance.
pub struct Residuals {
    excess: Spectrum,
    dispersion: Spectrum,
    per_cell: f64,
}

impl Residuals {
    /// The variance follows the `model` if there is one, and otherwise the pattern's own
    /// patchiness in each part of the window.
    pub fn new(points: &Points, model: Option<&PairCorrelation>, canvas: &Canvas) -> Self {
        let cover = &canvas.cover;
        let per_cell = points.len() as f64 / cover.sum();
        let excess = canvas.counts(points) / per_cell - cover;
        let dispersion = || match model {
            Some(model) => (canvas.convolved(cover, |d| model.excess(d)) + per_cell.recip())
                .mapv_into(|variance| variance.max(0.1 / per_cell)),
            None => local_dispersion(&excess, canvas),
        };
        let (excess, dispersion) =
            rayon::join(|| canvas.spectrum(&excess), || canvas.spectrum(&(dispersion() * cover)));
        Self { excess, dispersion, per_cell }
    }
}

/// The squared excess in small neighbourhoods, per unit of their cover, averaged over wider ones.
fn local_dispersion(excess: &Array2<f64>, canvas: &Canvas) -> Array2<f64> {
    let (cover, near) = (&canvas.cover, canvas.reach() / 2.0);
    let wide = (0.11 * (cover.sum() * canvas.tiling.cell_area()).sqrt()).max(near);
    let smooth = |image: Array2<f64>| canvas.mean_near(&canvas.mean_near(&image, wide), wide);
    let squares = smooth(canvas.mean_near(excess, near).pow2() * cover);
    let weights = smooth(canvas.mean_near(cover, near) * cover);
    Zip::from(&squares).and(&weights).map_collect(|&s, &w| if w > 1e-12 { s / w } else { 0.0 })
}

/// What is summed over the lags within r of each shift.
const EXCESS: usize = 0;
const VARIANCE: usize = 1;
const EXPECTED: usize = 2;
const BLURRED: usize = 3;

#[derive(Clone)]
pub struct ResidualK<'a> {
    r: &'a [f64],
    repeats: &'a [bool],
    /// By shift, distance and kind of sum.
    sums: Arc<Array3<f64>>,
    /// The pairs that two full cells expect.
    pairs_per_cell: f64,
}

impl<'a> ResidualK<'a> {
    /// `r` is the last of the canvas's `distances`.
    pub fn new(
        (fixed, moving): (&Residuals, &Residuals),
        (r, distances): (&'a [f64], usize),
        canvas: &'a Canvas,
        regions: &Regions,
        control: &Control,
    ) -> Result<Self> {
        let (excess, variance) = rayon::join(
            || canvas.correlation(&fixed.excess, &moving.excess),
            || canvas.correlation(&fixed.dispersion, &moving.dispersion),
        );
        let [expected, blurred] = &canvas.registered;
        let terms: Vec<[f64; 4]> =
            (0..excess.len()).map(|i| [excess[i], variance[i], expected[i], blurred[i]]).collect();
        let (shifts, skipped) = (&regions.plan.shifts, distances - r.len());
        let mut sums = vec![[0.0; 4]; shifts.len() * r.len()];
        sums.par_chunks_mut(r.len()).zip(shifts).try_for_each(|(bins, &shift)| {
            let centre = canvas.place(shift);
            for lag in &canvas.lags {
                let (terms, w) = (terms[centre.wrapping_add_signed(lag.offset)], lag.weight);
                let (bin, weights) = (&mut bins[lag.bin.saturating_sub(skipped)], [w, w * w, w, w]);
                *bin = std::array::from_fn(|k| bin[k] + weights[k] * terms[k]);
            }
            control.check()
        })?;
        let mut sums = Array3::from_shape_vec((shifts.len(), r.len(), 4), sums.into_flattened())
            .expect("four sums per shift and distance");
        sums.accumulate_axis_inplace(Axis(1), |&within, ring| *ring += within);
        Ok(Self {
            r,
            repeats: &canvas.repeats,
            sums: Arc::new(sums),
            pairs_per_cell: fixed.per_cell * moving.per_cell,
        })
    }
}

impl Estimator for ResidualK<'_> {
    type Scratch = ();

    fn width(&self) -> usize {
        self.r.len()
    }

    fn scratch(&self) {}

    fn evaluate(&self, view: &View, (): &mut (), out: &mut [f64]) -> Option<Amount> {
        let sums = self.sums.index_axis(Axis(0), view.index);
        // Rounded to whole cells, a shift may all but miss a thin window. Or it may repeat the
        // data, whose shared rank would then lose to any curve that is the most extreme somewhere.
        if self.repeats[view.index] || sums[[0, EXPECTED]] < 0.02 * self.sums[[0, 0, EXPECTED]] {
            return None;
        }
        for ((out, sums), r) in out.iter_mut().zip(sums.rows()).zip(self.r) {
            *out = PI * r * r * (1.0 + sums[EXCESS] / sums[EXPECTED]).max(0.0);
        }
        Some(Amount::of(sums[[0, EXPECTED]]))
    }
}

impl Variance for ResidualK<'_> {
    /// A shift that lines up the window's holes expects more pairs, so it has less counting noise.
    /// The noise of clusters larger than the holes stays the same. So the part of the variance
    /// beyond counting noise is multiplied by `register`: the pairs expected, over those that
    /// would be expected with the holes blurred away.
    fn of(&self, deviations: &Deviations, _: &Control) -> Result<Array2<f64>> {
        let sums = self.sums.select(Axis(0), deviations.shifts);
        let [excess, variance, expected, blurred] =
            [EXCESS, VARIANCE, EXPECTED, BLURRED].map(|kind| sums.slice(s![.., .., kind]));
        let mean = |values: &Array2<f64>| values.mean_axis(Axis(0)).expect("the data are there");
        let overdispersion = mean(&(excess.pow2() / expected)) * self.pairs_per_cell;
        let counting: Array1<f64> = overdispersion.mapv(|ratio| ratio.max(1.0).recip());
        let register = &expected / &blurred;
        let raised = &register / &mean(&register) * (1.0 - &counting) + counting;
        Ok(raised * variance / expected.pow2())
    }
}

#[cfg(test)]
mod tests;
