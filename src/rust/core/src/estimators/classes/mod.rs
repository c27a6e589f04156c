//! What the sites hold in each class or rank of a moving map.

mod class_tally;
mod rank_tally;

pub use class_tally::{ClassTally, Sums};
pub use rank_tally::{QUANTILE_CLASSES, RANK_SUMS, RankTally, rank_sums};
