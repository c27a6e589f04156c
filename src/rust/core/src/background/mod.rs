//! What a pattern would show with no relation: where its points could lie, and how many are
//! expected there.

mod edges;
mod fit;
mod knot_weights;
mod places;
mod trend;

pub use edges::effect_of_edges;
pub use fit::fit_rates;
pub use places::{Places, quadrature, strata};

use crate::estimators::Canvas;
use crate::geometry::{Points, Tiling, Window};
use crate::{Control, Error, Result};
use ndarray::Array2;

pub struct Background {
    /// Points and backgrounds are binned alike in these.
    pub cells: Tiling,
    /// Whether each cell is one site of the lattice on which the points lie.
    pub on_sites: bool,
    /// The lattice of spots on which the points lie, if there is one.
    pub lattice: Option<Tiling>,
    /// Anything that changes more slowly than this distance is allowed for.
    pub trend: Option<f64>,
    /// Without them, points could lie anywhere in the window.
    pub places: Option<Places>,
}

/// One pattern and its background, cell by cell.
pub struct Binned {
    pub counts: Array2<f64>,
    /// Where points could be: the window's share of the cell, or the number of places in it.
    pub base: Array2<f64>,
    pub expected: Array2<f64>,
    /// With a trend: the finest part of `expected`.
    pub finest: Option<Array2<f64>>,
    /// If the points are labels on given places: each of those.
    pub labels: Option<Vec<Label>>,
}

/// One place, as one pattern has it.
#[derive(Clone, Copy)]
pub struct Label {
    pub cell: [u32; 2],
    pub taken: bool,
    /// Its share of the points that its cell expects.
    pub share: f64,
}

impl Background {
    /// The layer at whose places both of a pair could have lain too, if there is one. Two layers that
    /// lie outside the given places join them together: each one's base would otherwise have holes
    /// wherever the other is, which fakes repulsion.
    pub(crate) fn partners(&self, x: usize, y: usize) -> [Option<usize>; 2] {
        let outside = |places: &Places| places.exclusive && !places.offers(x) && !places.offers(y);
        if self.places.as_ref().is_some_and(outside) { [Some(y), Some(x)] } else { [None; 2] }
    }

    /// Whether it has more parameters than one rate for each pattern.
    pub(crate) fn is_fitted(&self) -> bool {
        self.trend.is_some() || self.places.as_ref().is_some_and(|places| !places.strata.is_empty())
    }

    /// Whether this layer has one rate over the ground that all layers share.
    pub(crate) fn is_flat(&self, layer: usize) -> bool {
        let offered = |places: &Places| !places.exclusive || places.offers(layer);
        !self.is_fitted() && self.places.as_ref().is_none_or(offered)
    }

    pub(crate) fn bin(
        &self,
        (layer, points): (usize, &Points),
        partner: Option<usize>,
        canvas: &Canvas,
        control: &Control,
    ) -> Result<Binned> {
        let flat = match &self.places {
            Some(places) => places.bin_layer(layer, partner, canvas)?.0,
            None => {
                let base = canvas.cover().clone();
                let expected = &base * (points.len() as f64 / base.sum());
                Binned { counts: canvas.counts(points), base, expected, finest: None, labels: None }
            }
        };
        self.fit(flat, control)
    }

    /// Bends a `flat` background, and makes it expect as many points as there are.
    pub(crate) fn fit(&self, mut flat: Binned, control: &Control) -> Result<Binned> {
        let points = flat.counts.sum();
        if points == 0.0 {
            return Err(Error::NoPoints);
        }
        if let (Some(bent), Some(trend)) = (self.bent(&flat, control)?, self.trend) {
            flat.finest = Some(edges::finest_part(&bent, &flat.expected, self.cells.span(trend)));
            flat.expected = bent;
        }
        flat.expected *= points / flat.expected.sum();
        Ok(flat)
    }

    fn bent(&self, flat: &Binned, control: &Control) -> Result<Option<Array2<f64>>> {
        let follow = |distance| {
            trend::follow(&flat.expected, &flat.counts, self.cells.span(distance), control)
        };
        self.trend.map(follow).transpose()
    }

    /// The rates of the first two layers at each of the places, from which to simulate their like.
    pub fn rates_at_places(&self, window: &Window, control: &Control) -> Result<Vec<f64>> {
        let places = self.places.as_ref().expect("places");
        let canvas = Canvas::new(self.cells, 0.0, &[], window)?;
        let mut rates = Vec::new();
        for (layer, partner) in self.partners(0, 1).into_iter().enumerate() {
            let (flat, of_strata) = places.bin_layer(layer, partner, &canvas)?;
            let factor = match self.bent(&flat, control)? {
                Some(bent) => bent / (flat.expected + f64::MIN_POSITIVE),
                None => canvas.zeros() + 1.0,
            };
            rates.extend(places.rates(&of_strata, &factor, &canvas));
        }
        Ok(rates)
    }
}
