//! Search structures that are built once and used for every shift.

mod bins;
mod close_pairs;
#[cfg(target_arch = "x86_64")]
mod even_bins;
mod nearest;
mod strips;

pub use bins::Bins;
pub use close_pairs::ClosePairs;
pub use nearest::NearestIndex;
pub use strips::Strips;
