//! How the sites move, and which site each of them then reads.

use super::sites::{NONE, Site, bounds, squared_distance};
use std::array::from_fn;

/// The grid on which the nearest sites are looked up has at most this many cells to a site.
const CELLS_PER_SITE: f64 = 32.0;

/// The geometry of a test. Its distances are straight, so a sphere lies in three dimensions.
pub trait Motions<const D: usize>: Sync {
    /// The first motion leaves all the sites where they are.
    fn count(&self) -> usize;

    /// The place whose value a `motion` brings to `site`.
    fn source(&self, motion: usize, site: &Site<D>) -> Site<D>;
}

pub struct Translations<const D: usize>(pub Vec<Site<D>>);

impl<const D: usize> Motions<D> for Translations<D> {
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn source(&self, motion: usize, site: &Site<D>) -> Site<D> {
        from_fn(|k| site[k] - self.0[motion][k])
    }
}

/// For each cell of a grid, the nearest site within a spacing.
pub struct Owners<const D: usize> {
    corner: Site<D>,
    side: f64,
    shape: [usize; D],
    sites: Vec<u32>,
}

impl<const D: usize> Owners<D> {
    pub fn new(sites: &[Site<D>], spacing: f64) -> Self {
        let [low, high] = bounds(sites);
        let cells_along =
            |side: f64| -> [f64; D] { from_fn(|k| ((high[k] - low[k]) / side).ceil() + 3.0) };
        let mut side = spacing / 2.0;
        while cells_along(side).iter().product::<f64>()
            > CELLS_PER_SITE * sites.len() as f64 + 4f64.powi(D as i32)
        {
            side *= 2.0;
        }
        let shape = cells_along(side).map(|cells| cells as usize);
        // The margin is no whole number of cells, so that no lattice lies on their faces.
        let corner = low.map(|at| at - 1.25 * side);
        let mut owners = Self { corner, side, shape, sites: vec![NONE; shape.iter().product()] };
        let mut nearest = vec![(2.0 * side).powi(2); owners.sites.len()];
        for (site, index) in sites.iter().zip(0..) {
            for around in 0..5usize.pow(D as u32) {
                let centre: Site<D> = from_fn(|k| {
                    let step = (around / 5usize.pow(k as u32) % 5) as f64 - 2.0;
                    corner[k] + (((site[k] - corner[k]) / side).floor() + step + 0.5) * side
                });
                let squared = squared_distance(site, &centre);
                if let Some(cell) = owners.cell(&centre).filter(|&cell| squared < nearest[cell]) {
                    (nearest[cell], owners.sites[cell]) = (squared, index);
                }
            }
        }
        owners
    }

    #[inline(always)]
    fn cell(&self, place: &Site<D>) -> Option<usize> {
        (0..D).try_fold(0, |cell, k| {
            let along = (place[k] - self.corner[k]) / self.side;
            (along >= 0.0 && along < self.shape[k] as f64)
                .then(|| cell * self.shape[k] + along as u32 as usize)
        })
    }

    /// Each site that has a partner under a `motion`, and that partner.
    pub fn partners(
        &self,
        sites: &[Site<D>],
        motions: &impl Motions<D>,
        motion: usize,
    ) -> Vec<[u32; 2]> {
        let mut pairs = Vec::with_capacity(sites.len());
        for (site, index) in sites.iter().zip(0..) {
            let partner =
                self.cell(&motions.source(motion, site)).map_or(NONE, |cell| self.sites[cell]);
            if partner != NONE {
                pairs.push([index, partner]);
            }
        }
        pairs
    }
}
