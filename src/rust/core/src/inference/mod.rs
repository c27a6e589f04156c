//! From a table of values to a verdict.
//!
//! [`score`] makes the values of different shifts comparable. [`judge`] ranks the observed scores
//! among the shifts', and finds the values that those do not rule out.

mod edges;
mod judge;
mod rank;
mod ratio;
mod rebase;
mod response;
mod score;
mod short_tail;
mod subjects;
mod tail;
mod variance;

pub use edges::explain_by_edges;
pub use judge::{Band, Verdict, judge};
pub use rank::{Alternative, Envelope, Hypothesis, erl_test};
pub(crate) use rank::{scalar_test, sort_key};
pub(crate) use rebase::Rebase;
pub(crate) use response::judge_response;
pub(crate) use score::Scale;
pub use score::{Scores, Scoring, score};
pub(crate) use short_tail::{short_tail_factor, skewness};
pub use subjects::{Comparison, Difference};
pub use tail::extrapolate;
pub use variance::PairCorrelation;
pub(crate) use variance::ProductVariance;
pub(crate) use variance::{
    CountVariance, Deviations, FieldVariance, KVariance, KernelVariance, Noise, Variance,
};
