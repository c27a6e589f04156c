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

pub(crate) use bins::Bins;
pub(crate) use close_pairs::ClosePairs;
pub(crate) use nearest::NearestIndex;
pub use pixels::Pixels;
pub use strips::Strips;
