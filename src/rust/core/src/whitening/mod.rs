//! A sparse filter that takes the autocorrelation out of values at sites (Vecchia 1988).
//!
//! The sites are put in an order. Each value is then replaced by the standardised error of its
//! prediction from the nearest sites before it.

mod filter;
mod fit;
mod neighbours;
mod tree;

pub use filter::{Correlation, Filter, MOST_DERIVATIVES};
pub use fit::fit_correlation;
pub use neighbours::{Neighbours, maximin_order};
