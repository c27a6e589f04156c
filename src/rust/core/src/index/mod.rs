//! Search structures that are built once and used for every shift.

mod bins;
mod buckets;
mod close_pairs;
mod even_bins;
mod fixed_point;
mod nearest;
mod pixels;
mod strips;
mod tally;
mod warp;

pub(crate) use bins::Bins;
pub use buckets::Buckets;
pub(crate) use buckets::SLACK;
pub(crate) use close_pairs::ClosePairs;
pub(crate) use even_bins::Workspace;
pub(crate) use nearest::NearestIndex;
pub use pixels::Pixels;
pub use strips::Strips;
pub use warp::Warp;
