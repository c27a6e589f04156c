//! Sites in any number of dimensions, and their groups.

use super::tree::{NOT_FOUND, Tree};
use std::array::from_fn;
use std::cmp::Reverse;

pub type Site<const D: usize> = [f64; D];

/// The group of a site that is left out.
pub const NONE: u32 = u32::MAX;
/// Sites that are closer than this share of their extent are at one place.
const SAME_PLACE: f64 = 1e-7;
/// The spacing is a median over no more sites than this.
const SPACING_SAMPLE: usize = 255;

#[inline(always)]
pub fn squared_distance<const D: usize>(a: &Site<D>, b: &Site<D>) -> f64 {
    (0..D).map(|k| (a[k] - b[k]) * (a[k] - b[k])).sum()
}

/// A length without its last digits, so that lengths which are equal on a lattice are equal here.
#[inline(always)]
pub fn rounded(length: f64) -> u64 {
    (length.to_bits() + (1 << 31)) >> 32
}

/// The lowest and the highest corner of the box around the sites.
pub fn bounds<'a, const D: usize>(sites: impl IntoIterator<Item = &'a Site<D>>) -> [Site<D>; 2] {
    sites.into_iter().fold([[f64::MAX; D], [f64::MIN; D]], |[low, high], site| {
        [from_fn(|k| low[k].min(site[k])), from_fn(|k| high[k].max(site[k]))]
    })
}

/// The diagonal of that box.
pub fn extent<const D: usize>(sites: &[Site<D>]) -> f64 {
    let [low, high] = bounds(sites);
    squared_distance(&low, &high).sqrt()
}

/// At most `most` indices, evenly spread over `count`.
pub fn spread_over(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(most) as u64;
    (0..taken).map(move |k| (k * count as u64 / taken) as usize)
}

/// The median distance to the third nearest site. That is a lattice's step, and nearly the step of
/// the lattice that is as dense as scattered sites.
pub fn spacing<const D: usize>(sites: &[Site<D>], tree: &Tree<D>) -> f64 {
    let to_third = |i: usize| match tree.nearest::<4>(&sites[i], NONE)[3] {
        NOT_FOUND => extent(sites),
        (_, third) => squared_distance(&sites[i], &sites[third as usize]).sqrt(),
    };
    let mut distances: Vec<f64> = spread_over(sites.len(), SPACING_SAMPLE).map(to_third).collect();
    let middle = distances.len() / 2;
    *distances.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The group of each site, or `NONE`, and the number of sites in each group.
#[derive(Clone, PartialEq)]
pub struct Groups {
    pub of: Vec<u32>,
    pub sizes: Vec<u32>,
}

impl Groups {
    /// `of` must use every number up to its highest.
    pub fn new(of: Vec<u32>) -> Self {
        let grouped = || of.iter().filter(|&&group| group != NONE);
        let mut sizes = vec![0; grouped().max().map_or(0, |&last| last as usize + 1)];
        grouped().for_each(|&group| sizes[group as usize] += 1);
        Self { of, sizes }
    }

    /// A group of its own for each site that is `kept`.
    pub fn of_kept(kept: impl Iterator<Item = bool>) -> Self {
        let mut numbers = 0..;
        Self::new(
            kept.map(|kept| if kept { numbers.next().unwrap_or(NONE) } else { NONE }).collect(),
        )
    }

    /// The sites in each cube of this `side`. The cubes are numbered in a sweep along the longest
    /// axis. The first starts a quarter of a side early, so that no lattice lies on their faces.
    pub fn of_cubes<const D: usize>(sites: &[Site<D>], side: f64) -> Self {
        let [low, high] = bounds(sites);
        let mut axes: [usize; D] = from_fn(|k| k);
        axes.sort_by_key(|&k| Reverse(rounded(high[k] - low[k])));
        let cube = |site: &Site<D>| axes.map(|k| ((site[k] - low[k]) / side + 0.25) as u32);
        let mut cubes: Vec<([u32; D], u32)> = sites.iter().map(cube).zip(0..).collect();
        cubes.sort_unstable();
        let mut of = vec![NONE; sites.len()];
        for (members, group) in cubes.chunk_by(|a, b| a.0 == b.0).zip(0..) {
            members.iter().for_each(|member| of[member.1 as usize] = group);
        }
        Self::new(of)
    }

    /// The sites at each place, in the order of the sweep.
    pub fn of_places<const D: usize>(sites: &[Site<D>]) -> Self {
        Self::of_cubes(sites, SAME_PLACE * extent(sites))
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The groups that result when `outer` puts these together.
    pub fn within(&self, outer: &Self) -> Self {
        let outer_of = |&group: &u32| outer.of.get(group as usize).copied().unwrap_or(NONE);
        Self::new(self.of.iter().map(outer_of).collect())
    }

    pub fn means(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.count()];
        for (value, &group) in values.into_iter().zip(&self.of).filter(|site| *site.1 != NONE) {
            sums[group as usize] += value;
        }
        sums.iter_mut().zip(&self.sizes).for_each(|(sum, &size)| *sum /= f64::from(size));
        sums
    }

    pub fn centres<const D: usize>(&self, sites: &[Site<D>]) -> Vec<Site<D>> {
        let means: [Vec<f64>; D] = from_fn(|k| self.means(sites.iter().map(|site| site[k])));
        (0..self.count()).map(|group| from_fn(|k| means[k][group])).collect()
    }
}
