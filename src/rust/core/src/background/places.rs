//! The places where points could have been: other points, or sites that stand for the ground.

use super::{Binned, Label, fit};
use crate::estimators::Canvas;
use crate::geometry::{Point, Points, Tiling, Window};
use crate::inference::sort_key;
use crate::shifts::stream;
use crate::{Error, Result, require_memory};
use ndarray::{Array1, Array2};
use rand::Rng;
use std::collections::HashMap;

/// A pattern must leave this many places free, or its labels could hardly be arranged in another
/// way.
const FEWEST_FREE: f64 = 3.0;

pub struct Places {
    pub points: Points,
    /// The area that each place stands for, in cells. If the places are `exclusive`, it is 1 for
    /// those that every pattern could take. A pattern can always lie at its own exclusive places.
    pub weights: Vec<f64>,
    /// Each place's row of the `design`. Both are empty without covariates.
    pub strata: Vec<usize>,
    pub design: Array2<f64>,
    /// For each layer, the places of its points.
    pub members: Vec<Vec<usize>>,
    /// Whether a place holds one point at most.
    pub exclusive: bool,
    pub seed: u64,
}

impl Places {
    /// Whether every pattern could lie at the places of this layer.
    pub(super) fn offers(&self, layer: usize) -> bool {
        self.members[layer].iter().all(|&i| self.weights[i] > 0.0)
    }

    fn stratum(&self, place: usize) -> usize {
        self.strata.get(place).copied().unwrap_or(0)
    }

    /// A layer's rate at each place, with each cell's `factor`.
    pub(super) fn rates(
        &self,
        of_strata: &Array1<f64>,
        factor: &Array2<f64>,
        canvas: &Canvas,
    ) -> Vec<f64> {
        let rate = |(i, place)| of_strata[self.stratum(i)] * factor[canvas.cell(place)];
        self.points.iter().enumerate().map(rate).collect()
    }

    /// Also gives the rate in each stratum.
    pub(super) fn bin_layer(
        &self,
        layer: usize,
        partner: Option<usize>,
        canvas: &Canvas,
    ) -> Result<(Binned, Array1<f64>)> {
        let mut weights = self.weights.clone();
        for layer in self.exclusive.then_some(layer).into_iter().chain(partner) {
            self.members[layer].iter().for_each(|&i| weights[i] = 1.0);
        }
        self.bin(&self.members[layer], weights, canvas)
    }

    /// Labels half of the places at random, whatever their order. Each `draw` is another labelling.
    pub(crate) fn bin_random_half(&self, draw: u64, canvas: &Canvas) -> Result<Binned> {
        let mut order = self.sorted();
        let mut rng = stream(self.seed, u64::MAX - draw);
        order.retain(|_| rng.random());
        Ok(self.bin(&order, vec![1.0; self.weights.len()], canvas)?.0)
    }

    /// As many random places as a `layer` has, drawn in proportion to its `rate` at each.
    pub(crate) fn bin_relabelled(
        &self,
        (layer, draw): (usize, u64),
        rate: impl Fn(usize) -> f64,
        canvas: &Canvas,
    ) -> Result<Binned> {
        let mut rng = stream(self.seed, u64::MAX / 2 - draw);
        let mut order = self.sorted();
        // The order of these keys is that of a Pareto sample (Rosén 1997).
        order.sort_by_cached_key(|&i| {
            let (draw, rate) = (rng.random::<f64>(), rate(i).min(1.0));
            sort_key(draw * (1.0 - rate) / ((1.0 - draw) * rate + f64::MIN_POSITIVE))
        });
        let weights = (0..order.len()).map(|i| f64::from(rate(i) > 0.0)).collect();
        Ok(self.bin(&order[..self.members[layer].len()], weights, canvas)?.0)
    }

    /// The places in an order that does not depend on that of the user's rows.
    fn sorted(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.weights.len()).collect();
        order.sort_by_cached_key(|&i| (sort_key(self.points.x[i]), sort_key(self.points.y[i])));
        order
    }

    fn bin(
        &self,
        own: &[usize],
        weights: Vec<f64>,
        canvas: &Canvas,
    ) -> Result<(Binned, Array1<f64>)> {
        let stratum = |i: usize| self.stratum(i);
        let mut totals = [(); 2].map(|()| Array1::<f64>::zeros(self.design.nrows().max(1)));
        let [mut counts, mut base, mut expected] = [(); 3].map(|()| canvas.zeros());
        for &i in own {
            totals[0][stratum(i)] += 1.0;
            counts[canvas.cell(self.points.at(i))] += 1.0;
        }
        weights.iter().enumerate().for_each(|(i, weight)| totals[1][stratum(i)] += weight);
        let (points, room) = (totals[0].sum(), totals[1].sum());
        if points == 0.0 {
            return Err(Error::NoPoints);
        } else if self.exclusive && room - points < FEWEST_FREE {
            return Err(Error::NoChoice);
        }
        let rates = if self.strata.is_empty() {
            Array1::from_elem(1, points / room)
        } else {
            fit::fit_rates(self.design.view(), &totals[0], &totals[1], self.exclusive)
        };
        for (i, (place, weight)) in self.points.iter().zip(&weights).enumerate() {
            let cell = canvas.cell(place);
            base[cell] += weight;
            expected[cell] += weight * rates[stratum(i)];
        }
        let labels = self.exclusive.then(|| {
            let label = |(i, place)| {
                let cell = canvas.cell(place);
                let share = weights[i] * rates[stratum(i)] / (expected[cell] + f64::MIN_POSITIVE);
                Label { cell: cell.map(|along| along as u32), taken: false, share }
            };
            let mut labels: Vec<Label> = self.points.iter().enumerate().map(label).collect();
            own.iter().for_each(|&i| labels[i].taken = true);
            labels
        });
        Ok((Binned { counts, base, expected, finest: None, labels }, rates))
    }
}

/// Sites that stand for the window's part of each cell, and the share of a cell that each has.
///
/// Within a cell they form a Fibonacci lattice, in which no two share a row or a column: the
/// straight edge of a pixel or a quadrat then cuts off nearly its true share. `points` is the size of
/// the largest pattern.
pub fn quadrature(tiling: &Tiling, window: &Window, points: usize) -> Result<(Points, Vec<f64>)> {
    // The error is the same for both patterns, and matters more the more points they have.
    const PER_POINT: usize = 12;
    let cover = tiling.cover(window, tiling.size(window));
    let covered = cover.iter().filter(|&&share| share > 0.0).count();
    let lattices = [(13, 8), (8, 5), (5, 3), (3, 2)];
    let (count, stride) = lattices
        .into_iter()
        .find(|(count, _)| count * covered <= PER_POINT * points)
        .unwrap_or((2, 1));
    require_memory(64 * count * covered)?;
    let (mut sites, mut weights) = (Vec::new(), Vec::new());
    for ((j, i), &share) in cover.indexed_iter().filter(|(_, share)| **share > 0.0) {
        let along = |cell: usize, k: usize| cell as f64 + ((k % count) as f64 + 0.5) / count as f64;
        let all =
            (0..count).map(|k| tiling.position(Point::new(along(i, k), along(j, k * stride))));
        let before = sites.len();
        sites.extend(all.clone().filter(|&site| share > 1.0 - 1e-9 || window.contains(site)));
        if sites.len() == before {
            sites.extend(all);
        }
        weights.resize(sites.len(), share / (sites.len() - before) as f64);
    }
    Ok((sites.into_iter().collect(), weights))
}

/// Numbers the distinct rows of these `columns` in the order in which they first occur.
pub fn strata(columns: &[&[f64]]) -> Vec<u32> {
    let (mut known, mut strata) = (HashMap::new(), Vec::new());
    for i in 0..columns[0].len() {
        // Neighbouring places mostly lie in the same pixels.
        let stratum = if i > 0 && columns.iter().all(|column| column[i] == column[i - 1]) {
            strata[i - 1]
        } else {
            let (row, next) = (columns.iter().map(|c| sort_key(c[i])), known.len() as u32);
            *known.entry(row.collect::<Vec<_>>()).or_insert(next)
        };
        strata.push(stratum);
    }
    strata
}
