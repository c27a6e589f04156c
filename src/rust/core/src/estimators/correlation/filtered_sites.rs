//! The correlation of filtered residuals with moving maps that pass through the same filter.

use crate::estimators::{Amount, Estimator};
use crate::geometry::{Point, Points};
use crate::inference::skewness;
use crate::linear::{Cholesky, dot, project_out};
use crate::raster::Raster;
use crate::shifts::View;
use crate::simd::vectorised;
use crate::whitening::Filter;

/// A shift that keeps fewer rows of the filter is not ranked.
const FEWEST_ROWS: usize = 5;
/// A score whose variance is estimated from few rows is bounded, so small overlaps could never be
/// as extreme as the observed data. So a shift that keeps about this few pools their variances.
const POOLED_ROWS: f64 = 15.0;
/// A map that the model explains but for this share of its squares has only rounding left.
const EXPLAINED: f64 = 1e-18;

/// Values at sites after the filter, less their regression on a model's filtered columns.
pub struct FilteredSites {
    pub points: Points,
    pub filter: Filter,
    pub residuals: Vec<f64>,
    /// An estimate of each residual's variance.
    pub variances: Vec<f64>,
    /// The model's filtered columns, orthonormal, one after another.
    pub basis: Vec<f64>,
    /// For each map in turn, filtered values that are known at the sites alone. A map then holds
    /// the index of the nearest site, whose value it stands for. Empty for ordinary maps.
    pub measured: Vec<f64>,
}

/// One map gives a correlation. Several give a normal deviate that is large if any is related.
pub struct FilteredCorrelation<'a> {
    pub(super) sites: &'a FilteredSites,
    maps: &'a [Raster],
    /// What the filter makes of a constant.
    ones: Vec<f64>,
    squares: f64,
}

/// The rows that lie wholly in the overlap.
pub(super) struct Kept {
    pub rows: f64,
    pub share: f64,
    /// The weight of their mean variance in the variance of each.
    pub pooling: f64,
}

pub struct Scratch {
    sources: Points,
    read: Vec<f64>,
    /// One per map.
    pub(super) contrasts: Vec<Vec<f64>>,
    /// One for each row that is kept, and zero for the others.
    pub(super) kept: Vec<f64>,
    pub(super) weighted: Vec<f64>,
    sums: Vec<f64>,
    cholesky: Cholesky,
}

impl<'a> FilteredCorrelation<'a> {
    pub fn new(sites: &'a FilteredSites, maps: &'a [Raster]) -> Self {
        let mut ones = vec![0.0; sites.points.len()];
        sites.filter.apply(&vec![1.0; ones.len()], &mut ones);
        Self { sites, maps, ones, squares: dot(&sites.residuals, &sites.residuals) }
    }

    /// The skewness of one map's sum of products under this shift, per unit of the residuals'
    /// skewness, if the layers are independent.
    pub fn skewness(&self, view: &View) -> f64 {
        let mut scratch = self.scratch();
        if self.maps.len() > 1 || self.contrasts(view, &mut scratch).is_none() {
            return 0.0;
        }
        skewness(&scratch.contrasts[0]) / (self.ones.len() as f64).sqrt()
    }

    /// Filters the shifted maps, with zero in the rows that leave the overlap, and takes from them
    /// what the model explains: the residuals lack that part, so it adds nothing to the variance.
    pub(super) fn contrasts(&self, view: &View, scratch: &mut Scratch) -> Option<Kept> {
        view.sources(&self.sites.points, &mut scratch.sources);
        let mut rows = 0.0;
        let mut measured = self.sites.measured.chunks(self.ones.len());
        for (map, values) in self.maps.iter().zip(&mut scratch.contrasts) {
            map.look_up(&scratch.sources, &mut scratch.read);
            match measured.next() {
                // Each site is nearest to itself, even where two share a pixel.
                Some(own) if view.shift == Point::ZERO => values.copy_from_slice(own),
                Some(own) => read_nearest(own, &scratch.read, values),
                None => self.sites.filter.apply(&scratch.read, values),
            }
            keep_known(values, &self.ones, &mut scratch.kept, &mut scratch.weighted);
            rows = dot(&scratch.kept, &scratch.kept);
            if rows < FEWEST_ROWS as f64 {
                return None;
            }
            let constant = &scratch.weighted;
            let before = dot(values, values);
            project_out(values, constant, dot(constant, constant));
            for column in self.sites.basis.chunks(values.len()) {
                project_out(values, column, 1.0);
            }
            if dot(values, values) <= EXPLAINED * before {
                values.fill(0.0);
            }
        }
        let share = rows / self.ones.len() as f64;
        Some(Kept { rows, share, pooling: (POOLED_ROWS * (1.0 - share) / rows).min(1.0) })
    }
}

/// Puts zero in the place of NaN, marks the rows that are `kept`, and cuts the `constant` to them.
fn keep_known(values: &mut [f64], ones: &[f64], kept: &mut [f64], constant: &mut [f64]) {
    let n = values.len();
    let (ones, kept, constant) = (&ones[..n], &mut kept[..n], &mut constant[..n]);
    vectorised(
        #[inline(always)]
        move || {
            for i in 0..n {
                // A mask, since a branch would often be mispredicted.
                let known = u64::from(values[i].is_nan()).wrapping_sub(1);
                let masked = |value: f64| f64::from_bits(value.to_bits() & known);
                (values[i], kept[i], constant[i]) =
                    (masked(values[i]), masked(1.0), masked(ones[i]));
            }
        },
    )
}

/// The `measured` value of each `nearest` site, and NaN where there is none.
fn read_nearest(measured: &[f64], nearest: &[f64], out: &mut [f64]) {
    for (out, &site) in out.iter_mut().zip(nearest) {
        *out = if site.is_nan() { site } else { measured[site as usize] };
    }
}

/// Wilson and Hilferty's cube root, which makes sums of different ranks comparable.
fn normal_deviate(chi_squared: f64, rank: f64) -> f64 {
    let variance = 2.0 / (9.0 * rank);
    ((chi_squared / rank).cbrt() - 1.0 + variance) / variance.sqrt()
}

impl Estimator for FilteredCorrelation<'_> {
    type Scratch = Scratch;

    fn width(&self) -> usize {
        1
    }

    fn scratch(&self) -> Scratch {
        let n = self.ones.len();
        Scratch {
            sources: Points::zeros(n),
            read: vec![0.0; n],
            contrasts: vec![vec![0.0; n]; self.maps.len()],
            kept: vec![0.0; n],
            weighted: vec![0.0; n],
            sums: vec![0.0; self.maps.len()],
            cholesky: Cholesky::default(),
        }
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<Amount> {
        let Kept { rows, share, pooling } = self.contrasts(view, scratch)?;
        let Scratch { contrasts, kept, weighted, sums, cholesky, .. } = scratch;
        let (own, pooled) = (1.0 - pooling, pooling * dot(kept, &self.sites.variances) / rows);
        cholesky.factorise(sums.len(), |i, j| {
            if j == 0 {
                let terms = weighted.iter_mut().zip(&contrasts[i]).zip(&self.sites.variances);
                for ((weighted, contrast), variance) in terms {
                    *weighted = contrast * (own * variance + pooled);
                }
            }
            dot(weighted, &contrasts[j])
        });
        for (sum, contrast) in sums.iter_mut().zip(&*contrasts) {
            *sum = dot(contrast, &self.sites.residuals);
        }
        if let [sum] = sums[..] {
            let scale = (share * self.squares * dot(&contrasts[0], &contrasts[0])).sqrt();
            out[0] = sum / scale;
            return (cholesky.pivot(0) > 0.0)
                .then(|| Amount::of((scale / cholesky.pivot(0)).powi(2)));
        }
        let rank = cholesky.standardise(sums);
        out[0] = normal_deviate(sums.iter().map(|z| z * z).sum(), rank as f64);
        (rank > 0).then(|| Amount::of(1.0))
    }
}
