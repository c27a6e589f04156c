//! Tests between point patterns.

use crate::error::require_memory;
use crate::geometry::{Grid, Points, Rect, Shape, Tiling, Window};
use crate::index::{NearestIndex, Strips};
use crate::scoring::{KVariance, Noise, PairCorrelation, Rebase, Scale};
use crate::shifts::Regions;
use crate::statistics::{
    Canvas, Correction, CrossK, DistanceMap, Lattice, LatticeK, MappedG, NearestG, ResidualK,
    Residuals, Sites, choose_cells, nearest_index,
};
use crate::test::{Scaling, ShiftTest, Study, Test, shared};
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

/// What a test of two patterns has to allow for beyond their window's outline.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub window: &'a Window,
    /// The sites that coordinates can take, and whether the points occupy many of them.
    pub lattice: Option<Tiling>,
    pub crowded: bool,
}

impl Ground<'_> {
    /// Whether K within each overlap would be biased by the error of its edge weights.
    pub fn defeats_edge_weights(&self, (n_x, n_y): (usize, usize), reach: f64) -> bool {
        // In standard deviations of K.
        const TOLERABLE: f64 = 0.15;
        let per_length = (PI * n_x as f64 * n_y as f64 / self.window.area()).sqrt();
        let misfits = |shape: &Shape| shape.misfit(reach) * per_length > TOLERABLE;
        self.crowded
            || self.window.is_intricate()
            || matches!(self.window, Window::Shape(shape) if misfits(shape))
    }

    /// The cells of the residual K, if the test of this pair takes that estimate.
    pub fn residual_cells(
        &self,
        sizes: (usize, usize),
        reach: f64,
        scaling: Scaling,
        engine: Engine,
    ) -> Option<Tiling> {
        // From here on K varies less by counting than by which points lie near the edge. The
        // count rule does not foresee that, and all but never rejects.
        const MANY_POINTS: f64 = 10_000.0;
        let cells = || choose_cells(self.window, self.lattice, reach);
        let many = (sizes.0 as f64 * sizes.1 as f64).sqrt() >= MANY_POINTS;
        match scaling {
            Scaling::None => None,
            _ if self.defeats_edge_weights(sizes, reach) => Some(cells()),
            Scaling::Count if many && engine != Engine::Exact => {
                Some(cells()).filter(|cells| cells.cell_area().sqrt() < reach / 8.0)
            }
            _ => None,
        }
    }

    /// Whether G is read from a map of distances.
    pub fn maps_distances(&self, (n_x, n_y): (usize, usize), scaling: Scaling) -> bool {
        const HANDFUL: usize = 4;
        scaling != Scaling::None && (n_x.min(n_y) <= HANDFUL || self.window.is_intricate())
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
    residuals: OnceLock<Residuals>,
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
            residuals: OnceLock::new(),
        }
    }
}

pub struct PatternStudy<'a> {
    patterns: Vec<Pattern>,
    function: Function,
    scaling: Scaling,
    r: Vec<f64>,
    ground: Ground<'a>,
    canvas: OnceLock<Canvas>,
    regions: &'a Regions<'a>,
}

impl<'a> PatternStudy<'a> {
    pub fn new(
        patterns: Vec<Pattern>,
        function: Function,
        scaling: Scaling,
        r: Vec<f64>,
        ground: Ground<'a>,
        regions: &'a Regions<'a>,
    ) -> Result<Self> {
        let limit = regions.plan.shortest_side(regions.window);
        if r[r.len() - 1] >= limit {
            return Err(Error::DistanceTooLarge { limit });
        }
        let points: usize = patterns.iter().map(|pattern| pattern.points.len()).sum();
        require_memory(points * (250 + 50 * rayon::current_num_threads()))?;
        Ok(Self { patterns, function, scaling, r, ground, canvas: OnceLock::new(), regions })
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

    fn residual_test<'s>(
        &'s self,
        pair: [&Pattern; 2],
        r: &'s [f64],
        canvas: &'s Canvas,
        control: &Control,
    ) -> Result<Box<dyn Test + 's>> {
        const CACHE_BYTES: usize = 600 << 20;
        let cached = self.patterns.len() * canvas.bytes_per_pattern() <= CACHE_BYTES;
        let own = [OnceLock::new(), OnceLock::new()];
        let residuals = |i: usize| {
            let Pattern { points, pair_correlation, residuals, .. } = pair[i];
            let make = || Ok(Residuals::new(points, pair_correlation.as_ref(), canvas));
            shared(if cached { residuals } else { &own[i] }, make)
        };
        let ((x, y), regions) = (rayon::join(|| residuals(0), || residuals(1)), self.regions);
        let statistic = ResidualK::new((x?, y?), (r, self.r.len()), canvas, regions, control)?;
        let mut scoring = self.scaling.generic(regions, Noise::Unknown, false);
        if !matches!(self.scaling, Scaling::Kernel { .. }) {
            scoring.scale = Scale::RootOfPairs;
            scoring.variance = Some(Box::new(statistic.clone()));
        }
        Ok(Box::new(ShiftTest { statistic, regions, scoring, is_curve: true }))
    }

    fn reach(&self) -> f64 {
        self.r[self.r.len() - 1]
    }
}

impl Study for PatternStudy<'_> {
    fn test<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Test + 's>> {
        let (r, regions) = (self.distances(x, y), self.regions);
        let (x, y, frame) = (&self.patterns[x], &self.patterns[y], regions.window.frame());
        let sizes = (x.points.len(), y.points.len());
        let range = match self.function {
            Function::K { .. } => self.reach(),
            Function::G { .. } => self.reach().min((regions.window.area() / sizes.1 as f64).sqrt()),
        };
        self.scaling.check_shifts(regions, sizes.0.min(sizes.1) as f64, range)?;
        let (correction, engine) = match self.function {
            Function::K { correction, engine } => (correction, engine),
            Function::G { with_curve, restricted } => {
                // No point is farther than this from the edge, which censors its distance.
                let reach = if restricted { self.reach() } else { frame.shorter_side() / 2.0 };
                let mapped = self.ground.maps_distances(sizes, self.scaling);
                let noise = if mapped { Noise::OfPoints } else { Noise::Unknown };
                let mut scoring = self.scaling.generic(regions, noise, false);
                let statistic = NearestG {
                    fixed: &x.points,
                    moving: &y.points,
                    index: y.nearest.get_or_init(|| nearest_index(&y.points, regions, reach)),
                    r,
                    reach,
                    restricted,
                    censored: !(mapped && regions.window.is_intricate()),
                    with_curve,
                    per_spacing: self.scaling == Scaling::Count,
                    regions,
                };
                if mapped {
                    let fixed = Sites { points: x.points.clone(), values: vec![0.0; sizes.0] };
                    let map = DistanceMap::new(&statistic, regions, control)?;
                    let statistic = MappedG { nearest: statistic, fixed, map };
                    scoring.rebase = Rebase::FromCentre;
                    return Ok(Box::new(ShiftTest {
                        statistic,
                        regions,
                        scoring,
                        is_curve: false,
                    }));
                }
                return Ok(Box::new(ShiftTest { statistic, regions, scoring, is_curve: false }));
            }
        };
        if r.is_empty() {
            return Err(Error::TooFewPairs);
        }
        if let Some(cells) = self.ground.residual_cells(sizes, self.reach(), self.scaling, engine) {
            let canvas = shared(&self.canvas, || Canvas::new(cells, &self.r, correction, regions))?;
            return self.residual_test([x, y], r, canvas, control);
        }
        let mut scoring = self.scaling.generic(regions, Noise::Unknown, false);
        match (self.scaling, &x.pair_correlation, &y.pair_correlation) {
            (Scaling::Count, ..) => scoring.scale = Scale::RootOfPairs,
            (Scaling::Model, Some(first), Some(second)) => {
                scoring.scale = Scale::Pairs;
                scoring.variance = Some(Box::new(KVariance::new([first, second], r, regions)));
            }
            _ => {}
        }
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
