//! One pattern's share of the residual test: its counts, its background, and their noise.

use super::Canvas;
use super::labels::Labels;
use crate::background::Binned;
use crate::fft::Spectrum;
use crate::geometry::box_sums;
use ndarray::{Array2, Zip};

/// Among places, a fitted rate can pass one. The counting noise there keeps this share of the usual.
const LEAST_FREE: f64 = 0.05;

pub struct ResidualLayer {
    /// The points that the background expects in each cell.
    pub(super) expected: Array2<f64>,
    /// The points in each cell, less those expected.
    pub(super) excess: Array2<f64>,
    /// The sum of the cells' variances.
    pub(super) variance: f64,
    pub(super) spectra: Spectra,
    /// If the points are labels on given places.
    pub(super) labels: Option<Labels>,
}

pub struct Spectra {
    pub counts: Spectrum,
    pub expected: Spectrum,
    pub variance: Spectrum,
}

impl ResidualLayer {
    pub fn new(mut binned: Binned, canvas: &Canvas) -> Self {
        let variance = variance(&binned, canvas);
        let labels = binned.labels.take().map(|all| Labels::new(&all, &binned.expected, &variance));
        let Binned { counts, expected, .. } = binned;
        let spectrum = |image| canvas.spectrum(image);
        let (of_counts, (of_expected, of_variance)) = rayon::join(
            || spectrum(&counts),
            || rayon::join(|| spectrum(&expected), || spectrum(&variance)),
        );
        let spectra = Spectra { counts: of_counts, expected: of_expected, variance: of_variance };
        Self { excess: counts - &expected, expected, variance: variance.sum(), spectra, labels }
    }

    pub fn bytes(canvas: &Canvas) -> usize {
        3 * canvas.bytes_per_pattern() / 2 + 16 * canvas.cover.len()
    }
}

/// Each cell's share of the variance.
pub fn variance(
    Binned { counts, base, expected, labels }: &Binned,
    canvas: &Canvas,
) -> Array2<f64> {
    let (points, exclusive) = (counts.sum(), labels.is_some());
    let mean = points / base.sum();
    let counting = Zip::from(expected).and(base).map_collect(|&expected, &base| {
        let free = || (1.0 - expected / base).max(LEAST_FREE * (1.0 - mean));
        if exclusive && base > 0.0 { expected * free() } else { expected }
    });
    with_patches([&(counts - expected), expected, &counting], base, points, canvas)
}

/// Each cell's part in the variance of the excess around it. Counting noise grows with the points
/// expected there and the noise of patches with their square, in a proportion that is estimated
/// from the squared excess nearby. A shift that lines up holes changes the two differently.
fn with_patches(
    [excess, expected, counting]: [&Array2<f64>; 3],
    base: &Array2<f64>,
    points: f64,
    canvas: &Canvas,
) -> Array2<f64> {
    let near = |image| box_sums(image, canvas.box_like_disc(canvas.reach() / 2.0));
    // At least as wide as a disc that holds six points.
    let wide = (0.75 * canvas.reach()).max((2.0 * canvas.area() / points).sqrt());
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
