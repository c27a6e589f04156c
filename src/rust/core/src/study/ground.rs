//! What a window and the sizes of two patterns allow: the faster way to count pairs, and whether
//! edge weights are accurate enough.
//!
//! Neither depends on where the points lie, or on the machine.

use crate::estimators::Lattice;
use crate::geometry::{Grid, SetCovariance, Window};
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

/// The share of all pairs of uniform points that lie within `reach` of each other.
pub fn share_of_close_pairs(window: &Window, reach: f64) -> f64 {
    let reach = reach.min(window.frame().shorter_side());
    let covariance = match window {
        Window::Rect(rect) => SetCovariance::Rectangle(rect.size()),
        Window::Shape(shape) => {
            SetCovariance::measure(shape.mask(), shape.area, &shape.lags(reach, false))
        }
    };
    PI * reach * reach * covariance.disc_share(reach) / window.area()
}

/// Whether K within each overlap would be biased by the error of its edge weights.
pub fn defeats_edge_weights(window: &Window, (n_x, n_y): (usize, usize), reach: f64) -> bool {
    // A bias of this many standard deviations of K hardly changes the false-alarm rate.
    const TOLERABLE: f64 = 0.15;
    let per_length = (PI * n_x as f64 * n_y as f64 / window.area()).sqrt();
    window.is_intricate()
        || matches!(window, Window::Shape(shape) if shape.misfit(reach) * per_length > TOLERABLE)
}
