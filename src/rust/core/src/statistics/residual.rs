//! The close pairs of two patterns, over those that their backgrounds predict.

use crate::background::Background;
use crate::estimators::{
    Canvas, Distances, EdgeWeights, ResidualLayer, ResidualPair, Rings, Table, covariance_of_fit,
};
use crate::inference::Scoring;
use crate::study::{PatternOptions, Patterns, Study, Unit, shared};
use crate::{Control, Result};
use std::sync::{Arc, OnceLock};

/// Layers are kept for their other pairs until they take this much memory.
const CACHE_BYTES: usize = 1300 << 20;

struct Residual<'a> {
    data: Patterns<'a>,
    background: Background,
    cumulative: bool,
    weights: EdgeWeights,
    canvas: OnceLock<(Canvas, Rings)>,
    layers: Vec<OnceLock<Arc<ResidualLayer>>>,
    fitted: OnceLock<Vec<f64>>,
}

/// Of all the pairs within each distance.
pub fn within(data: Patterns<'_>, options: PatternOptions) -> Box<dyn Study + '_> {
    study(data, options, true)
}

/// Of the pairs between each distance and the one before.
pub fn in_rings(data: Patterns<'_>, options: PatternOptions) -> Box<dyn Study + '_> {
    study(data, options, false)
}

fn study(mut data: Patterns<'_>, options: PatternOptions, cumulative: bool) -> Box<dyn Study + '_> {
    let background = data.background.take().expect("a background for a residual test");
    Box::new(Residual {
        background,
        cumulative,
        weights: options.edge_weights(),
        canvas: OnceLock::new(),
        layers: data.per_layer(),
        fitted: OnceLock::new(),
        data,
    })
}

impl Study for Residual<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, background, regions) = (&self.data, &self.background, self.data.regions);
        data.check_shifts(data.sizes(x, y), data.reach())?;
        let shifts = &regions.plan.shifts;
        let (canvas, rings) = shared(&self.canvas, || {
            let canvas = Canvas::new(background.cells, data.reach(), shifts, regions.window)?;
            let (cumulative, on_sites) = (self.cumulative, background.on_sites);
            let rings =
                Rings::new(Distances { r: &data.r, cumulative, on_sites }, self.weights, &canvas);
            Ok((canvas, rings))
        })?;
        let layer = |i: usize, partner: Option<usize>| {
            let make = || {
                let binned =
                    background.bin((i, &data.layers[i].points), partner, canvas, control)?;
                Ok(Arc::new(ResidualLayer::new(binned, canvas)))
            };
            let kept = partner.is_none() && i * ResidualLayer::bytes(canvas) < CACHE_BYTES;
            if kept { shared(&self.layers[i], make).cloned() } else { make() }
        };
        let [first, second] = background.partners(x, y);
        let (fixed, moving) = rayon::join(|| layer(x, first), || layer(y, second));
        let layers = [fixed?, moving?];
        let of_labels = background.places.as_ref().is_some_and(|places| places.exclusive);
        let fitted = (of_labels && background.is_fitted())
            .then(|| shared(&self.fitted, || covariance_of_fit(background, canvas, control)));
        let fitted = fitted.transpose()?.map(Vec::as_slice);
        let pair = ResidualPair::new(layers, fitted, regions.plan, rings, background.trend, canvas);
        Ok(Box::new(Pair(pair, Scoring::of_ratios())))
    }
}

struct Pair<'a>(ResidualPair<'a>, Scoring<'a>);

impl Unit for Pair<'_> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        self.0.table(rows, control)
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.1
    }

    fn is_curve(&self) -> bool {
        true
    }

    fn residuals(&self) -> Option<&ResidualPair<'_>> {
        Some(&self.0)
    }
}
