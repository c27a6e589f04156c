//! Whether groups of subjects differ in their curves, by permuting whole subjects.
//!
//! The residuals from the covariates are permuted against the design (Freedman and Lane 1983), and
//! each keeps its weight. Every contrast of two groups is studentised at every distance, without
//! assuming equal variances, and the extreme rank length test ranks them all together.

use super::rank::curve_test;
use super::{Band, Hypothesis, Verdict};
use crate::linear::solve;
use crate::shifts::stream;
use crate::{Control, Result};
use ndarray::{Array1, Array2, Axis, concatenate, s};
use rand::seq::SliceRandom;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashSet};

/// One row for each subject or, if groups vary within subjects, for each of a subject's groups.
pub struct Comparison {
    pub curves: Array2<f64>,
    /// Equal within a subject.
    pub weights: Array1<f64>,
    /// Counted from zero, without gaps.
    pub groups: Vec<usize>,
    pub subjects: Vec<usize>,
    /// Of full rank together with the groups and a constant, or one for each subject.
    pub covariates: Array2<f64>,
}

/// Contrasts are in the order 1 − 0, 2 − 0, …, 2 − 1, ….
pub struct Difference {
    /// Its columns are the contrasts at each distance, row by row.
    pub verdict: Verdict,
    /// How many distinct arrangements of the design there are, and how many were ranked.
    pub arrangements: f64,
    pub ranked: usize,
}

impl Comparison {
    pub fn test(
        &self,
        permutations: usize,
        seed: u64,
        hypothesis: Hypothesis,
        control: &Control,
    ) -> Result<Difference> {
        let model = Model::new(self);
        let (orders, arrangements) = model.orders(permutations, seed);
        let scores = orders.par_iter().with_min_len(32).map(|order| {
            let (estimates, errors) = model.fit(order);
            // Rounded, so that an arrangement ties with its mirror image.
            control.check().map(|()| (estimates / errors).mapv(|t| f64::from(t as f32)))
        });
        let scores: Vec<f64> = scores.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let scores = Array2::from_shape_vec((orders.len(), scores.len() / orders.len()), scores);
        let scores = scores.expect("as many scores for each order");
        let (p_value, envelope) = curve_test(scores.view(), hypothesis, control)?;
        let (_, errors) = model.fit(&orders[0]);
        let band = |(k, error): (usize, &f64)| {
            let [observed, low, high] =
                [scores[[0, k]], envelope.low[k], envelope.high[k]].map(|t| t * error);
            Band { observed, expected: 0.0, low, high }
        };
        let (bands, z) = (errors.iter().enumerate().map(band).collect(), scores.row(0).to_vec());
        let verdict = Verdict::new(p_value, bands, &z, hypothesis.alternative);
        Ok(Difference { verdict, arrangements, ranked: orders.len() })
    }
}

struct Model<'a> {
    data: &'a Comparison,
    /// The rows that are permuted among themselves.
    blocks: Vec<Vec<usize>>,
    design: Array2<f64>,
    contrasts: Array2<f64>,
    roots: Array2<f64>,
    /// Times the `roots` of the weights.
    residuals: Array2<f64>,
}

fn rows_by<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<Vec<usize>> {
    let mut rows = BTreeMap::<K, Vec<usize>>::new();
    keys.enumerate().for_each(|(row, key)| rows.entry(key).or_default().push(row));
    rows.into_values().collect()
}

/// What turns a response into the coefficients of these `columns`.
fn pseudo_inverse(columns: &Array2<f64>) -> Array2<f64> {
    solve(columns.t().dot(columns), columns.t().to_owned())
}

impl<'a> Model<'a> {
    fn new(data: &'a Comparison) -> Self {
        let (n, last) = (data.groups.len(), data.groups.iter().copied().max().unwrap_or(0));
        let indicator = |a: usize, b: usize| f64::from(u8::from(a == b));
        let dummies = Array2::from_shape_fn((n, last), |(i, k)| indicator(data.groups[i], k + 1));
        let (mut design, mut curves) =
            (concatenate![Axis(1), dummies, data.covariates], data.curves.clone());
        let mut blocks = rows_by(data.subjects.iter());
        if blocks.len() < n {
            for (table, rows) in blocks.iter().flat_map(|rows| [(0, rows), (1, rows)]) {
                let table = if table == 0 { &mut design } else { &mut curves };
                let mean = table.select(Axis(0), rows).mean_axis(Axis(0)).expect("a row");
                rows.iter().for_each(|&row| table.row_mut(row).scaled_add(-1.0, &mean));
            }
        } else {
            blocks = vec![(0..n).collect()];
            design = concatenate![Axis(1), design, Array2::ones((n, 1))];
        }
        let roots = data.weights.sqrt().insert_axis(Axis(1));
        let (others, curves) = (&design.slice(s![.., last..]) * &roots, curves * &roots);
        let residuals = &curves - &others.dot(&pseudo_inverse(&others).dot(&curves));
        let pairs: Vec<_> = (0..last).flat_map(|a| (a + 1..=last).map(move |b| (a, b))).collect();
        let contrasts = Array2::from_shape_fn((pairs.len(), design.ncols()), |(i, k)| {
            indicator(pairs[i].1, k + 1) - indicator(pairs[i].0, k + 1)
        });
        Self { data, blocks, design, contrasts, roots, residuals }
    }

    /// The observed order and up to `count` others that differ in their design, and how many exist.
    fn orders(&self, count: usize, seed: u64) -> (Vec<Vec<usize>>, f64) {
        let n = self.design.nrows();
        let same = |a: usize, b: usize| self.design.row(a) == self.design.row(b);
        let kinds: Vec<usize> =
            (0..n).map(|a| (0..n).position(|b| same(a, b)).unwrap_or(a)).collect();
        let ways = |rows: &Vec<usize>| -> f64 {
            let alike =
                |i: usize| rows[..=i].iter().filter(|&&b| kinds[b] == kinds[rows[i]]).count();
            (0..rows.len()).map(|i| (i + 1) as f64 / alike(i) as f64).product()
        };
        let arrangements = self.blocks.iter().map(ways).product::<f64>().round();
        let (mut order, rng): (Vec<usize>, _) = ((0..n).collect(), &mut stream(seed, 0));
        let (mut orders, mut seen) = (Vec::new(), HashSet::new());
        while orders.len() <= count && (orders.len() as f64) < arrangements {
            if seen.insert(order.iter().map(|&row| kinds[row]).collect::<Vec<_>>()) {
                orders.push(order.clone());
            }
            for rows in &self.blocks {
                let mut shuffled = rows.clone();
                shuffled.shuffle(rng);
                rows.iter().zip(shuffled).for_each(|(&row, from)| order[row] = from);
            }
        }
        (orders, arrangements)
    }

    /// The contrasts, and their errors from each subject's own residuals (HC2).
    fn fit(&self, order: &[usize]) -> (Array2<f64>, Array2<f64>) {
        let design = self.design.select(Axis(0), order) * &self.roots;
        let inverse = pseudo_inverse(&design);
        let coefficients = inverse.dot(&self.residuals);
        let left = &self.residuals - &design.dot(&coefficients);
        let leverage = (&design * &inverse.t()).sum_axis(Axis(1));
        let influence =
            self.contrasts.dot(&inverse) / leverage.mapv(|h| (1.0 - h).max(1e-6).sqrt());
        let variances = if self.blocks.len() == 1 && self.data.subjects[0] != self.data.subjects[1]
        {
            influence.pow2().dot(&left.pow2())
        } else {
            let part = |rows: &Vec<usize>| {
                influence.select(Axis(1), rows).dot(&left.select(Axis(0), rows)).pow2()
            };
            self.blocks.iter().map(part).reduce(|sum, part| sum + part).expect("a subject")
        };
        (self.contrasts.dot(&coefficients), (variances + 1e-20).sqrt())
    }
}
