//! The close pairs of two patterns over those that their backgrounds predict: the residual test.

mod disc;
mod exact_pairs;
mod labels;
mod residual_layer;
mod residual_pair;
mod rings;
mod shared_fit;
mod unbinned;

pub use labels::{Labelling, covariance_of_fit};
pub use residual_layer::{Ground, ResidualLayer};
pub(super) use residual_layer::{radius_of_six, with_patches};
pub use residual_pair::{PairCounts, ResidualPair};
pub use rings::{Distances, Rings, radii_on_lattice, resolved};
pub use shared_fit::left_by_shared_fit;
pub use unbinned::{Support, Unbinned};
