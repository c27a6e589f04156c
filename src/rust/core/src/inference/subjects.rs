//! Whether the subjects' effects go with their groups or outcomes, by permuting whole subjects.
//!
//! At each distance the effects are regressed on the predictors and covariates, with weights. What
//! the covariates leave of the predictors is permuted (Winkler et al. 2014), so each subject keeps
//! its weight. Every contrast is studentised without assuming equal variances, and the extreme rank
//! length test ranks them all together.

use super::rank::curve_test;
use super::{Band, Hypothesis, Verdict};
use crate::linear::{Cholesky, dot, project_out, solve};
use crate::shifts::stream;
use crate::{Control, Result};
use ndarray::{Array2, Axis, concatenate};
use rand::seq::SliceRandom;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashSet};

/// One row for each subject or, if groups vary within subjects, for each of a subject's groups.
pub struct Comparison {
    /// These three have a column for each distance. The weights are equal within a subject.
    pub effects: Array2<f64>,
    pub weights: Array2<f64>,
    /// The variance that each effect has under its images' shifts.
    pub noise: Array2<f64>,
    pub subjects: Vec<usize>,
    pub predictors: Array2<f64>,
    /// Of full rank together with the predictors and a constant, or one for each subject.
    pub covariates: Array2<f64>,
    /// Each row is a combination of the predictors' coefficients.
    pub contrasts: Array2<f64>,
}

pub struct Difference {
    /// Its columns are the distances of each contrast in turn.
    pub verdict: Verdict,
    /// The standard error of each.
    pub errors: Vec<f64>,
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
        let (orders, arrangements) = model.orders(permutations, seed, control)?;
        let width = self.contrasts.nrows() * self.effects.ncols();
        let mut scores = vec![0.0; orders.len() * width];
        // Rounded, so that an arrangement ties with its mirror image.
        let score = |slope: f64, error: f64| f64::from((slope / error) as f32);
        let each_order = scores.par_chunks_mut(width).zip(&orders).with_min_len(32);
        each_order.try_for_each_init(Scratch::default, |scratch, (out, order)| {
            model.fit(order, scratch, |k, slope, [spread, _]| out[k] = score(slope, spread));
            control.check()
        })?;
        // A small sample of skewed effects underestimates their variance just when it
        // underestimates their mean. So the observed standard error is at least the known sampling
        // error of the images. The permutations do not get this floor, because that would cancel
        // its effect.
        let mut errors = vec![0.0; width];
        model.fit(&orders[0], &mut Scratch::default(), |k, slope, [spread, noise]| {
            errors[k] = spread.max(noise);
            scores[k] = score(slope, errors[k]);
        });
        let scores = Array2::from_shape_vec((orders.len(), width), scores).expect("whole rows");
        let (p_value, envelope) = curve_test(scores.view(), hypothesis, control)?;
        let band = |(k, error): (usize, &f64)| {
            let [observed, low, high] =
                [scores[[0, k]], envelope.low[k], envelope.high[k]].map(|t| t * error);
            Band { observed, expected: 0.0, low, high }
        };
        let (bands, z) = (errors.iter().enumerate().map(band).collect(), scores.row(0).to_vec());
        let verdict = Verdict::new(p_value, bands, &z, hypothesis.alternative);
        Ok(Difference { verdict, errors, arrangements, ranked: orders.len() })
    }
}

struct Model<'a> {
    contrasts: &'a Array2<f64>,
    /// The rows of each subject.
    subjects: Vec<Vec<usize>>,
    /// Less their fit on the covariates.
    predictors: Array2<f64>,
    distances: Vec<Distance>,
}

/// The part of one distance's regression that no permutation changes. All is times the `roots` of
/// the weights.
struct Distance {
    roots: Vec<f64>,
    /// Orthonormal columns that span the covariates, and the leverage that they give each row.
    basis: Vec<Vec<f64>>,
    leverage: Vec<f64>,
    residuals: Vec<f64>,
    noise: Vec<f64>,
}

#[derive(Default)]
struct Scratch {
    cholesky: Cholesky,
    columns: Vec<f64>,
    rows: Vec<f64>,
    slopes: Vec<f64>,
    left: Vec<f64>,
    contrast: Vec<f64>,
}

fn remove_basis(values: &mut [f64], basis: &[Vec<f64>]) {
    basis.iter().for_each(|column| project_out(values, column, 1.0));
}

impl Distance {
    fn new(data: &Comparison, effects: &Array2<f64>, covariates: &Array2<f64>, k: usize) -> Self {
        let roots = data.weights.column(k).sqrt();
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for covariate in covariates.columns() {
            let mut column = (&covariate * &roots).to_vec();
            remove_basis(&mut column, &basis);
            let length = dot(&column, &column).sqrt().max(f64::MIN_POSITIVE);
            basis.push(column.iter().map(|value| value / length).collect());
        }
        let mut residuals = (&effects.column(k) * &roots).to_vec();
        remove_basis(&mut residuals, &basis);
        let leverage = |i: usize| basis.iter().map(|column| column[i].powi(2)).sum();
        Self {
            leverage: (0..roots.len()).map(leverage).collect(),
            noise: (&data.noise.column(k) * &data.weights.column(k)).to_vec(),
            roots: roots.to_vec(),
            basis,
            residuals,
        }
    }
}

impl<'a> Model<'a> {
    fn new(data: &'a Comparison) -> Self {
        let mut rows = BTreeMap::<usize, Vec<usize>>::new();
        data.subjects
            .iter()
            .enumerate()
            .for_each(|(row, &of)| rows.entry(of).or_default().push(row));
        let (subjects, n): (Vec<_>, _) = (rows.into_values().collect(), data.subjects.len());
        let [mut effects, mut predictors, mut covariates] =
            [&data.effects, &data.predictors, &data.covariates].map(Array2::clone);
        if subjects.len() < n {
            for table in [&mut effects, &mut predictors, &mut covariates] {
                for rows in &subjects {
                    let mean = table.select(Axis(0), rows).mean_axis(Axis(0)).expect("a row");
                    rows.iter().for_each(|&row| table.row_mut(row).scaled_add(-1.0, &mean));
                }
            }
        } else {
            covariates = concatenate![Axis(1), Array2::ones((n, 1)), covariates];
        }
        if data.covariates.ncols() > 0 {
            let slopes = solve(covariates.t().dot(&covariates), covariates.t().dot(&predictors));
            predictors -= &covariates.dot(&slopes);
        }
        let distance = |k: usize| Distance::new(data, &effects, &covariates, k);
        let distances = (0..effects.ncols()).map(distance).collect();
        Self { contrasts: &data.contrasts, subjects, predictors, distances }
    }

    /// The observed order and up to `count` others that differ in their design, and how many exist.
    fn orders(&self, count: usize, seed: u64, control: &Control) -> Result<(Vec<Vec<usize>>, f64)> {
        let n = self.predictors.nrows();
        let all = [(0..n).collect()];
        let blocks = if self.subjects.len() < n { &self.subjects[..] } else { &all[..] };
        let same = |a: usize, b: usize| self.predictors.row(a) == self.predictors.row(b);
        let kinds: Vec<usize> =
            (0..n).map(|a| (0..n).position(|b| same(a, b)).unwrap_or(a)).collect();
        let ways = |rows: &Vec<usize>| -> f64 {
            let alike =
                |i: usize| rows[..=i].iter().filter(|&&b| kinds[b] == kinds[rows[i]]).count();
            (0..rows.len()).map(|i| (i + 1) as f64 / alike(i) as f64).product()
        };
        let arrangements = blocks.iter().map(ways).product::<f64>().round();
        let (mut order, rng): (Vec<usize>, _) = ((0..n).collect(), &mut stream(seed, 0));
        let (mut orders, mut seen) = (Vec::new(), HashSet::new());
        while orders.len() <= count && (orders.len() as f64) < arrangements {
            control.check()?;
            if seen.insert(order.iter().map(|&row| kinds[row]).collect::<Vec<_>>()) {
                orders.push(order.clone());
            }
            for rows in blocks {
                let mut shuffled = rows.clone();
                shuffled.shuffle(rng);
                rows.iter().zip(shuffled).for_each(|(&row, from)| order[row] = from);
            }
        }
        Ok((orders, arrangements))
    }

    /// Gives each column's number and contrast to `found`, with two standard errors: from each
    /// subject's own residuals (HC2), and from the noise of the images alone.
    fn fit(
        &self,
        order: &[usize],
        scratch: &mut Scratch,
        mut found: impl FnMut(usize, f64, [f64; 2]),
    ) {
        let Scratch { cholesky, columns, rows, slopes, left, contrast } = scratch;
        let (n, width) = self.predictors.dim();
        let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (k, at) in self.distances.iter().enumerate() {
            columns.clear();
            for (j, predictor) in self.predictors.columns().into_iter().enumerate() {
                columns.extend(order.iter().zip(&at.roots).map(|(&i, root)| root * predictor[i]));
                remove_basis(&mut columns[j * n..], &at.basis);
            }
            cholesky.factorise(width, |i, j| dot(&columns[i * n..][..n], &columns[j * n..][..n]));
            rows.clear();
            rows.extend((0..n).flat_map(|i| columns[i..].iter().step_by(n)));
            rows.chunks_mut(width).for_each(|row| _ = cholesky.standardise(row));
            slopes.clear();
            slopes.extend(columns.chunks(n).map(|column| dot(column, &at.residuals)));
            cholesky.standardise(slopes);
            left.clear();
            left.extend(rows.chunks(width).enumerate().map(|(i, row)| {
                let free = (1.0 - at.leverage[i] - inner(row, row)).max(1e-6);
                (at.residuals[i] - inner(row, slopes)) / free.sqrt()
            }));
            for (c, given) in self.contrasts.rows().into_iter().enumerate() {
                contrast.clear();
                contrast.extend(given);
                cholesky.standardise(contrast);
                let (mut spread, mut noise) = (1e-20, 0.0);
                for own in &self.subjects {
                    let mut sum = 0.0;
                    for &i in own {
                        let influence = inner(&rows[i * width..][..width], contrast);
                        sum += influence * left[i];
                        noise += influence * influence * at.noise[i];
                    }
                    spread += sum * sum;
                }
                found(
                    c * self.distances.len() + k,
                    inner(contrast, slopes),
                    [spread, noise].map(f64::sqrt),
                );
            }
        }
    }
}
