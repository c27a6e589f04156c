//! The cross K function in the region that each shift keeps, pair by pair or on a lattice.

mod cross_k;
mod lattice_k;
mod rectangle_k;

pub use cross_k::{CrossK, EdgeWeights};
pub use lattice_k::{Lattice, LatticeK};
pub use rectangle_k::RectangleK;
