//! The mean, the covariance and the correlations of a moving map with values at fixed sites.

mod concordance;
mod filtered_line;
mod filtered_sites;
mod map_moments;
mod moments;
mod pixel_sums;
mod sites;
mod viladomat;

pub use filtered_line::FilteredLine;
pub use filtered_sites::{FilteredCorrelation, FilteredSites};
pub use map_moments::{MapMoments, sums_over_window};
pub use moments::Moments;
pub use pixel_sums::PixelSums;
pub(super) use sites::Scratch as SiteScratch;
pub use sites::{SiteEstimator, Sites, Summary};
pub use viladomat::Viladomat;
