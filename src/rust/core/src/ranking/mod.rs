//! Monte Carlo p-values. The observed data always come first, and ties count against rejection.

mod erl;
mod pointwise;
mod scalar;

pub use erl::{Envelope, erl_test};
pub use scalar::scalar_test;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alternative {
    TwoSided,
    Less,
    Greater,
}

/// An integer that sorts as the number does, with both zeros equal.
#[inline(always)]
pub(crate) fn sort_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}
