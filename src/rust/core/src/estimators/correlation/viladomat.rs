//! The comparator of Viladomat et al. (2014): no shifts, but permutations of the fixed field,
//! smoothed and rescaled until they have its variogram.

use crate::error::require_memory;
use crate::estimators::{Amount, Sites, Table};
use crate::geometry::Points;
use crate::inference::{Rebase, Scale, Scoring};
use crate::raster::Raster;
use crate::shifts::stream;
use crate::simd::vectorised;
use crate::study::Unit;
use crate::variogram::{BinnedPairs, distances, subsample};
use crate::{Control, Error, Result};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_distr::StandardNormal;
use rayon::prelude::*;

const VARIOGRAM_SITES: usize = 1000;
/// Surrogates whose variograms are computed together, and those kept in memory at once.
const BATCH: usize = 32;
const ROUND: usize = 32 * BATCH;
/// Sites smoothed in one matrix product.
const SITES_PER_TASK: usize = 128;

pub struct Viladomat {
    points: Points,
    values: Array1<f64>,
    other: Array1<f64>,
    /// The sites of the variogram, and the pairs among them, numbered within this list.
    used: Vec<usize>,
    pairs: BinnedPairs,
    target: Array1<f64>,
    seed: u64,
    scoring: Scoring<'static>,
}

/// One way to make a surrogate: its smoothing, and the factors of the smoothed values and of noise.
#[derive(Clone, Default)]
struct Recipe {
    tenths: usize,
    signal: f64,
    noise: f64,
    /// The squared distance from the target variogram.
    misfit: f64,
    /// The result at the sites of the variogram.
    values: Vec<f64>,
}

fn centred(values: ArrayView1<f64>) -> Array1<f64> {
    &values - values.sum() / values.len() as f64
}

impl Viladomat {
    pub fn new(sites: &Sites, field: &Raster, two_sided: bool, seed: u64) -> Result<Self> {
        let known = |i: &usize| !field.at(sites.points.at(*i)).is_nan();
        let Sites { points, values } =
            sites.select(&(0..sites.values.len()).filter(known).collect::<Vec<_>>());
        require_memory(
            8 * values.len() * (4 * ROUND + SITES_PER_TASK * rayon::current_num_threads()),
        )?;
        let used = subsample(values.len(), VARIOGRAM_SITES, seed);
        let mut lengths: Vec<f64> = distances(&points, &used).map(|pair| pair.2).collect();
        if lengths.is_empty() {
            return Err(Error::FlatVariogram);
        }
        let quartile = lengths.len() / 4;
        let reach = *lengths.select_nth_unstable_by(quartile, f64::total_cmp).1;
        let pairs =
            BinnedPairs::new(&points.select(&used), &Vec::from_iter(0..used.len()), reach, 13);
        if pairs.bins() < 2 {
            return Err(Error::FlatVariogram);
        }
        let other: Array1<f64> = points.iter().map(|p| field.at(p)).collect();
        Ok(Self {
            target: pairs.variogram(&used.iter().map(|&i| values[i]).collect::<Vec<_>>()).into(),
            values: centred(ArrayView1::from(&values)),
            other: centred(other.view()),
            points,
            used,
            pairs,
            seed,
            scoring: Scoring {
                rebase: Rebase::Never,
                scale: if two_sided { Scale::Absolute } else { Scale::Plain },
                ..Scoring::default()
            },
        })
    }

    /// Gaussian weights around a site, out to the nearest `tenths`/10 of all.
    fn weights(&self, site: usize, tenths: usize, row: &mut [f64]) {
        row.iter_mut()
            .zip(self.points.iter())
            .for_each(|(d, p)| *d = (p - self.points.at(site)).squared());
        // Numbers that are not negative sort as their bits do.
        let mut bits: Vec<u64> = row.iter().map(|d| d.to_bits()).collect();
        let reach =
            f64::from_bits(*bits.select_nth_unstable((row.len() * tenths / 10).max(1) - 1).1);
        // Cut where weights vanish: products with subnormal numbers are very slow.
        let weight = |d: f64| match d {
            0.0 => 1.0,
            _ if d > 30.0 * reach => 0.0,
            _ => (-3.125 * d / reach).exp(),
        };
        row.iter_mut().for_each(|d| *d = weight(*d));
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|weight| *weight /= total);
    }

    /// The columns of `fields`, smoothed, at these `sites`.
    fn smooth(
        &self,
        fields: ArrayView2<f64>,
        sites: &[usize],
        tenths: usize,
        control: &Control,
    ) -> Result<Array2<f64>> {
        let (n, width) = fields.dim();
        let mut smooth = vec![0.0; sites.len() * width];
        let tasks =
            smooth.par_chunks_mut(SITES_PER_TASK * width).zip(sites.par_chunks(SITES_PER_TASK));
        tasks.try_for_each_init(
            || vec![0.0; SITES_PER_TASK * n],
            |weights, (out, sites)| {
                weights
                    .chunks_mut(n)
                    .zip(sites)
                    .for_each(|(row, &site)| self.weights(site, tenths, row));
                let weights =
                    ArrayView2::from_shape((sites.len(), n), weights).expect("a row each");
                let mut out =
                    ArrayViewMut2::from_shape((sites.len(), width), out).expect("a row each");
                general_mat_mul(1.0, &weights, &fields, 0.0, &mut out);
                control.check()
            },
        )?;
        Ok(Array2::from_shape_vec((sites.len(), width), smooth).expect("a row each"))
    }

    fn random(&self, surrogate: usize, step: usize) -> impl Rng {
        stream(self.seed, (16 * surrogate + step) as u64)
    }

    /// One value for each site.
    fn noise(&self, surrogate: usize, tenths: usize) -> Vec<f64> {
        let mut rng = self.random(surrogate, tenths);
        (0..self.values.len()).map(|_| rng.sample(StandardNormal)).collect()
    }

    /// Tries a smoothing for the surrogates from number `first` on, which are `smooth` at the sites
    /// of the variogram, and keeps it where it is the `best` so far.
    #[inline(always)]
    fn improve(&self, best: &mut [Recipe], first: usize, smooth: ArrayView2<f64>, tenths: usize) {
        let mut fields = vec![[0.0; BATCH]; self.used.len()];
        for (site, row) in fields.iter_mut().zip(smooth.rows()) {
            site.iter_mut().zip(row).for_each(|(to, &from)| *to = from);
        }
        let (variograms, mut recipes) =
            (self.pairs.variograms(&fields), vec![Recipe::default(); best.len()]);
        for (k, recipe) in recipes.iter_mut().enumerate() {
            let variogram: Array1<f64> = variograms.iter().map(|bin| bin[k]).collect();
            let predictor = centred(variogram.view());
            let slope =
                predictor.dot(&self.target) / predictor.dot(&predictor).max(f64::MIN_POSITIVE);
            let intercept = (self.target.sum() - slope * variogram.sum()) / predictor.len() as f64;
            (recipe.signal, recipe.noise) = (slope.abs().sqrt(), intercept.abs().sqrt());
            let noise = self.noise(first + k, tenths);
            for (site, &i) in fields.iter_mut().zip(&self.used) {
                site[k] = recipe.signal * site[k] + recipe.noise * noise[i];
            }
        }
        let variograms = self.pairs.variograms(&fields);
        for (k, (best, recipe)) in best.iter_mut().zip(recipes).enumerate() {
            let misfit = variograms.iter().zip(&self.target).map(|(a, b)| (a[k] - b).powi(2)).sum();
            if misfit < best.misfit {
                let values = fields.iter().map(|site| site[k]).collect();
                *best = Recipe { tenths, misfit, values, ..recipe };
            }
        }
    }

    /// The surrogates with these numbers, from 1, in rows. The variogram's sites decide each one's
    /// smoothing, so only that one is done at the others.
    pub fn surrogates(
        &self,
        numbers: std::ops::Range<usize>,
        control: &Control,
    ) -> Result<Array2<f64>> {
        let permutation = |number: usize| {
            let mut values = self.values.to_vec();
            values.shuffle(&mut self.random(number, 0));
            values
        };
        let permuted = numbers.clone().into_par_iter().flat_map_iter(permutation).collect();
        let mut rows = Array2::from_shape_vec((numbers.len(), self.values.len()), permuted)
            .expect("whole rows");
        let mut best = vec![Recipe { misfit: f64::INFINITY, ..Recipe::default() }; numbers.len()];
        let columns = rows.t().as_standard_layout().into_owned();
        for tenths in 1..=9 {
            let smooth = self.smooth(columns.view(), &self.used, tenths, control)?;
            best.par_chunks_mut(BATCH).enumerate().for_each(|(batch, best)| {
                let start = batch * BATCH;
                let smooth = smooth.slice(s![.., start..start + best.len()]);
                vectorised(
                    #[inline(always)]
                    || self.improve(best, numbers.start + start, smooth, tenths),
                );
            });
            control.advance(numbers.len() / 10);
        }
        let others: Vec<usize> =
            (0..self.values.len()).filter(|i| self.used.binary_search(i).is_err()).collect();
        for tenths in 1..=9 {
            let chosen: Vec<usize> =
                (0..best.len()).filter(|&k| best[k].tenths == tenths).collect();
            if chosen.is_empty() {
                continue;
            }
            let smooth =
                self.smooth(rows.select(Axis(0), &chosen).t(), &others, tenths, control)?;
            for (k, smooth) in chosen.into_iter().zip(smooth.columns()) {
                let (recipe, noise) = (&best[k], self.noise(numbers.start + k, tenths));
                self.used.iter().zip(&recipe.values).for_each(|(&i, &value)| rows[[k, i]] = value);
                for (&i, smooth) in others.iter().zip(smooth) {
                    rows[[k, i]] = recipe.signal * smooth + recipe.noise * noise[i];
                }
            }
        }
        control.advance(numbers.len() / 10);
        Ok(rows)
    }

    fn correlation(&self, values: ArrayView1<f64>) -> f64 {
        let values = centred(values);
        values.dot(&self.other) / (values.dot(&values).sqrt() * self.other.dot(&self.other).sqrt())
    }
}

impl Unit for Viladomat {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        let mut values = vec![self.correlation(self.values.view())];
        for first in (1..rows).step_by(ROUND) {
            let surrogates = self.surrogates(first..rows.min(first + ROUND), control)?;
            values.extend(surrogates.rows().into_iter().map(|row| self.correlation(row)));
        }
        Ok(Table::new(values, &vec![Amount::of(self.values.len() as f64); rows]))
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.scoring
    }

    fn ranked_columns(&self) -> usize {
        1
    }
}
