//! One file per statistic: the estimator that it takes, how it is scored, and what it caches.

mod classes;
mod covariance;
mod g;
mod k;
mod kendall;
mod mean;
mod neighbours;
mod pearson;
mod residual;
mod residual_sum;
mod response;
mod spearman;
mod surrogates;
mod values;
mod whitened;

pub use neighbours::{Measurements, Neighbours, ValueLayer};
pub use response::Response;
pub use surrogates::Surrogates;
pub use values::Values;
pub use whitened::Whitened;

use crate::study::{Fields, PatternOptions, Patterns, Study};

/// What a statistic is made from, and the function that makes its study.
#[derive(Clone, Copy)]
pub enum Statistic {
    OfPatterns(for<'a> fn(Patterns<'a>, PatternOptions) -> Box<dyn Study + 'a>),
    OfFields(for<'a> fn(Fields<'a>) -> Box<dyn Study + 'a>),
    /// Computed by the caller, and handed over as [`Values`].
    Given,
    /// Of values that the caller has filtered: [`Whitened`].
    Filtered,
    /// Of maps that come with a sample of their values: [`Response`].
    Ranked,
    /// Of values on cells: [`Neighbours`].
    OnCells,
    /// Of values at the same sites: [`crate::scales::Scales`].
    AtSites,
}

/// Every statistic, under the name by which it is asked for.
pub const STATISTICS: &[(&str, Statistic)] = &[
    ("K", Statistic::OfPatterns(k::study)),
    ("G", Statistic::OfPatterns(g::study)),
    ("K_residual", Statistic::OfPatterns(residual::within)),
    ("pcf_residual", Statistic::OfPatterns(residual::in_rings)),
    ("class_shares", Statistic::OfFields(classes::of_points)),
    ("class_means", Statistic::OfFields(classes::of_values)),
    ("class_pairs", Statistic::OfFields(classes::of_classes)),
    ("covariance", Statistic::OfFields(covariance::study)),
    ("pearson", Statistic::OfFields(pearson::study)),
    ("kendall", Statistic::OfFields(kendall::study)),
    ("tau", Statistic::OfFields(kendall::study)),
    ("spearman", Statistic::OfFields(spearman::study)),
    ("mean", Statistic::OfFields(mean::study)),
    ("cwr", Statistic::OfFields(residual_sum::study)),
    ("whitened", Statistic::Filtered),
    ("response", Statistic::Ranked),
    ("neighbours", Statistic::OnCells),
    ("scales", Statistic::AtSites),
    ("values", Statistic::Given),
];
