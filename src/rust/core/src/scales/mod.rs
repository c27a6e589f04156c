//! The test of two variables at the same sites, over a few scales. The sites may have any number of
//! dimensions, and [`Motions`] says how they move.
//!
//! 1. The sites become observations: a [`level`] has one for each region of one value, and merges
//!    neighbours for as long as their products are alike.
//! 2. The rougher variable gets a [`filter`] that leaves uncorrelated innovations.
//! 3. The other is smoothed at each scale and passes through the same filter. The effect is the
//!    correlation of the two, from their [`products`].
//! 4. Its standard [`error`] is the largest that the products, their neighbours, the innovations'
//!    patches and the motions show.
//! 5. The [`verdict`] is on the largest of the scales' scores.

mod basis;
mod data;
mod error;
mod filter;
mod fit;
mod lanes;
mod level;
mod motion;
mod normal;
mod plateaus;
mod products;
mod sites;
mod smoother;
mod study;
#[cfg(test)]
mod tests;
mod tree;
mod verdict;

pub use data::{Column, Data};
pub use motion::{Motions, Translations};
pub use sites::Site;
pub use study::{Observations, Scales};

/// The sites themselves, and at most three radii of smoothing.
const SCALES: usize = 4;
type ByScale = lanes::Lanes<SCALES>;
