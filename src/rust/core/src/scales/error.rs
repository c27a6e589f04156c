//! The standard error of the correlation at each scale: the one with which its score is normal.

use super::ByScale;
use super::products::{Moved, Products};

/// Two sparse variables may not meet at all, so their squared products can be far too small. The
/// variance is at least this share of that among shuffled values.
const LEAST_VARIANCE: f64 = 0.5;
/// The fitted filter says that the shifts' variance is one. That is worth these degrees of freedom,
/// over the square of any larger variance that they or the innovations' own patches show.
const FILTER_FREEDOM: f64 = 8.0;

/// The error if the products are independent.
///
/// Where they are skewed, a large sum comes with large squares, and that part of them is no noise.
/// The long tail is then that of a Poisson count, whose score is the root of its deviance.
pub fn of_products<const D: usize>(products: &Products<D>) -> ByScale {
    ByScale::from_fn(|k| {
        let explained = products.skew[k] * products.correlation[k];
        let variance =
            (products.variance[k] - explained).max(LEAST_VARIANCE * products.shuffled_variance);
        // The count's excess over its mean, as a share of that.
        let excess = (explained / variance).max(1e-5);
        let deviance = 2.0 * ((1.0 + excess) * excess.ln_1p() - excess);
        excess * (variance / deviance).sqrt()
    })
}

/// What the motions make of that `error`.
///
/// Their variance is measured from the residuals of the fit, and a broad scale has few independent
/// motions. So the score has Student's distribution.
pub fn of_motions<const D: usize>(
    products: &Products<D>,
    error: ByScale,
    moved: &[Moved],
) -> ByScale {
    let total = |part: &dyn Fn(&Moved) -> ByScale| {
        moved.iter().fold(ByScale::ZERO, |sum, at| sum + part(at))
    };
    let variance =
        total(&|at| at.sum * at.sum) / total(&|at| at.squares * (ByScale::all(1.0) - at.leverage));
    let leverage =
        total(&|at| at.leverage * at.count as f64) / total(&|at| ByScale::all(at.count as f64));
    let motions = moved.iter().filter(|at| at.count > 0).count() as f64;
    let shown = variance.max(products.fixed.patchiness);
    let of_filter = shown.map(|variance| FILTER_FREEDOM / variance.max(1.0).powi(2));
    let freedom = of_filter + leverage.map(|leverage| (leverage + motions.recip()).recip());
    as_normal(products.correlation, error * error * variance, freedom)
}

/// The error if each of a few large blocks counts once.
pub fn of_blocks<const D: usize>(products: &Products<D>) -> ByScale {
    let (variance, freedom) = products.variance_between(products.level.blocks());
    as_normal(products.correlation, variance, freedom)
}

/// The error that turns a score with Student's distribution into a normal one (Wallace 1959).
fn as_normal(correlation: ByScale, variance: ByScale, freedom: ByScale) -> ByScale {
    ByScale::from_fn(|k| {
        let size = correlation[k].abs().max(1e-12);
        size / ((freedom[k] - 0.5) * (size * size / variance[k] / freedom[k]).ln_1p()).sqrt()
    })
}
