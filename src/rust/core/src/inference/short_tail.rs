//! The guard on the short tail of a skewed sum of products.
//!
//! Two layers that are nearly all zero often share no site. The sum is then at the end of its short
//! tail, and the largest overlap, which is the observed one, would get the farthest score. So on that
//! side a shift is scored as if it were as large as the observed data, the more so the more skewed
//! the sum is.

/// A Poisson count of mean 6 is this skewed. Below that mean it is zero often enough to matter.
const VERY_SKEWED: f64 = 0.4;

/// Of values that are centred on zero.
pub fn skewness(values: &[f64]) -> f64 {
    let sum = |power: i32| values.iter().map(|value| value.powi(power)).sum::<f64>();
    sum(3) / sum(2).powf(1.5) * (values.len() as f64).sqrt()
}

/// How much of the factor `in_full`, which would make a shift as large as the observed data, applies
/// to its `sum`.
pub fn short_tail_factor(sum: f64, skewness: f64, in_full: f64) -> f64 {
    let share = (skewness / VERY_SKEWED).powi(2).min(1.0);
    if sum * skewness < 0.0 { in_full.max(1.0).powf(share) } else { 1.0 }
}
