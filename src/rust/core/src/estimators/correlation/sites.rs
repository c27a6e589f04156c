//! Statistics of values at fixed sites and a moving field.

use super::concordance::Concordance;
use crate::estimators::{Amount, Estimator, MapMoments, Moments};
use crate::geometry::Points;
use crate::raster::Raster;
use crate::shifts::View;
use crate::simd::Simd;

const MIN_SITES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Summary {
    Covariance,
    Pearson,
    Kendall,
    Spearman,
    /// The field's mean; the sites' values play no part.
    Mean,
    /// The centred field summed with the sites' values as weights: 1 at each point, and minus the
    /// expected count at each quadrature site.
    Residual,
}

impl Summary {
    fn uses_ranks(self) -> bool {
        matches!(self, Self::Kendall | Self::Spearman)
    }

    /// Covariance or Pearson's correlation. Sums of squares up to `noise` count as zero.
    pub(super) fn association(self, moments: Moments, noise: (f64, f64)) -> Option<(f64, Amount)> {
        let [n, a, b, ab, aa, bb] = moments.0;
        let (products, squares_a, squares_b) = (ab - a * b / n, aa - a * a / n, bb - b * b / n);
        let varies = squares_a > 1e-12 * aa + noise.0 && squares_b > 1e-12 * bb + noise.1;
        let spread = squares_a.sqrt() * squares_b.sqrt();
        match self {
            _ if n < MIN_SITES as f64 => None,
            Self::Covariance if !varies => Some((0.0, Amount::with(n, 0.0, 0.0))),
            Self::Covariance => {
                Some((products / (n - 1.0), Amount::with(n, 0.0, spread / (n - 1.0))))
            }
            _ => varies.then(|| (products / spread, Amount::of(n))),
        }
    }
}

pub struct Sites {
    pub points: Points,
    pub values: Vec<f64>,
}

impl Sites {
    /// Points without values of their own.
    pub fn unmarked(points: Points) -> Self {
        Self { values: vec![0.0; points.len()], points }
    }

    pub(crate) fn sorted_by_value(&self) -> Self {
        let mut order: Vec<usize> = (0..self.values.len()).collect();
        order.sort_by(|&i, &j| self.values[i].total_cmp(&self.values[j]));
        self.select(&order)
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        Self {
            points: self.points.select(indices),
            values: indices.iter().map(|&i| self.values[i]).collect(),
        }
    }
}

pub struct SiteEstimator<'a> {
    pub(in crate::estimators) sites: &'a Sites,
    pub(in crate::estimators) field: &'a Raster,
    pub(in crate::estimators) summary: Summary,
    /// Taken off before any product, so that a large mean costs no digits.
    pub(in crate::estimators) centres: (f64, f64),
    /// The baseline of the field's mean.
    pub map_moments: Option<&'a MapMoments>,
}

pub struct Scratch {
    sources: Points,
    field: Vec<f64>,
    values: Vec<f64>,
    concordance: Concordance,
}

fn weighted_mean(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let known = pairs.filter(|(value, _)| !value.is_nan());
    let (sum, total) = known.fold((0.0, 0.0), |(sum, total), (v, w)| (sum + v * w, total + w));
    if total > 0.0 { sum / total } else { 0.0 }
}

impl<'a> SiteEstimator<'a> {
    pub fn new(sites: &'a Sites, field: &'a Raster, summary: Summary) -> Self {
        let weight =
            |value: f64| if summary == Summary::Residual { (-value).max(0.0) } else { 1.0 };
        let weighted =
            sites.points.iter().zip(&sites.values).map(|(p, &v)| (field.at(p), weight(v)));
        let centre = match summary {
            Summary::Residual => 0.0,
            _ => weighted_mean(sites.values.iter().map(|&value| (value, 1.0))),
        };
        Self {
            sites,
            field,
            summary,
            centres: (centre, weighted_mean(weighted)),
            map_moments: None,
        }
    }

    /// The shifted field at each site, NaN where the site is not kept.
    pub fn shifted<'s>(&self, view: &View, scratch: &'s mut Scratch) -> &'s [f64] {
        view.sources(&self.sites.points, &mut scratch.sources);
        self.field.look_up(&scratch.sources, &mut scratch.field);
        &scratch.field
    }

    fn rank_correlation(&self, scratch: &mut Scratch) -> Option<(f64, Amount)> {
        let mut n = 0;
        for (i, &value) in self.sites.values.iter().enumerate() {
            let shifted = scratch.field[i];
            (scratch.values[n], scratch.field[n]) = (value, shifted);
            n += usize::from(!shifted.is_nan());
        }
        let (a, b) = (&scratch.values[..n], &scratch.field[..n]);
        let correlation = match self.summary {
            _ if n < MIN_SITES => None,
            Summary::Kendall => scratch.concordance.kendall(a, b),
            _ => scratch.concordance.spearman(a, b),
        };
        Some((correlation?, Amount::of(n as f64)))
    }

    fn moment_statistic(&self, view: &View, shifted: &[f64]) -> Option<(f64, Amount)> {
        let moments = Moments::of(&self.sites.values, shifted, self.centres, Simd::best());
        let [n, _, field_sum, products, ..] = moments.0;
        match self.summary {
            Summary::Mean => {
                let (centre, spread) = self.map_moments.map_or((0.0, 1.0), |map| map.0[view.index]);
                let amount = Amount::with(n, centre, spread);
                (n > 0.0 && !centre.is_nan()).then(|| (self.centres.1 + field_sum / n, amount))
            }
            Summary::Residual => {
                let kept = self.sites.values.iter().zip(shifted).filter(|(_, z)| !z.is_nan());
                let [expected, sum, squares] = kept.fold([0.0; 3], |sums, (weight, z)| {
                    let (due, z) = ((-weight).max(0.0), z - self.centres.1);
                    [sums[0] + due, sums[1] + due * z, sums[2] + due * z * z]
                });
                let spread = (squares / expected - (sum / expected).powi(2)).max(0.0).sqrt();
                // A sum's variance grows with its region, where a mean's falls.
                (expected > 0.0).then(|| (products, Amount::with(1.0 / expected, 0.0, spread)))
            }
            summary => summary.association(moments, (0.0, 0.0)),
        }
    }
}

impl Estimator for SiteEstimator<'_> {
    type Scratch = Scratch;

    fn width(&self) -> usize {
        1
    }

    fn scratch(&self) -> Scratch {
        let n = self.sites.values.len();
        Scratch {
            sources: Points::zeros(n),
            field: vec![0.0; n],
            values: vec![0.0; if self.summary.uses_ranks() { n } else { 0 }],
            concordance: Concordance::default(),
        }
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<Amount> {
        self.shifted(view, scratch);
        let size;
        (out[0], size) = if self.summary.uses_ranks() {
            self.rank_correlation(scratch)?
        } else {
            self.moment_statistic(view, &scratch.field)?
        };
        Some(size)
    }
}
