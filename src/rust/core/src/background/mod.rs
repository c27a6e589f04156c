//! What a pattern would show with no relation: where its points could lie, and how many are
//! expected there.

mod edges;
mod fit;
mod knot_weights;
mod places;
mod trend;

pub use edges::share_sharp_edge;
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
    /// Whether a place holds one point at most.
    pub exclusive: bool,
}

/// How a layer's background depends on the other layer of a pair, where places are exclusive.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Alone,
    /// It could have lain at that layer's places too. Without them its base would have holes
    /// wherever that layer is, which fakes attraction.
    Before(usize),
    /// It cannot lie at the places that that layer has taken.
    After(usize),
}

impl Background {
    /// The roles of fixed layer `x` and moving layer `y`.
    pub(crate) fn roles(&self, x: usize, y: usize) -> [Role; 2] {
        match self.places.as_ref().filter(|places| places.exclusive) {
            None => [Role::Alone; 2],
            Some(places) if places.offers(y) => [Role::Alone, Role::After(x)],
            Some(_) => [Role::Before(y), Role::After(x)],
        }
    }

    pub(crate) fn bin(
        &self,
        (layer, points): (usize, &Points),
        role: Role,
        canvas: &Canvas,
        control: &Control,
    ) -> Result<Binned> {
        let mut binned = match &self.places {
            Some(places) => places.bin(layer, role, canvas)?.0,
            None => {
                let base = canvas.cover().clone();
                let expected = &base * (points.len() as f64 / base.sum());
                Binned { counts: canvas.counts(points), base, expected, exclusive: false }
            }
        };
        if binned.counts.sum() == 0.0 {
            return Err(Error::NoPoints);
        }
        if let Some(bent) = self.bent(&binned, control)? {
            binned.expected = bent;
        }
        Ok(binned)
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
        for (layer, role) in self.roles(0, 1).into_iter().enumerate() {
            let (flat, of_strata) = places.bin(layer, role, &canvas)?;
            let factor = match self.bent(&flat, control)? {
                Some(bent) => bent / (flat.expected + f64::MIN_POSITIVE),
                None => canvas.zeros() + 1.0,
            };
            rates.extend(places.rates(&of_strata, &factor, &canvas));
        }
        Ok(rates)
    }
}
