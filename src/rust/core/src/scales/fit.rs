//! Chooses a variable's correlation from a fixed family, by restricted maximum likelihood.
//!
//! The weights of the whole family depend on the sites alone, so all the variables share them.

use super::filter::{Matern, PREDECESSORS, STENCIL, Stencils, Weights};
use super::lanes::Lanes;
use super::sites::spread_over;
use crate::simd::vectorised;
use rayon::prelude::*;
use std::collections::HashMap;

const NUGGETS: Lanes<8> = Lanes([1e-6, 1e-4, 0.003, 0.03, 0.15, 0.4, 0.7, 0.9]);
/// The ranges run in equal ratios from this share of the spacing to the sites' extent.
const SHORTEST_RANGE: f64 = 0.4;
const RANGES: usize = 7;
const SMOOTHNESSES: usize = 3;
/// The likelihood is that of no more sites than this, each given its own predecessors.
const MOST_ROWS: usize = 1000;
/// A correlation must add this to the log-likelihood, one for each of its range and nugget.
const LEAST_GAIN: f64 = 2.0;

/// The members of the family are numbered from one. Zero stands for independent values.
pub const MODELS: usize = 1 + RANGES * SMOOTHNESSES * NUGGETS.0.len();

/// One Matérn correlation under all the nuggets.
struct Candidate {
    matern: Matern,
    /// For each shape that the rows have, the weights and their sum, which is the filtered constant.
    weights: Vec<(Weights<8>, Lanes<8>)>,
    constant_squares: Lanes<8>,
    log_determinant: Lanes<8>,
}

pub struct Family {
    /// Each row's stencil, and its place among a candidate's weights.
    rows: Vec<([u32; STENCIL], usize)>,
    candidates: Vec<Candidate>,
}

#[derive(Clone, Copy)]
pub struct Fit {
    pub model: usize,
    /// What it adds to the log-likelihood of independent values. The rougher variable gains less.
    pub gain: f64,
}

impl Fit {
    pub fn is_independent(self) -> bool {
        self.model == 0
    }

    /// The share of the variance that is noise.
    pub fn nugget(self) -> f64 {
        self.model.checked_sub(1).map_or(1.0, |number| NUGGETS[number % NUGGETS.0.len()])
    }

    /// Whether the family has no smoother member. The variable may then be smoother still.
    pub fn is_smoothest(self) -> bool {
        self.nugget() == NUGGETS[0] && self.model >= MODELS - RANGES * NUGGETS.0.len()
    }
}

impl Family {
    /// The `extent` of the sites is in spacings.
    pub fn new(stencils: &Stencils, extent: f64) -> Self {
        let (mut shapes, mut places) = (Vec::new(), HashMap::new());
        let mut row = |site: usize| {
            let place = *places.entry(stencils.shape_of[site]).or_insert_with_key(|&shape| {
                shapes.push(&stencils.shapes[shape as usize]);
                shapes.len() - 1
            });
            (stencils.members[site], place)
        };
        let rows: Vec<_> = spread_over(stencils.members.len(), MOST_ROWS).map(&mut row).collect();
        let mut uses = vec![0.0; shapes.len()];
        rows.iter().for_each(|row| uses[row.1] += 1.0);
        let candidate = |k: usize| {
            let step = (k % RANGES) as f64 / (RANGES - 1) as f64;
            let range = SHORTEST_RANGE * (extent / SHORTEST_RANGE).powf(step);
            let matern = Matern { range, derivatives: k / RANGES };
            let (mut constant_squares, mut log_determinant) = (Lanes::ZERO, Lanes::ZERO);
            let mut weights = Vec::with_capacity(shapes.len());
            for (shape, &uses) in shapes.iter().zip(&uses) {
                let own = matern.weights(shape, NUGGETS);
                let constant = own.iter().fold(Lanes::ZERO, |sum, &weight| sum + weight);
                constant_squares += constant * constant * uses;
                log_determinant += own[PREDECESSORS].map(f64::ln) * uses;
                weights.push((own, constant));
            }
            Candidate { matern, weights, constant_squares, log_determinant }
        };
        let candidates = (0..RANGES * SMOOTHNESSES).into_par_iter().map(candidate).collect();
        Self { rows, candidates }
    }

    pub fn fit(&self, values: &[f64]) -> Fit {
        let rows: Vec<_> =
            self.rows.iter().map(|row| (row.0.map(|i| values[i as usize]), row.1)).collect();
        let count = rows.len() as f64;
        let likelihood = |squares: f64, with_constant: f64, constant_squares: f64| {
            let left = squares - with_constant * with_constant / constant_squares;
            -0.5 * (constant_squares.ln() + (count - 1.0) * left.ln())
        };
        let own = || rows.iter().map(|row| row.0[PREDECESSORS]);
        let independent = likelihood(own().map(|value| value * value).sum(), own().sum(), count);
        let mut best = Fit { model: 0, gain: 0.0 };
        for (k, candidate) in self.candidates.iter().enumerate() {
            let (squares, with_constant) = candidate.sums(&rows);
            for lane in 0..NUGGETS.0.len() {
                let fitted = likelihood(
                    squares[lane],
                    with_constant[lane],
                    candidate.constant_squares[lane],
                );
                let gain = fitted + candidate.log_determinant[lane] - independent;
                if gain > best.gain {
                    best = Fit { model: 1 + k * NUGGETS.0.len() + lane, gain };
                }
            }
        }
        if best.gain < LEAST_GAIN { Fit { model: 0, ..best } } else { best }
    }

    /// The weights of a `model` for each shape.
    pub fn weights(&self, model: usize, stencils: &Stencils) -> Vec<Weights<1>> {
        let Some(number) = model.checked_sub(1) else {
            let unfiltered = std::array::from_fn(|k| Lanes([f64::from(k == PREDECESSORS)]));
            return vec![unfiltered; stencils.shapes.len()];
        };
        let matern = self.candidates[number / NUGGETS.0.len()].matern;
        let nugget = Lanes([NUGGETS[number % NUGGETS.0.len()]]);
        stencils
            .shapes
            .par_iter()
            .with_min_len(1024)
            .map(|shape| matern.weights(shape, nugget))
            .collect()
    }
}

impl Candidate {
    /// The sums of the innovations' squares, and of their products with the filtered constant.
    fn sums(&self, rows: &[([f64; STENCIL], usize)]) -> (Lanes<8>, Lanes<8>) {
        vectorised(
            #[inline(always)]
            || {
                let (mut squares, mut with_constant) = (Lanes::ZERO, Lanes::ZERO);
                for (values, place) in rows {
                    let ((weights, constant), mut innovation) =
                        (&self.weights[*place], Lanes::ZERO);
                    for (&weight, &value) in weights.iter().zip(values) {
                        innovation += weight * value;
                    }
                    squares += innovation * innovation;
                    with_constant += innovation * *constant;
                }
                (squares, with_constant)
            },
        )
    }
}
