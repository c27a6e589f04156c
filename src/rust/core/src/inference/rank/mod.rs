//! Monte Carlo p-values. The observed data always come first, and ties count
//! against rejection.

mod curve;
mod erl;
mod pointwise;
mod scalar;

pub use curve::curve_test;
pub use erl::{Envelope, erl_test};
pub use scalar::scalar_test;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alternative {
    TwoSided,
    Less,
    Greater,
}

#[derive(Clone, Copy)]
pub struct Hypothesis {
    pub alternative: Alternative,
    pub alpha: f64,
}

impl Hypothesis {
    /// How many of `n` scores can be as extreme as the observed one, if p is to be at most alpha.
    pub(super) fn most_as_extreme(self, n: usize) -> usize {
        (0..=n.min((self.alpha * n as f64) as usize + 1))
            .rev()
            .find(|&count| count as f64 / n as f64 <= self.alpha)
            .unwrap_or(0)
    }
}

/// An integer that sorts as the number does, with both zeros equal.
#[inline(always)]
pub(crate) fn sort_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}
