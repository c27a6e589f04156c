//! The rate of points in each stratum, by Poisson or logistic regression on its covariates.

use crate::linear::solve;
use ndarray::{Array1, ArrayView2, Axis, Zip};

/// Keeps the coefficient of a class without points finite. More would shrink both patterns' fits
/// alike, and leave them a shared residual.
const RIDGE: f64 = 1e-4;
const MOST_STEPS: usize = 50;

/// `design` has a row per stratum and a constant first. Each stratum has `counts` points on a
/// `base` of area or, if `exclusive`, of places.
pub fn fit_rates(
    design: ArrayView2<f64>,
    counts: &Array1<f64>,
    base: &Array1<f64>,
    exclusive: bool,
) -> Array1<f64> {
    // The rate, and its integral over the linear predictor.
    let link = |eta: f64| {
        let odds = eta.min(200.0).exp();
        if exclusive { (odds / (1.0 + odds), odds.ln_1p()) } else { (odds, odds) }
    };
    let evaluate = |beta: &Array1<f64>| {
        let (mut rates, mut likelihood) = (design.dot(beta), 0.0);
        Zip::from(&mut rates).and(counts).and(base).for_each(|eta, &count, &base| {
            let (rate, integral) = link(*eta);
            likelihood += count * eta.min(200.0) - base * integral;
            *eta = rate;
        });
        (rates, likelihood - RIDGE / 2.0 * (beta.dot(beta) - beta[0] * beta[0]))
    };
    let mean = counts.sum() / base.sum();
    let mut beta = Array1::zeros(design.ncols());
    beta[0] = if exclusive { mean / (1.0 - mean) } else { mean }.ln();
    let (mut rates, mut likelihood) = evaluate(&beta);
    for _ in 0..MOST_STEPS {
        let expected = base * &rates;
        let weights = if exclusive { &expected * &(1.0 - &rates) } else { expected.clone() };
        let mut information = design.t().dot(&(&design * &weights.insert_axis(Axis(1))));
        information.diag_mut().mapv_inplace(|value| value + RIDGE);
        let mut gradient = (counts - &expected).dot(&design) - RIDGE * &beta;
        gradient[0] += RIDGE * beta[0];
        let step = solve(information, gradient.insert_axis(Axis(1))).remove_axis(Axis(1));
        let mut tries = (0..20).map(|halvings| {
            let beta = &beta + &(&step * 0.5f64.powi(halvings));
            (evaluate(&beta), beta)
        });
        let Some(((better, higher), at)) = tries.find(|((_, new), _)| *new >= likelihood) else {
            break;
        };
        let gain = higher - likelihood;
        (rates, likelihood, beta) = (better, higher, at);
        if gain < 1e-5 {
            break;
        }
    }
    rates
}
