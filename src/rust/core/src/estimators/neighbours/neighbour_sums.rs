//! The products of values on cells with those of their neighbours, in the unshifted data.
//!
//! Write e for a fixed cell's residual and g for the sum of its moving neighbours' residuals. The
//! statistic is Σ e g. Given g its variance is Σ a g², with a each cell's share of the variance.

use crate::estimators::{Group, NeighbourLists, Residuals, Role};
use crate::inference::skewness;
use crate::linear::dot;

/// The sums within one distance.
#[derive(Clone, Copy)]
pub struct NeighbourSums {
    pub product: f64,
    pub variance: f64,
    /// The pairs, each with the product of its cells' weights.
    pub weighted_pairs: f64,
    /// The pairs of cells, or for a type those with one of its cells.
    pub pairs: f64,
    /// The product of the layers' standard deviations. Those of two values are taken over the pairs,
    /// so that the effect is their correlation there. A type has none.
    pub spread: f64,
    /// That of the statistic, were the layers independent.
    pub skewness: f64,
}

pub struct Neighbourhoods<'a> {
    pub group: &'a Group,
    pub layers: [&'a Residuals; 2],
    /// That of the moving layer.
    pub role: Role,
    pub lists: &'a NeighbourLists,
    pub shares: &'a [f64],
}

impl Neighbourhoods<'_> {
    /// One for each of the `distances`. For points in a window, `ground(cell, k)` is the part of
    /// the window around a cell.
    pub fn sums(
        &self,
        distances: usize,
        ground: impl Fn(usize, usize) -> f64,
    ) -> Vec<NeighbourSums> {
        let ([x, y], lists, n) = (self.layers, self.lists, self.shares.len());
        let within_cell = |i: usize| lists.twins[0][i].map(|j| x.values[i] * y.values[j as usize]);
        let covariances = self.group.stratum_means(within_cell);
        let moving = |(j, twin): (usize, &Option<u32>)| {
            let covariance = twin.map_or(0.0, |i| covariances[i as usize]);
            [y.values[j], y.weights[j], covariance, 1.0, y.values[j].powi(2)]
        };
        let moving: Vec<[f64; 5]> = lists.twins[1].iter().enumerate().map(moving).collect();
        let (mut around, of_x) = (vec![[0.0; 5]; n], skewness(&x.values));
        let (mut passed_on, sd) = (0.0, (dot(&x.values, &x.values) / n as f64).sqrt());
        let within = |k: usize| {
            let (mut weighted_pairs, mut mirrored, mut pairs) = (0.0, 0.0, 0.0);
            let (mut fixed_squares, mut moving_squares) = (0.0, 0.0);
            for (i, sums) in around.iter_mut().enumerate() {
                let add = |sums: [f64; 5], &j: &u32| {
                    let other = &moving[j as usize];
                    std::array::from_fn(|part| sums[part] + other[part])
                };
                *sums = lists.of(i, k + 1).iter().fold(*sums, add);
                weighted_pairs += x.weights[i] * sums[1];
                pairs += if self.role == Role::Value { sums[3] } else { sums[1] };
                fixed_squares += x.values[i].powi(2) * sums[3];
                moving_squares += sums[4];
                if let Some(own) = within_cell(i) {
                    mirrored += covariances[i] * sums[2];
                    passed_on += own * lists.leverage[i * (distances + 1) + k + 1];
                }
            }
            // The number of all neighbours is regressed out. Otherwise a value that is high in
            // crowded tissue would seem related to every type.
            let crowding = |i: usize| match self.role {
                Role::Value => 0.0,
                Role::Type => around[i][3],
                Role::Points => ground(i, k),
            };
            let g = beside(around.iter().map(|sums| sums[0]), (0..n).map(crowding));
            let variance: f64 = g.iter().zip(self.shares).map(|(g, share)| share * g * g).sum();
            NeighbourSums {
                // Subtracting each stratum's mean makes distinct cells slightly correlated if the
                // two values of one cell are. That bias is removed here.
                product: g.iter().zip(&x.values).map(|(g, e)| g * e).sum::<f64>() + passed_on,
                // The pairs (i, j) and (j, i) are correlated if the values of one cell are.
                variance: variance * (1.0 + mirrored / weighted_pairs),
                skewness: of_x * skewness(&g) / (n as f64).sqrt(),
                spread: match self.role {
                    Role::Value => (fixed_squares * moving_squares).sqrt() / pairs,
                    _ => sd,
                },
                weighted_pairs,
                pairs,
            }
        };
        (0..distances).map(within).collect()
    }
}

/// What a line in the `covariate` leaves of the `values`.
fn beside(values: impl Iterator<Item = f64>, covariate: impl Iterator<Item = f64>) -> Vec<f64> {
    let centred = |mut values: Vec<f64>| {
        let (mean, before) =
            (values.iter().sum::<f64>() / values.len() as f64, dot(&values, &values));
        values.iter_mut().for_each(|value| *value -= mean);
        (values, 1e-18 * before)
    };
    let ((mut values, rounding), (covariate, flat)) =
        (centred(values.collect()), centred(covariate.collect()));
    let squares = dot(&covariate, &covariate);
    let slope = if squares > flat { dot(&values, &covariate) / squares } else { 0.0 };
    values.iter_mut().zip(&covariate).for_each(|(value, z)| *value -= slope * z);
    if dot(&values, &values) <= rounding {
        values.fill(0.0);
    }
    values
}
