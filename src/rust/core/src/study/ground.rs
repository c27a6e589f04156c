//! Which estimator a window and the sizes of two patterns call for.
//!
//! The choice never depends on where the points lie, or on the machine.

use super::Scaling;
use crate::estimators::{Lattice, choose_cells};
use crate::geometry::{Grid, Shape, Tiling, Window};
use std::f64::consts::PI;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Auto,
    Exact,
    Lattice,
}

impl Engine {
    /// The grid on which K's pairs are counted by FFT, or `None` if they are counted one by one.
    pub fn grid(self, (n_x, n_y): (usize, usize), window: &Window, reach: f64) -> Option<Grid> {
        // One cell of the lattice costs about as much as this many close pairs.
        const PAIRS_PER_CELL: f64 = 10.0;
        let pairs = n_x as f64 * n_y as f64 * (PI * reach * reach / window.area()).min(1.0);
        let lattice = || Lattice::new(&window.frame(), reach);
        let used = match self {
            Self::Auto => pairs > PAIRS_PER_CELL * lattice().padded_cells() as f64,
            engine => engine == Self::Lattice,
        };
        used.then(|| lattice().grid)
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
    fn defeats_edge_weights(&self, (n_x, n_y): (usize, usize), reach: f64) -> bool {
        // A bias of this many standard deviations of K hardly changes the false-alarm rate.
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
        // With this many points, most of K's variance comes from which points lie near the edge.
        // The count rule assumes counting noise, and would almost never reject.
        const MANY_POINTS: f64 = 10_000.0;
        // With fewer cells to the largest r, binning would blur the curve too much.
        const FEWEST_CELLS: f64 = 8.0;
        let cells = || choose_cells(self.window, self.lattice, reach);
        let many = (sizes.0 as f64 * sizes.1 as f64).sqrt() >= MANY_POINTS;
        match scaling {
            Scaling::None => None,
            _ if self.defeats_edge_weights(sizes, reach) => Some(cells()),
            Scaling::Count if many && engine != Engine::Exact => {
                Some(cells()).filter(|cells| cells.cell_area().sqrt() < reach / FEWEST_CELLS)
            }
            _ => None,
        }
    }

    /// Whether G is read from a map of distances.
    pub fn maps_distances(&self, (n_x, n_y): (usize, usize), scaling: Scaling) -> bool {
        // So few points have no typical spacing, which the usual estimate is measured in.
        const HANDFUL: usize = 4;
        scaling != Scaling::None && (n_x.min(n_y) <= HANDFUL || self.window.is_intricate())
    }
}
