//! The close pairs of two patterns, over those that their backgrounds predict.

use crate::background::{Background, Places};
use crate::estimators::{
    Canvas, Distances, EdgeWeights, ExactPairs, Ground, Labelling, PairCounts, ResidualLayer,
    ResidualPair, Rings, Table, covariance_of_fit, left_by_shared_fit,
};
use crate::inference::Scoring;
use crate::study::{PatternOptions, Patterns, Study, Unit, shared};
use crate::{Control, Result};
use ndarray::Array2;
use std::sync::{Arc, OnceLock};

/// Layers are kept for their other pairs until they take this much memory.
const CACHE_BYTES: usize = 1300 << 20;
/// A type is compared with so many random labellings. One alone shows the noise too roughly.
const RANDOM_LABELLINGS: u64 = 8;

struct Residual<'a> {
    data: Patterns<'a>,
    background: Background,
    cumulative: bool,
    weights: EdgeWeights,
    canvas: OnceLock<(Canvas, Rings)>,
    layers: Vec<OnceLock<Arc<ResidualLayer>>>,
    ground: OnceLock<Arc<Ground>>,
    labelling: OnceLock<Labelling>,
    shared_fit: OnceLock<Array2<f64>>,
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
        ground: OnceLock::new(),
        labelling: OnceLock::new(),
        shared_fit: OnceLock::new(),
        data,
    })
}

impl Residual<'_> {
    fn label(&self, places: &Places, canvas: &Canvas, control: &Control) -> Result<Labelling> {
        if self.background.is_fitted() {
            return covariance_of_fit(&self.background, canvas, control).map(Labelling::Fitted);
        }
        // The translation correction is defined on the bins, so its pairs are not counted exactly.
        let r = if self.weights == EdgeWeights::Global { &self.data.r[..] } else { &[] };
        ExactPairs::new(places, r, self.cumulative, canvas, control).map(Labelling::Flat)
    }
}

impl Study for Residual<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, background, regions) = (&self.data, &self.background, self.data.regions);
        data.check_shifts(data.sizes(x, y), data.reach())?;
        let shifts = &regions.plan.shifts;
        let cells @ (canvas, rings) = shared(&self.canvas, || {
            let canvas = Canvas::new(background.cells, data.reach(), shifts, regions.window)?;
            let (cumulative, on_sites) = (self.cumulative, background.on_sites);
            let rings =
                Rings::new(Distances { r: &data.r, cumulative, on_sites }, self.weights, &canvas);
            Ok((canvas, rings))
        })?;
        let layer = |i: usize, partner: Option<usize>| {
            let flat = background.is_flat(i);
            let make = || {
                let binned =
                    background.bin((i, &data.layers[i].points), partner, canvas, control)?;
                let ground =
                    || shared(&self.ground, || Ok(Arc::new(Ground::new(&binned.base, canvas))));
                let ground = flat.then(ground).transpose()?.cloned();
                Ok(Arc::new(ResidualLayer::new(binned, ground, canvas)))
            };
            let kept = partner.is_none() && i * ResidualLayer::bytes(flat, canvas) < CACHE_BYTES;
            if kept { shared(&self.layers[i], make).cloned() } else { make() }
        };
        let [first, second] = background.partners(x, y);
        let (fixed, moving) = rayon::join(|| layer(x, first), || layer(y, second));
        let layers = [fixed?, moving?];
        let places = background.places.as_ref().filter(|places| places.exclusive);
        let labelling =
            places.map(|places| shared(&self.labelling, || self.label(places, canvas, control)));
        let labelling = labelling.transpose()?;
        let fitted = background.places.as_ref().filter(|places| !places.strata.is_empty());
        let shared_fit = fitted.map(|places| {
            shared(&self.shared_fit, || left_by_shared_fit(places, shifts, cells, control))
        });
        let shared_fit = shared_fit.transpose()?;
        let new_pair = |layers| {
            let mut pair = ResidualPair::new(layers, labelling, regions.plan, rings, canvas);
            pair.shared_fit = shared_fit;
            pair
        };
        let relabelled = |places: &Places, draw: u64| {
            let drawn = places.bin_relabelled((x, draw), |i| layers[0].rate_at(i), canvas)?;
            let ground = self.ground.get().filter(|_| background.is_flat(x)).cloned();
            let layer =
                Arc::new(ResidualLayer::new(background.fit(drawn, control)?, ground, canvas));
            new_pair([layer.clone(), layer]).counts(shifts.len(), &control.subtask())
        };
        let stand_in = |places: &Places| -> Result<_> {
            let draws = (0..RANDOM_LABELLINGS).map(|draw| relabelled(places, draw));
            Ok(PairCounts::mixed(&draws.collect::<Result<Vec<_>>>()?))
        };
        let stand_in = places
            .filter(|places| places.members[x] == places.members[y])
            .map(stand_in)
            .transpose()?;
        let mut pair = new_pair(layers);
        pair.stand_in = stand_in;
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
