//! Search structures that are built once and used for every shift.

mod bins;
mod close_pairs;
mod nearest;
mod strips;

pub use bins::Bins;
pub use close_pairs::PairCounter;
pub use nearest::NearestIndex;
pub use strips::Strips;
