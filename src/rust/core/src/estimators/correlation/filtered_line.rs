//! The filtered correlation for all the residuals on a line, from one pass over the shifts.
//!
//! When a coefficient of a linear model is held at other values, the residuals move along a line
//! and the maps stay as they are. The sum of products is then linear in the step, and its variance
//! is quadratic.

use super::filtered_sites::{FilteredCorrelation, Scratch};
use crate::estimators::{Amount, Estimator, Table};
use crate::linear::dot;
use crate::shifts::View;
use crate::simd::vectorised;

pub struct FilteredLine<'a> {
    correlation: FilteredCorrelation<'a>,
    /// The residuals at step zero, and what a step of one adds to them.
    line: [&'a [f64]; 2],
    /// The coefficients of the powers of the step in each residual's variance.
    variances: [Vec<f64>; 3],
}

impl<'a> FilteredLine<'a> {
    /// A residual's square times its `inflation` is its variance.
    pub fn new(correlation: FilteredCorrelation<'a>, slope: &'a [f64], inflation: &[f64]) -> Self {
        let line = [&correlation.sites.residuals[..], slope];
        let variances = [(0, 0, 1.0), (0, 1, 2.0), (1, 1, 1.0)].map(|(a, b, times)| {
            let terms = line[a].iter().zip(line[b]).zip(inflation);
            terms.map(|((a, b), inflation)| times * a * b * inflation).collect()
        });
        Self { correlation, line, variances }
    }

    pub fn residuals_at(&self, step: f64) -> Vec<f64> {
        self.line[0].iter().zip(self.line[1]).map(|(start, slope)| start + step * slope).collect()
    }

    /// From the table of this estimator, that of the correlation at one step.
    pub fn table_at(&self, sums: &Table, step: f64) -> Table {
        let residuals = self.residuals_at(step);
        let squares = dot(&residuals, &residuals);
        let (values, amounts): (Vec<_>, Vec<_>) = (0..sums.rows())
            .map(|shift| {
                let row = sums.row(shift);
                let variance = row[2] + step * (row[3] + step * row[4]);
                let scale = if variance > 0.0 { row[5] * squares } else { f64::NAN };
                ((row[0] + step * row[1]) / scale.sqrt(), Amount::of(scale / variance))
            })
            .unzip();
        Table::new(values, &amounts)
    }
}

impl Estimator for FilteredLine<'_> {
    type Scratch = Scratch;

    /// Two coefficients of the sum, three of its variance, and the map's part of the scale.
    fn width(&self) -> usize {
        6
    }

    fn scratch(&self) -> Scratch {
        self.correlation.scratch()
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<Amount> {
        let kept = self.correlation.contrasts(view, scratch)?;
        let (contrast, weights) = (&scratch.contrasts[0], &mut scratch.weighted);
        let squares = dot(contrast, contrast);
        let (own, pooled) = (1.0 - kept.pooling, kept.pooling * squares / kept.rows);
        let terms = weights.iter_mut().zip(contrast).zip(&scratch.kept);
        vectorised(
            #[inline(always)]
            move || terms.for_each(|((weight, c), kept)| *weight = own * c * c + pooled * kept),
        );
        out[..2].copy_from_slice(&self.line.map(|residuals| dot(contrast, residuals)));
        out[2..5].copy_from_slice(&self.variances.each_ref().map(|part| dot(weights, part)));
        out[5] = kept.share * squares;
        Some(Amount::of(1.0))
    }
}
