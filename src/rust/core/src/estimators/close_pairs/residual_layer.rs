//! One pattern's share of the residual test: its counts, its background, and their noise.

use super::labels::Labels;
use super::residual_pair::Terms;
use crate::background::Binned;
use crate::estimators::Canvas;
use crate::estimators::canvas::Occupied;
use crate::fft::Spectrum;
use crate::geometry::{Points, box_sums};
use crate::index::Buckets;
use crate::study::shared;
use crate::{Control, Result};
use ndarray::{Array1, Array2, Zip};
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// Among fixed places a fitted rate can exceed one, which would make its binomial variance
/// negative. The variance is kept at this share of the usual one or more.
const LEAST_FREE: f64 = 0.05;
/// The patchiness of labels is averaged over this share of the largest distance, or more.
const LABELS_AVERAGED_OVER: f64 = 0.75;

/// Where points could be. The patterns that have one rate all over it share their work on it.
pub struct Ground {
    base: Array2<f64>,
    spectrum: Spectrum,
    with_itself: Vec<f64>,
    /// See [`ResidualLayer::rates_nearby`].
    nearby: OnceLock<Vec<f32>>,
}

impl Ground {
    pub fn new(base: &Array2<f64>, canvas: &Canvas) -> Self {
        let spectrum = canvas.spectrum(base);
        let with_itself = canvas.sums_of_products(&spectrum, &spectrum);
        Self { base: base.clone(), spectrum, with_itself, nearby: OnceLock::new() }
    }
}

/// The points that a background expects in each cell.
enum Expected {
    /// A multiple of the ground. `with_counts` is the counts' correlation with that.
    Flat {
        ground: Arc<Ground>,
        rate: f64,
        with_counts: Vec<f64>,
        /// The ground within each distance of the points.
        near_points: OnceLock<Array1<f64>>,
    },
    Own {
        image: Array2<f64>,
        spectrum: Spectrum,
        nearby: OnceLock<Vec<f32>>,
    },
}

pub struct ResidualLayer {
    pub(super) points: f64,
    /// The sum of the cells' variances.
    pub(super) variance: f64,
    pub(super) patches: Patches,
    /// If the points are labels on given places.
    labels: Option<Labels>,
    /// With a trend: the finest part of the background.
    pub(super) finest: Option<Array2<f64>>,
    expected: Expected,
    /// The cells that hold points, with their counts.
    occupied: Vec<Occupied>,
    of_counts: Spectrum,
    of_variance: Spectrum,
}

impl ResidualLayer {
    /// `ground` is given if the background is flat on it.
    pub fn new(mut binned: Binned, ground: Option<Arc<Ground>>, canvas: &Canvas) -> Self {
        let variance = variance(&binned, canvas);
        let patches = Patches::new(&binned.expected, variance.sum(), canvas);
        let labels = binned.labels.take().map(|all| Labels::new(&all, &binned.expected, &variance));
        let Binned { counts, expected: image, finest, .. } = binned;
        let (of_counts, of_variance) =
            rayon::join(|| canvas.spectrum(&counts), || canvas.spectrum(&variance));
        let points = counts.sum();
        let expected = match ground {
            Some(ground) => Expected::Flat {
                rate: points / ground.base.sum(),
                with_counts: canvas.sums_of_products(&of_counts, &ground.spectrum),
                near_points: OnceLock::new(),
                ground,
            },
            None => {
                Expected::Own { spectrum: canvas.spectrum(&image), image, nearby: OnceLock::new() }
            }
        };
        let (occupied, variance) = (Occupied::all(&counts), variance.sum());
        Self {
            points,
            variance,
            patches,
            labels,
            finest,
            expected,
            occupied,
            of_counts,
            of_variance,
        }
    }

    /// The fitted rate at a place, if the points are labels.
    pub fn rate_at(&self, place: usize) -> f64 {
        self.labels().of(place)[1]
    }

    pub(super) fn labels(&self) -> &Labels {
        self.labels.as_ref().expect("labels")
    }

    /// The `other` layer's background near this one's points. `sum` finds that for any image.
    pub(super) fn near(
        &self,
        other: &Self,
        sum: impl Fn(&Array2<f64>) -> Result<Array1<f64>>,
    ) -> Result<Array1<f64>> {
        match (&self.expected, &other.expected) {
            (Expected::Flat { near_points, .. }, Expected::Flat { ground, rate, .. }) => {
                Ok(shared(near_points, || sum(&ground.base))? * *rate)
            }
            _ => sum(&other.expected()),
        }
    }

    /// For each of the `places` and each of `r`, this label's rates at the other places in that ring.
    /// They are to be multiplied by the number, so that flat layers can share them.
    pub(super) fn rates_nearby(
        &self,
        places: &Points,
        r: &[f64],
        control: &Control,
    ) -> Result<(&[f32], f64)> {
        let (kept, flat_rate) = match &self.expected {
            Expected::Flat { ground, rate, .. } => (&ground.nearby, Some(*rate)),
            Expected::Own { nearby, .. } => (nearby, None),
        };
        let sums = shared(kept, || {
            let value = |rate: f64| if flat_rate.is_some() { f64::from(rate > 0.0) } else { rate };
            let values: Vec<f64> = (0..places.len()).map(|i| value(self.rate_at(i))).collect();
            Buckets::new(places, &values).sums_by_ring(places, &values, r, control)
        })?;
        Ok((sums, flat_rate.unwrap_or(1.0)))
    }

    /// `nearby` is the length of [`Self::rates_nearby`], if the layers are labels.
    pub fn bytes(flat: bool, nearby: usize, canvas: &Canvas) -> usize {
        let [spectra, images, nearby] = if flat { [2, 1, 0] } else { [3, 2, nearby] };
        spectra * canvas.bytes_per_pattern() / 2 + images * 8 * canvas.cover.len() + 4 * nearby
    }

    pub(super) fn expected(&self) -> Array2<f64> {
        match &self.expected {
            Expected::Flat { ground, rate, .. } => &ground.base * *rate,
            Expected::Own { image, .. } => image.clone(),
        }
    }

    /// The transform of the background is this one times the number.
    fn of_expected(&self) -> (&Spectrum, f64) {
        match &self.expected {
            Expected::Flat { ground, rate, .. } => (&ground.spectrum, *rate),
            Expected::Own { spectrum, .. } => (spectrum, 1.0),
        }
    }

    /// The terms of this layer and one that is `moving`, at each lag between them.
    pub(super) fn terms(&self, moving: &Self, canvas: &Canvas) -> Vec<Terms> {
        let ((of_x, rate_x), (of_y, rate_y)) = (self.of_expected(), moving.of_expected());
        let correlate = |a, b| Cow::Owned(canvas.sums_of_products(a, b));
        let with_backgrounds = || match (&self.expected, &moving.expected) {
            (
                Expected::Flat { ground, with_counts: x, .. },
                Expected::Flat { with_counts: y, .. },
            ) => {
                // Swapping two images reverses their lags.
                let swapped = y.iter().rev().copied().collect();
                [Cow::from(x), Cow::Owned(swapped), Cow::from(&ground.with_itself)]
            }
            _ => [(&self.of_counts, of_y), (of_x, &moving.of_counts), (of_x, of_y)]
                .map(|(a, b)| correlate(a, b)),
        };
        let of_pair = || {
            rayon::join(
                || match canvas.sparse_correlation(&self.occupied, &moving.occupied) {
                    Some(pairs) => Cow::Owned(pairs),
                    None => correlate(&self.of_counts, &moving.of_counts),
                },
                || correlate(&self.of_variance, &moving.of_variance),
            )
        };
        let ([x, y, both], (pairs, variance)) = rayon::join(with_backgrounds, of_pair);
        let at = |i: usize| {
            let whole = (pairs[i] + 0.5) as i64 as f64;
            [whole, x[i] * rate_y, y[i] * rate_x, both[i] * rate_x * rate_y, variance[i]]
        };
        (0..pairs.len()).map(at).collect()
    }
}

/// A patch that fills much of an overlap raises the expected pairs with the observed ones, and so
/// adds nothing to their difference. Yet it is part of the cells' variances.
#[derive(Clone, Copy)]
pub(super) struct Patches {
    /// The patches' share of the variance, over the variance of the relative density nearby.
    weight: f64,
}

impl Patches {
    /// `variance` is the sum over the cells.
    fn new(expected: &Array2<f64>, variance: f64, canvas: &Canvas) -> Self {
        let around = sums_nearby(expected, canvas);
        let share = (1.0 - expected.sum() / variance).max(0.0);
        Self {
            weight: if share > 0.0 { share * (around * expected).sum() / variance } else { 0.0 },
        }
    }

    /// How many times too large the variance is in an overlap that has this relative `excess`.
    #[inline(always)]
    pub fn overstated(self, excess: f64) -> f64 {
        1.0 + self.weight * excess * excess
    }
}

/// Each cell's share of the variance.
pub fn variance(
    Binned { counts, base, expected, labels, finest }: &Binned,
    canvas: &Canvas,
) -> Array2<f64> {
    let (points, exclusive) = (counts.sum(), labels.is_some());
    let mean = points / base.sum();
    let counting = Zip::from(expected).and(base).map_collect(|&expected, &base| {
        let free = || (1.0 - expected / base).max(LEAST_FREE * (1.0 - mean));
        if exclusive && base > 0.0 { expected * free() } else { expected }
    });
    let mut excess = counts - expected;
    // A trend takes up part of the patches, and most at the window's edge. That loss would count
    // twice where the edges of both patterns line up, so the patches get their share back.
    if let Some(finest) = finest {
        let near = |image| sums_nearby(image, canvas);
        let share = 1.0 - near(&counting).sum() / near(&excess).pow2().sum();
        excess.scaled_add(share.max(0.0), finest);
    }
    // Two labels of the same places have the same noise in these estimates, which would raise the
    // variance of the unshifted data alone. So theirs is averaged over more ground.
    let least = if exclusive { LABELS_AVERAGED_OVER * canvas.reach() } else { 0.0 };
    let wide = radius_of_six(points, canvas).max(least);
    with_patches([&excess, expected, &counting], base, wide, canvas)
}

/// Of a disc that holds six of the `points`. An average over more would blur a region where both
/// layers are patchy.
pub fn radius_of_six(points: f64, canvas: &Canvas) -> f64 {
    (2.0 * canvas.area() / points).sqrt()
}

/// Patches are measured at half the largest distance.
fn sums_nearby(image: &Array2<f64>, canvas: &Canvas) -> Array2<f64> {
    box_sums(image, canvas.box_like_disc(canvas.reach() / 2.0))
}

/// Each cell's part in the variance of the excess around it. Counting noise grows with the points
/// expected there and the noise of patches with their square, in a proportion that is estimated
/// from the squared excess nearby, averaged as far as `wide`. A shift that lines up holes changes
/// the two differently.
pub fn with_patches(
    [excess, expected, counting]: [&Array2<f64>; 3],
    base: &Array2<f64>,
    wide: f64,
    canvas: &Canvas,
) -> Array2<f64> {
    let near = |image| sums_nearby(image, canvas);
    let wide = canvas.box_like_disc(wide);
    let average = |image: Array2<f64>| box_sums(&box_sums(&(image * base), wide), wide);
    let around = near(expected);
    let [found, independent, squared] =
        [near(excess).pow2(), near(counting), around.pow2()].map(average);
    // Running sums leave this much where the true sum is zero.
    let rounding = 1e-11 * independent.fold(0.0, |most, &sum| sum.max(most));
    let mut variance = around * expected;
    let cells = Zip::from(&mut variance).and(counting).and(&found).and(&independent).and(&squared);
    cells.for_each(|value, &counting, &found, &independent, &squared| {
        *value = if independent <= rounding || squared <= 0.0 {
            counting
        } else if found < independent {
            counting * found.max(0.0) / independent
        } else {
            counting + value.max(0.0) * (found - independent) / squared
        };
    });
    variance
}
