//! What fitting both patterns to the same covariates does to the variance of their close pairs.
//!
//! Each fit takes the noise along its k covariates out of its pattern. Under a long shift the two
//! fits take different parts out of the pairs. Unshifted they take the same part, so more is left.
//! Write q for the covariates, made orthonormal on the ground g. What is left over is the sum of
//! all (q_i, q_j)², out of a whole of (g, g). Its least value, (Σ (q_i, q_i))² / k, needs only one
//! correlation, and does not depend on the order or the coding of the covariates.

use crate::background::Places;
use crate::estimators::{Canvas, Rings};
use crate::geometry::Point;
use crate::linear::Cholesky;
use crate::{Control, Result};
use ndarray::{Array1, Array2, Axis, aview1};

/// For each of the `shifts` and each distance, the factor by which the variance is raised.
pub fn left_by_shared_fit(
    places: &Places,
    shifts: &[Point],
    (canvas, rings): (&Canvas, &Rings),
    control: &Control,
) -> Result<Array2<f64>> {
    let cells: Vec<_> = places.points.iter().map(|place| canvas.cell(place)).collect();
    let with_itself = |of_strata: Array1<f64>| {
        let mut image = canvas.zeros();
        for ((&cell, weight), &stratum) in cells.iter().zip(&places.weights).zip(&places.strata) {
            image[cell] += weight * of_strata[stratum];
        }
        Array1::from(canvas.autocorrelation(&image))
    };
    let ground = with_itself(Array1::ones(places.design.nrows()));
    let (mut shared, covariates) = (Array1::zeros(ground.len()), orthonormal_covariates(places));
    for coefficients in &covariates {
        control.check()?;
        shared += &with_itself(places.design.dot(&aview1(coefficients)));
    }
    let mut factors = Array2::ones((shifts.len(), rings.len()));
    for (mut row, &shift) in factors.rows_mut().into_iter().zip(shifts) {
        control.check()?;
        let centre = canvas.place(shift);
        let around = rings.totals(|lag| lag.weight * lag.mean_around(centre, |at| shared[at]));
        let wholes = rings.totals(|lag| lag.squared * lag.mean_around(centre, |at| ground[at]));
        for (factor, (around, whole)) in row.iter_mut().zip(around.zip(wholes)) {
            if around != 0.0 && whole > 0.0 {
                *factor += around * around / (covariates.len() as f64 * whole);
            }
        }
    }
    Ok(factors)
}

/// Their coefficients in the design. The constant is left out, as the expected pairs allow for it.
fn orthonormal_covariates(Places { design, strata, weights, .. }: &Places) -> Vec<Vec<f64>> {
    let mut room = Array1::<f64>::zeros(design.nrows());
    strata.iter().zip(weights).for_each(|(&stratum, weight)| room[stratum] += weight);
    let products = design.t().dot(&(design * &room.insert_axis(Axis(1))));
    let mut cholesky = Cholesky::default();
    cholesky.factorise(design.ncols(), |i, j| products[[i, j]]);
    let coefficients = |column: usize| {
        let mut unit: Vec<f64> = (0..design.ncols()).map(|i| f64::from(i == column)).collect();
        cholesky.back_substitute(&mut unit);
        unit
    };
    (1..design.ncols()).filter(|&column| cholesky.pivot(column) > 0.0).map(coefficients).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimators::{Distances, EdgeWeights, cells_of_side};
    use crate::geometry::{Points, Rect, Window};
    use crate::linear::solve;
    use crate::tests::assert_near;

    /// With H the projection on the covariates and W the close pairs, the traces of H W and H W H W.
    #[test]
    fn the_factor_is_that_of_dense_matrices_and_at_most_the_exact_one() {
        let (window, r) = (Window::Rect(Rect::new(0.0, 12.0, 0.0, 9.0)), [1.0, 2.5]);
        let shifts = [Point::ZERO, Point::new(3.0, -2.0)];
        let site = |i: usize| Point::new((i % 12) as f64 + 0.5, (i / 12) as f64 + 0.5);
        let points: Points = (0..108).filter(|i| i % 7 != 0).map(site).collect();
        let n = points.len();
        // The last covariate repeats another, and must not count.
        let row = |p: Point| [1.0, p.x, (p.y / 2.0).sin(), f64::from(p.x > p.y), 2.0 * p.x - 1.0];
        let design = Array2::from_shape_fn((n, 5), |(i, j)| row(points.at(i))[j]);
        let centred = &design - &design.mean_axis(Axis(0)).unwrap();
        let hat = centred.dot(&solve(centred.t().dot(&centred), centred.t().to_owned()));
        let canvas = Canvas::new(cells_of_side(&window, None, 1.0), 2.5, &shifts, &window).unwrap();
        let distances = Distances { r: &r, cumulative: true, on_sites: true };
        let rings = Rings::new(distances, EdgeWeights::Global, &canvas);
        let places = Places {
            points: points.clone(),
            weights: vec![0.3; n],
            strata: (0..n).collect(),
            design,
            members: Vec::new(),
            exclusive: false,
            seed: 0,
        };
        let found = left_by_shared_fit(&places, &shifts, (&canvas, &rings), &Control::default());
        for ((shift, k), &factor) in found.unwrap().indexed_iter() {
            let gap = |(i, j)| (points.at(i) - points.at(j) - shifts[shift]).length();
            let close = Array2::from_shape_fn((n, n), |at| f64::from(gap(at) <= r[k]));
            let least = hat.dot(&close).diag().sum().powi(2) / 3.0 / close.sum();
            assert_near(factor, 1.0 + least, 1e-9, (shift, k));
            assert!(least <= hat.dot(&close).dot(&hat).pow2().sum() / close.sum());
        }
    }
}
