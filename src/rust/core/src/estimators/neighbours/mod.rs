//! Values on cells against the values, the types or the points around them.

mod cell_values;
mod neighbour_lists;
mod neighbour_sums;
mod value_pair;

pub use cell_values::{Column, Group, Residuals, Role};
pub use neighbour_lists::NeighbourLists;
pub use value_pair::{Discs, ValuePair};
