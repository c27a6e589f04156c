//! Windows, and the measurements of them that the estimators need.

mod bitmask;
mod box_sums;
mod distance_map;
mod edge_distance;
mod grid;
mod hull;
mod membership;
mod outline;
mod paint;
mod primitives;
mod set_covariance;
mod shape;
mod summed_area;
mod tiling;
mod window;

pub(crate) use bitmask::BitMask;
pub use box_sums::box_sums;
pub use distance_map::{Segment, distance_map};
pub use grid::Grid;
pub(crate) use hull::in_convex_hull;
pub use outline::Outline;
pub use paint::paint;
pub(crate) use primitives::smaller;
pub use primitives::{Point, Points, Rect};
pub(crate) use set_covariance::{Lags, SetCovariance};
pub use shape::Shape;
pub(crate) use summed_area::{SummedArea, between, plus};
pub use tiling::Tiling;
pub use window::Window;
