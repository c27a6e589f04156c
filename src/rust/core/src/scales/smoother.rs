//! The mean of the values around each site, with weights that fall to zero at a radius.

use super::sites::{Groups, Site};
use super::tree::Tree;
use crate::linear::dot;
use rayon::prelude::*;

/// The values are first averaged in cubes, of which this many span the radius. The work is then the
/// same for any radius.
const CUBES_PER_RADIUS: f64 = 2.5;

pub struct Smoother {
    cubes: Groups,
    /// For each site, the cubes around it and their weights.
    weights: Vec<Vec<(u32, f32)>>,
    /// The share of their squares that smoothing leaves of uncorrelated values.
    left_of_noise: f64,
}

impl Smoother {
    /// The kernel is the biweight.
    pub fn new<const D: usize>(sites: &[Site<D>], radius: f64) -> Self {
        let cubes = Groups::of_cubes(sites, radius / CUBES_PER_RADIUS);
        let (tree, limit) = (Tree::new(&cubes.centres(sites)), radius * radius);
        let around = |site: &Site<D>| {
            let mut found = Vec::with_capacity(24);
            tree.within(site, limit, &mut |cube, squared| {
                let weight =
                    f64::from(cubes.sizes[cube as usize]) * (1.0 - squared / limit).powi(2);
                found.push((cube, weight as f32));
            });
            found
        };
        let weights: Vec<_> = sites.par_iter().with_min_len(1024).map(around).collect();
        let variance = |around: &Vec<(u32, f32)>| {
            let total: f64 = around.iter().map(|&(_, weight)| f64::from(weight)).sum();
            let part = |&(cube, weight): &(u32, f32)| {
                (f64::from(weight) / total).powi(2) / f64::from(cubes.sizes[cube as usize])
            };
            around.iter().map(part).sum::<f64>()
        };
        let left_of_noise = weights.iter().map(variance).sum::<f64>() / sites.len() as f64;
        Self { cubes, weights, left_of_noise }
    }

    /// The variance of some centred values at this scale, over that of uncorrelated ones.
    pub fn patchiness(&self, values: &[f64]) -> f64 {
        let smoothed = self.smooth(values);
        dot(&smoothed, &smoothed) / dot(values, values) / self.left_of_noise
    }

    pub fn smooth(&self, values: &[f64]) -> Vec<f64> {
        let means = self.cubes.means(values.iter().copied());
        let mean_over = |around: &Vec<(u32, f32)>| {
            let (sum, total) = around.iter().fold((0.0, 0.0), |(sum, total), &(cube, weight)| {
                (sum + f64::from(weight) * means[cube as usize], total + f64::from(weight))
            });
            sum / total
        };
        self.weights.iter().map(mean_over).collect()
    }
}
