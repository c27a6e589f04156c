//! The close pairs of two patterns, over those that their backgrounds predict.

use crate::background::{Background, Places};
use crate::diagnostics::rounding_lattice;
use crate::estimators::{
    Canvas, Distances, EdgeWeights, Ground, Labelling, PairCounts, ResidualLayer, ResidualPair,
    Rings, Support, Table, Unbinned, covariance_of_fit, left_by_shared_fit, radii_on_lattice,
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
    cells: OnceLock<(Canvas, Rings, Option<Unbinned>)>,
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
        cells: OnceLock::new(),
        layers: data.per_layer(),
        ground: OnceLock::new(),
        labelling: OnceLock::new(),
        shared_fit: OnceLock::new(),
        data,
    })
}

impl Residual<'_> {
    /// The places, if the layers are labels on them.
    fn labelled(&self) -> Option<&Places> {
        self.background.places.as_ref().filter(|places| places.exclusive)
    }

    fn lay_out(&self) -> Result<(Canvas, Rings, Option<Unbinned>)> {
        let (Self { data, background, .. }, window) = (self, self.data.regions.window);
        let (on_sites, frame) = (background.on_sites, window.frame());
        let layers: Vec<_> = data.layers.iter().map(|layer| &layer.points).collect();
        // Sites and places that are counted one by one need no disc to stand for them.
        let lattice = (!on_sites && self.labelled().is_none())
            .then(|| background.lattice.or_else(|| rounding_lattice(&layers, frame.tolerance())))
            .flatten();
        let r = &lattice.map_or(data.r.clone(), |lattice| radii_on_lattice(&lattice, &data.r));
        let (reach, shifts) = (data.reach().max(r[r.len() - 1]), &data.regions.plan.shifts);
        let canvas = Canvas::new(background.cells, reach, shifts, window)?;
        let distances = Distances { r, cumulative: self.cumulative, on_sites };
        let rings = Rings::new(distances, self.weights, &canvas);
        let support = || match self.labelled() {
            Some(places) => Support::Places(places.points.clone()),
            None => Support::window(lattice, r, &canvas),
        };
        // The lags between sites are exact distances already.
        let unbinned = (!on_sites).then(|| Unbinned::new(&data.r, frame, support()));
        Ok((canvas, rings, unbinned))
    }

    fn label(&self, canvas: &Canvas, control: &Control) -> Result<Labelling> {
        match self.background.is_fitted() {
            true => covariance_of_fit(&self.background, canvas, control).map(Labelling::Fitted),
            false => Ok(Labelling::Flat),
        }
    }
}

impl Study for Residual<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, background, regions) = (&self.data, &self.background, self.data.regions);
        data.check_shifts(data.sizes(x, y), data.reach())?;
        let shifts = &regions.plan.shifts;
        let (canvas, rings, unbinned) = shared(&self.cells, || self.lay_out())?;
        let places = self.labelled();
        let nearby = places.map_or(0, |places| places.points.len() * data.r.len());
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
            let kept =
                partner.is_none() && i * ResidualLayer::bytes(flat, nearby, canvas) < CACHE_BYTES;
            if kept { shared(&self.layers[i], make).cloned() } else { make() }
        };
        let [first, second] = background.partners(x, y);
        let (fixed, moving) = rayon::join(|| layer(x, first), || layer(y, second));
        let layers = [fixed?, moving?];
        let labelling = places.map(|_| shared(&self.labelling, || self.label(canvas, control)));
        let labelling = labelling.transpose()?;
        let fitted = background.places.as_ref().filter(|places| !places.strata.is_empty());
        let shared_fit = fitted.map(|places| {
            shared(&self.shared_fit, || {
                left_by_shared_fit(places, shifts, (canvas, rings), control)
            })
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
        pair.unbinned = unbinned.as_ref().zip(Some([x, y].map(|i| &data.layers[i].points)));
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
