//! The filter that takes the autocorrelation out of values at sites (Vecchia 1988).
//!
//! Each value is replaced by the standardised error of its prediction from the nearest sites before
//! it: its innovation. The sites come in a sweep, so the filter is much the same everywhere.

use super::lanes::Lanes;
use super::sites::{Site, rounded, squared_distance};
use super::tree::{NOT_FOUND, Tree};
use crate::simd::vectorised;
use rayon::prelude::*;
use std::collections::HashMap;

/// The earlier sites that predict each one.
pub const PREDECESSORS: usize = 10;
/// With the site itself, which comes last.
pub const STENCIL: usize = PREDECESSORS + 1;
/// A site's nearest predecessors, and the sites that have it as theirs, are its neighbours. On a
/// square lattice they are the eight around it.
pub const NEIGHBOURS: usize = 4;

/// The distance of a predecessor that does not exist, in spacings.
const FAR: f64 = 1e30;

/// The distances within a stencil, in spacings: a lower triangle, row after row.
pub type Distances = [f64; STENCIL * PREDECESSORS / 2];
pub type Weights<const L: usize> = [Lanes<L>; STENCIL];

/// A Matérn correlation, which is the exponential one if the field has no `derivatives`.
#[derive(Clone, Copy)]
pub struct Matern {
    pub range: f64,
    pub derivatives: usize,
}

impl Matern {
    #[inline(always)]
    fn at(self, distance: f64) -> f64 {
        let d = distance / self.range;
        match self.derivatives {
            0 => (-d).exp(),
            1 => (1.0 + d) * (-d).exp(),
            _ => (1.0 + d + d * d / 3.0) * (-d).exp(),
        }
    }

    /// The weights that give a site's innovation, under each of the `nuggets`. They are the last row
    /// of the inverse of the stencil's Cholesky factor.
    pub fn weights<const L: usize>(self, distances: &Distances, nuggets: Lanes<L>) -> Weights<L> {
        let correlations = distances.map(|distance| self.at(distance));
        vectorised(
            #[inline(always)]
            || {
                let shared = Lanes::all(1.0) - nuggets;
                // The diagonal holds the inverses of the pivots.
                let mut factor = [[Lanes::ZERO; STENCIL]; STENCIL];
                for j in 0..STENCIL {
                    for i in j..STENCIL {
                        let mut rest = match i == j {
                            true => Lanes::all(1.0),
                            false => shared * correlations[i * (i - 1) / 2 + j],
                        };
                        for (&below, &own) in factor[i][..j].iter().zip(&factor[j][..j]) {
                            rest = rest - below * own;
                        }
                        factor[i][j] = match i == j {
                            true => rest.map(|variance| variance.sqrt().recip()),
                            false => rest * factor[j][j],
                        };
                    }
                }
                let mut weights = [Lanes::ZERO; STENCIL];
                weights[PREDECESSORS] = factor[PREDECESSORS][PREDECESSORS];
                for j in (0..PREDECESSORS).rev() {
                    let mut later = Lanes::ZERO;
                    for i in j + 1..STENCIL {
                        later = later - factor[i][j] * weights[i];
                    }
                    weights[j] = later * factor[j][j];
                }
                weights
            },
        )
    }
}

/// Each site's predecessors. Sites whose predecessors lie alike, as on a lattice, share a shape.
pub struct Stencils {
    /// For each site, its predecessors from the nearest, and then itself. It also stands in for
    /// those that it lacks.
    pub members: Vec<[u32; STENCIL]>,
    pub shape_of: Vec<u32>,
    pub shapes: Vec<Distances>,
}

impl Stencils {
    pub fn new<const D: usize>(sites: &[Site<D>], tree: &Tree<D>, spacing: f64) -> Self {
        let stencil_of = |(i, site): (usize, &Site<D>)| {
            let mut members = [i as u32; STENCIL];
            let found = tree.nearest::<PREDECESSORS>(site, i as u32);
            for (member, found) in members.iter_mut().zip(found).filter(|at| at.1 != NOT_FOUND) {
                *member = found.1;
            }
            members
        };
        let members: Vec<_> =
            sites.par_iter().with_min_len(1024).enumerate().map(stencil_of).collect();
        let (mut shapes, mut known) = (Vec::new(), HashMap::new());
        let mut shape_of = |members: &[u32; STENCIL]| {
            let distances = distances_within(members, sites, spacing);
            let mix = |key: u64, &d: &f64| {
                (key.rotate_left(23) ^ rounded(d)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            };
            *known.entry(distances.iter().fold(0, mix)).or_insert_with(|| {
                shapes.push(distances);
                shapes.len() as u32 - 1
            })
        };
        let shape_of = members.iter().map(&mut shape_of).collect();
        Self { members, shape_of, shapes }
    }

    /// Each pair of neighbours once.
    pub fn neighbours(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.members.iter().enumerate().flat_map(|(i, members)| {
            members[..NEIGHBOURS].iter().map(move |&j| (i, j as usize)).filter(|(i, j)| i != j)
        })
    }

    /// The innovations of `L` columns, with `weights` for each shape.
    pub fn apply<const L: usize>(
        &self,
        weights: &[Weights<1>],
        values: &[Lanes<L>],
    ) -> Vec<Lanes<L>> {
        let mut innovations = vec![Lanes::ZERO; values.len()];
        vectorised(
            #[inline(always)]
            || {
                for ((out, members), &shape) in
                    innovations.iter_mut().zip(&self.members).zip(&self.shape_of)
                {
                    let mut sum = Lanes::ZERO;
                    for (&member, weight) in members.iter().zip(&weights[shape as usize]) {
                        sum += values[member as usize] * weight[0];
                    }
                    *out = sum;
                }
            },
        );
        innovations
    }
}

fn distances_within<const D: usize>(
    members: &[u32; STENCIL],
    sites: &[Site<D>],
    spacing: f64,
) -> Distances {
    let lacks = |k: usize| k < PREDECESSORS && members[k] == members[PREDECESSORS];
    let site = |k: usize| &sites[members[k] as usize];
    let mut distances = [FAR; STENCIL * PREDECESSORS / 2];
    for i in (1..STENCIL).filter(|&i| !lacks(i)) {
        for j in (0..i).filter(|&j| !lacks(j)) {
            distances[i * (i - 1) / 2 + j] = squared_distance(site(i), site(j)).sqrt() / spacing;
        }
    }
    distances
}
