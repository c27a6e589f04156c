//! The distance from each point of one pattern to the nearest of another: the G function.

mod kaplan_meier;
mod mapped_g;
mod nearest_g;

pub use mapped_g::{DistanceMap, MappedG};
pub use nearest_g::{NearestG, nearest_index};
