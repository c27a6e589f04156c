//! Tests between point patterns.

use crate::error::require_memory;
use crate::geometry::{Grid, Points, Rect};
use crate::index::{NearestIndex, Strips};
use crate::scoring::{KVariance, PairCorrelation, Scale};
use crate::shifts::Regions;
use crate::statistics::{Correction, CrossK, Lattice, LatticeK, NearestG, nearest_index};
use crate::test::{Scaling, ShiftTest, Study, Test};
use crate::{Control, Error, Result};
use std::f64::consts::PI;
use std::sync::OnceLock;

/// A variance correction uses a distance only if the smallest overlap expects this many pairs.
/// Where nearly all counts are zero, the correction alone would decide the ranks.
const MIN_EXPECTED_PAIRS: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Auto,
    Exact,
    Lattice,
}

impl Engine {
    /// Depends on the numbers of points alone, never on their places or on the machine.
    pub fn uses_lattice(
        self,
        (n_x, n_y): (usize, usize),
        frame: &Rect,
        area: f64,
        reach: f64,
    ) -> bool {
        // One cell of the lattice costs about as much as this many close pairs.
        const PAIRS_PER_CELL: f64 = 10.0;
        let pairs = n_x as f64 * n_y as f64 * (PI * reach * reach / area).min(1.0);
        match self {
            Self::Auto => pairs > PAIRS_PER_CELL * Lattice::new(frame, reach).padded_cells() as f64,
            engine => engine == Self::Lattice,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    K { correction: Correction, engine: Engine },
    G { with_curve: bool, restricted: bool },
}

pub struct Pattern {
    points: Points,
    pair_correlation: Option<PairCorrelation>,
    strips: OnceLock<Strips>,
    nearest: OnceLock<NearestIndex>,
}

impl Pattern {
    pub fn new(points: &Points, frame: &Rect, pair_correlation: Option<PairCorrelation>) -> Self {
        // Neighbours in memory are then neighbours in space, and every lookup stays in the cache.
        let grid = Grid::with_cells(frame, points.len() as f64 / 4.0 + 1.0);
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_cached_key(|&i| grid.cell(points.at(i)));
        Self {
            points: points.select(&order),
            pair_correlation,
            strips: OnceLock::new(),
            nearest: OnceLock::new(),
        }
    }
}

pub struct PatternStudy<'a> {
    patterns: Vec<Pattern>,
    function: Function,
    scaling: Scaling,
    r: Vec<f64>,
    regions: &'a Regions<'a>,
}

impl<'a> PatternStudy<'a> {
    pub fn new(
        patterns: Vec<Pattern>,
        function: Function,
        scaling: Scaling,
        r: Vec<f64>,
        regions: &'a Regions<'a>,
    ) -> Result<Self> {
        let limit = regions.plan.shortest_side(regions.window);
        if r[r.len() - 1] >= limit {
            return Err(Error::DistanceTooLarge { limit });
        }
        let points: usize = patterns.iter().map(|pattern| pattern.points.len()).sum();
        require_memory(points * (250 + 50 * rayon::current_num_threads()))?;
        Ok(Self { patterns, function, scaling, r, regions })
    }

    /// The distances that the test of this pair uses: the last of those asked for.
    pub fn distances(&self, x: usize, y: usize) -> &[f64] {
        if self.scaling == Scaling::None || matches!(self.function, Function::G { .. }) {
            return &self.r;
        }
        let pairs = self.patterns[x].points.len() as f64 * self.patterns[y].points.len() as f64;
        let per_squared_r =
            PI * pairs * self.regions.plan.smallest_share / self.regions.window.area();
        &self.r[self.r.partition_point(|r| per_squared_r * r * r < MIN_EXPECTED_PAIRS)..]
    }

    fn reach(&self) -> f64 {
        self.r[self.r.len() - 1]
    }
}

impl Study for PatternStudy<'_> {
    fn test<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Test + 's>> {
        let (r, regions) = (self.distances(x, y), self.regions);
        let (x, y, frame) = (&self.patterns[x], &self.patterns[y], regions.window.frame());
        let mut scoring = self.scaling.generic(regions);
        let (correction, engine) = match self.function {
            Function::K { correction, engine } => (correction, engine),
            Function::G { with_curve, restricted } => {
                // No point is farther than this from the edge, which censors its distance.
                let reach = if restricted { self.reach() } else { frame.shorter_side() / 2.0 };
                let statistic = NearestG {
                    fixed: &x.points,
                    moving: &y.points,
                    index: y.nearest.get_or_init(|| nearest_index(&y.points, regions, reach)),
                    r,
                    reach,
                    restricted,
                    with_curve,
                    per_spacing: self.scaling == Scaling::Count,
                    regions,
                };
                return Ok(Box::new(ShiftTest { statistic, regions, scoring, is_curve: false }));
            }
        };
        if r.is_empty() {
            return Err(Error::TooFewPairs);
        }
        match (self.scaling, &x.pair_correlation, &y.pair_correlation) {
            (Scaling::Count, ..) => scoring.scale = Scale::RootOfPairs,
            (Scaling::Model, Some(first), Some(second)) => {
                scoring.scale = Scale::Pairs;
                scoring.variance = Some(Box::new(KVariance::new([first, second], r, regions)));
            }
            _ => {}
        }
        let sizes = (x.points.len(), y.points.len());
        if engine.uses_lattice(sizes, &frame, regions.window.area(), self.reach()) {
            let cells = Lattice::new(&frame, self.reach()).padded_cells();
            require_memory(24 * cells * rayon::current_num_threads())?;
            let statistic = LatticeK::new((&x.points, &y.points), r, correction, regions);
            return Ok(Box::new(ShiftTest { statistic, regions, scoring, is_curve: true }));
        }
        // Other edge rules pass over all of the strips at each shift.
        let per_reach = if regions.view(0).keeps_all() && sizes.0 <= 50_000 { 4.0 } else { 2.0 };
        let strips =
            x.strips.get_or_init(|| Strips::new(&x.points, &frame, self.reach(), per_reach));
        let statistic =
            CrossK::new((&x.points, strips), &y.points, r, correction, regions, control);
        Ok(Box::new(ShiftTest { statistic, regions, scoring, is_curve: true }))
    }
}
