//! The variance of the sample covariance of two independent fields, tr(H C₁ H C₂)/(n − 1)²,
//! from an exponential variogram fitted to each.

use super::{Deviations, Variance};
use crate::error::require_memory;
use crate::estimators::{Estimator, SiteEstimator, Sites, Summary};
use crate::geometry::Points;
use crate::raster::Raster;
use crate::shifts::Regions;
use crate::simd::vectorised;
use crate::variogram::{Exponential, subsample};
use crate::{Control, Result};
use ndarray::Array2;
use rayon::prelude::*;

/// The work grows with the square of the sites, so a random sample stands in for any more.
const MAX_SITES: usize = 1500;
const LANES: usize = 4;

pub struct FieldVariance<'a> {
    pub models: [Exponential; 2],
    sample: Sites,
    field: &'a Raster,
    regions: &'a Regions<'a>,
    /// Covariances between distinct sites, in rows padded to whole lanes.
    covariances: [Vec<f64>; 2],
}

impl<'a> FieldVariance<'a> {
    pub fn new(
        sites: &Sites,
        field: &'a Raster,
        regions: &'a Regions<'a>,
        seed: u64,
    ) -> Result<Self> {
        let sample = sites.select(&subsample(sites.values.len(), MAX_SITES, seed));
        require_memory(32 * sample.values.len().pow(2))?;
        let at_sites: Vec<f64> = sample.points.iter().map(|p| field.at(p)).collect();
        let reach = regions.window.frame().longer_side() / 2.0;
        let fit = |values: &[f64]| Exponential::fit(&sample.points, values, reach);
        let models = [fit(&sample.values)?, fit(&at_sites)?];
        let covariances = models.map(|model| off_diagonal(&sample.points, model));
        Ok(Self { models, sample, field, regions, covariances })
    }

    /// `kept` is 1 at the sample's sites in the overlap, which holds `n` sites in all.
    #[inline(always)]
    fn variance(&self, kept: &[f64], n: f64) -> f64 {
        let (mut products, mut row_products, mut totals, mut m) = (0.0, 0.0, [0.0; 2], 0.0);
        let rows =
            self.covariances[0].chunks(kept.len()).zip(self.covariances[1].chunks(kept.len()));
        for ((first, second), _) in rows.zip(kept).filter(|(_, kept)| **kept > 0.0) {
            let mut sums = [[0.0; LANES]; 3];
            let chunks = first.chunks_exact(LANES).zip(second.chunks_exact(LANES));
            for ((a, b), kept) in chunks.zip(kept.chunks_exact(LANES)) {
                for lane in 0..LANES {
                    sums[0][lane] += a[lane] * kept[lane];
                    sums[1][lane] += b[lane] * kept[lane];
                    sums[2][lane] += a[lane] * kept[lane] * b[lane];
                }
            }
            let [a, b, ab] = sums.map(|lanes| lanes.iter().sum::<f64>());
            (products, row_products, m) = (products + ab, row_products + a * b, m + 1.0);
            totals = [totals[0] + a, totals[1] + b];
        }
        // Sums over distinct pairs of the sample, scaled up to those of all the sites.
        let (rows, columns) = if m > 1.0 { (n / m, (n - 1.0) / (m - 1.0)) } else { (0.0, 0.0) };
        let [sill_1, sill_2] = self.models.map(|model| model.sill);
        let [total_1, total_2] = totals.map(|total| total * rows * columns);
        let trace = n * sill_1 * sill_2 + products * rows * columns;
        let row_term = n * sill_1 * sill_2
            + sill_1 * total_2
            + sill_2 * total_1
            + row_products * rows * columns * columns;
        let grand = (n * sill_1 + total_1) * (n * sill_2 + total_2);
        (trace - 2.0 * row_term / n + grand / (n * n)) / ((n - 1.0) * (n - 1.0))
    }
}

fn off_diagonal(points: &Points, model: Exponential) -> Vec<f64> {
    let width = points.len().next_multiple_of(LANES);
    let mut matrix = vec![0.0; points.len() * width];
    for i in 0..points.len() {
        for j in 0..i {
            let covariance = model.covariance((points.at(i) - points.at(j)).length());
            (matrix[i * width + j], matrix[j * width + i]) = (covariance, covariance);
        }
    }
    matrix
}

impl Variance for FieldVariance<'_> {
    fn of(&self, deviations: &Deviations, control: &Control) -> Result<Array2<f64>> {
        let reader = SiteEstimator::new(&self.sample, self.field, Summary::Mean);
        let scratch =
            || (reader.scratch(), vec![0.0; self.sample.values.len().next_multiple_of(LANES)]);
        let variances =
            deviations.shifts.par_iter().map_init(scratch, |(scratch, kept), &shift| {
                control.check()?;
                let shifted = reader.shifted(&self.regions.view(shift), scratch);
                kept.iter_mut()
                    .zip(shifted)
                    .for_each(|(kept, z)| *kept = f64::from(u8::from(!z.is_nan())));
                Ok(vectorised(
                    #[inline(always)]
                    || self.variance(kept, deviations.sizes[shift]),
                ))
            });
        let variances: Vec<f64> = variances.collect::<Result<_>>()?;
        Ok(Array2::from_shape_vec((variances.len(), 1), variances).expect("one column"))
    }
}
