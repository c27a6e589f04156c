//! Point patterns in one window, as every statistic of two patterns gets them.

use super::{Engine, Scaling};
use crate::background::Background;
use crate::error::require_memory;
use crate::estimators::EdgeWeights;
use crate::geometry::{Grid, Points, Window};
use crate::inference::PairCorrelation;
use crate::shifts::Regions;
use crate::{Error, Result};
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Correction {
    Global,
    Translate,
    Restricted,
    Unrestricted,
    /// For fields: each shift is measured against the spread in its own region.
    Regional,
    /// For fields: the scores of Mrkvička et al. (2021), with no such allowance.
    Published,
}

/// The user's choices. Each statistic reads those that it has a use for.
#[derive(Clone, Copy, Debug)]
pub struct PatternOptions {
    pub correction: Option<Correction>,
    pub engine: Option<Engine>,
    /// Whether to compute the curves that are drawn but not tested.
    pub display: bool,
}

impl PatternOptions {
    pub(crate) fn edge_weights(&self) -> EdgeWeights {
        match self.correction {
            None | Some(Correction::Global) => EdgeWeights::Global,
            Some(Correction::Translate) => EdgeWeights::Translate,
            Some(other) => panic!("close pairs have no correction {other:?}"),
        }
    }
}

pub struct Pattern {
    pub(crate) points: Points,
    pub(crate) pair_correlation: Option<PairCorrelation>,
}

impl Pattern {
    pub fn new(
        points: &Points,
        window: &Window,
        pair_correlation: Option<PairCorrelation>,
    ) -> Self {
        // Neighbours in memory are then neighbours in space, and every lookup stays in the cache.
        let grid = Grid::with_cells(&window.frame(), points.len() as f64 / 4.0 + 1.0);
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_cached_key(|&i| grid.cell(points.at(i)));
        Self { points: points.select(&order), pair_correlation }
    }
}

pub struct Patterns<'a> {
    pub(crate) layers: Vec<Pattern>,
    pub(crate) scaling: Scaling,
    pub(crate) r: Vec<f64>,
    pub(crate) regions: &'a Regions<'a>,
    /// For the statistics that allow for one.
    pub background: Option<Background>,
}

impl<'a> Patterns<'a> {
    pub fn new(
        layers: Vec<Pattern>,
        scaling: Scaling,
        r: Vec<f64>,
        regions: &'a Regions<'a>,
    ) -> Result<Self> {
        let limit = regions.plan.shortest_side(regions.window);
        if r[r.len() - 1] >= limit {
            return Err(Error::DistanceTooLarge { limit });
        }
        let points: usize = layers.iter().map(|pattern| pattern.points.len()).sum();
        require_memory(points * (250 + 50 * rayon::current_num_threads()))?;
        Ok(Self { layers, scaling, r, regions, background: None })
    }

    /// The largest distance.
    pub(crate) fn reach(&self) -> f64 {
        self.r[self.r.len() - 1]
    }

    pub(crate) fn sizes(&self, x: usize, y: usize) -> (usize, usize) {
        (self.layers[x].points.len(), self.layers[y].points.len())
    }

    /// Refuses shifts that are too short for a statistic that changes little over `range`.
    pub(crate) fn check_shifts(&self, sizes: (usize, usize), range: f64) -> Result<()> {
        self.scaling.check_shifts(self.regions, sizes.0.min(sizes.1) as f64, range)
    }

    /// An empty place for each layer, for an index that its pairs share.
    pub(crate) fn per_layer<T>(&self) -> Vec<OnceLock<T>> {
        self.layers.iter().map(|_| OnceLock::new()).collect()
    }
}
