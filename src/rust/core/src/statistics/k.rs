//! The cross K function: in the region that each shift keeps, pair by pair or on a lattice.

use crate::error::require_memory;
use crate::estimators::{CrossK, EdgeWeights, Estimator, Lattice, LatticeK, RectangleK, Table};
use crate::index::Strips;
use crate::inference::{KVariance, Noise, Scoring};
use crate::study::{Engine, PatternOptions, Patterns, Scaling, ShiftUnit, Study, Unit};
use crate::{Control, Error, Result};
use std::f64::consts::PI;
use std::sync::OnceLock;

/// A variance correction uses a distance only if the smallest overlap expects this many pairs.
/// Where nearly all counts are zero, the correction alone would decide the ranks.
const MIN_EXPECTED_PAIRS: f64 = 10.0;

struct K<'a> {
    data: Patterns<'a>,
    weights: EdgeWeights,
    engine: Engine,
    strips: Vec<OnceLock<Strips>>,
}

pub fn study(data: Patterns<'_>, options: PatternOptions) -> Box<dyn Study + '_> {
    Box::new(K {
        weights: options.edge_weights(),
        engine: options.engine.expect("an engine for K"),
        strips: data.per_layer(),
        data,
    })
}

impl Study for K<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, regions, sizes) = (&self.data, self.data.regions, self.data.sizes(x, y));
        let (r, reach) = (&data.r[self.skipped_distances(x, y)..], data.reach());
        data.check_shifts(sizes, reach)?;
        if r.is_empty() {
            return Err(Error::TooFewPairs);
        }
        let (fixed, moving) = (&data.layers[x].points, &data.layers[y].points);
        let frame = regions.window.frame();
        if self.engine.grid(sizes, regions.window, reach).is_some() {
            let cells = Lattice::new(&frame, reach).padded_cells();
            require_memory(24 * cells * rayon::current_num_threads())?;
            let estimator = LatticeK::new((fixed, moving), r, self.weights, regions);
            return Ok(self.unit_of(estimator, (x, y), r));
        }
        // Narrow strips offer fewer distant pairs but hold more copies of each point. That pays
        // only on a torus: other edge rules pass over all the copies at each shift.
        let per_reach = if regions.view(0).keeps_all() && sizes.0 <= 50_000 { 4.0 } else { 2.0 };
        let indexed = |layer: usize| {
            let points = &data.layers[layer].points;
            (
                points,
                self.strips[layer].get_or_init(|| Strips::new(points, &frame, reach, per_reach)),
            )
        };
        if self.weights == EdgeWeights::Global && regions.view(0).landing().is_some() {
            let y_is_larger = sizes.1 > sizes.0;
            let (larger, smaller) = if y_is_larger { (y, fixed) } else { (x, moving) };
            let estimator =
                RectangleK::new(indexed(larger), smaller, y_is_larger, r, regions, control);
            return Ok(self.unit_of(estimator, (x, y), r));
        }
        let estimator = CrossK::new(indexed(x), moving, r, self.weights, regions, control);
        Ok(self.unit_of(estimator, (x, y), r))
    }
}

impl K<'_> {
    /// How many of the first distances this pair leaves out.
    fn skipped_distances(&self, x: usize, y: usize) -> usize {
        let (Patterns { r, scaling, regions, .. }, sizes) = (&self.data, self.data.sizes(x, y));
        if *scaling == Scaling::None {
            return 0;
        }
        let pairs = sizes.0 as f64 * sizes.1 as f64;
        let per_squared_r = PI * pairs * regions.plan.smallest_share / regions.window.area();
        r.partition_point(|r| per_squared_r * r * r < MIN_EXPECTED_PAIRS)
    }

    fn unit_of<'s>(
        &'s self,
        estimator: impl Estimator + 's,
        (x, y): (usize, usize),
        r: &'s [f64],
    ) -> Box<dyn Unit + 's> {
        let Patterns { layers, scaling, regions, .. } = &self.data;
        let mut scoring = scaling.generic(regions, Noise::Unknown);
        if let (Some(first), Some(second)) =
            (&layers[x].pair_correlation, &layers[y].pair_correlation)
        {
            scoring.variance = Some(Box::new(KVariance::new([first, second], r, regions)));
        }
        Box::new(Curve { unit: ShiftUnit { estimator, regions, scoring, is_curve: true }, r })
    }
}

struct Curve<'a, S> {
    unit: ShiftUnit<'a, S>,
    r: &'a [f64],
}

impl<S: Estimator> Unit for Curve<'_, S> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        let (mut table, regions) = (self.unit.table(rows, control)?, self.unit.regions);
        let (region, all_pairs) =
            (regions.set_covariance(&regions.view(0)), table.sizes[0].powi(2));
        table.units =
            self.r.iter().map(|&r| all_pairs * region.disc_share(r) / region.area()).collect();
        Ok(table)
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.unit.scoring
    }

    fn is_curve(&self) -> bool {
        true
    }
}
