//! Search structures that are built once and used for every shift.

mod bins;
mod close_pairs;
#[cfg(target_arch = "x86_64")]
mod even_bins;
#[cfg(target_arch = "x86_64")]
mod fixed_point;
mod nearest;
mod pixels;
mod strips;
#[cfg(target_arch = "x86_64")]
mod tally;

pub use bins::Bins;
pub use close_pairs::ClosePairs;
pub use nearest::NearestIndex;
pub use pixels::Pixels;
pub use strips::Strips;
