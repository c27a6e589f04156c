//! The normal distribution, and normal scores.

use crate::inference::sort_key;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub fn density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / TAU.sqrt()
}

pub fn upper_tail(z: f64) -> f64 {
    0.5 * libm::erfc(z * FRAC_1_SQRT_2)
}

/// The z at which a falling `tail`, which is like the normal one, equals `chance`.
pub fn invert(tail: impl Fn(f64) -> f64, chance: f64) -> f64 {
    let excess = |z: f64| (tail(z) / chance).ln();
    // The secant method, since the logarithm of such a tail is nearly a parabola.
    let mut z = (-2.0 * chance.ln()).sqrt() + 0.5;
    let (mut last, mut last_excess) = (z + 0.5, excess(z + 0.5));
    for _ in 0..50 {
        let own = excess(z);
        if own.abs() < 1e-12 || own == last_excess {
            break;
        }
        (z, last, last_excess) = (z - own * (z - last) / (own - last_excess), z, own);
    }
    z
}

/// The normal score of each rank among `count` values.
pub fn scores_of_ranks(count: usize) -> Vec<f64> {
    let mut scores = vec![0.0; count];
    for rank in 0..count / 2 {
        let score = invert(upper_tail, (rank as f64 + 0.5) / count as f64);
        (scores[rank], scores[count - 1 - rank]) = (-score, score);
    }
    scores
}

/// Equal values share the mean of their ranks' scores.
pub fn scores(values: &[f64], of_ranks: &[f64]) -> Vec<f64> {
    let mut order: Vec<(u64, u32)> = values.iter().map(|&value| sort_key(value)).zip(0..).collect();
    order.sort_unstable();
    let (mut scores, mut rank) = (vec![0.0; values.len()], 0);
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        let mean = of_ranks[rank..][..tied.len()].iter().sum::<f64>() / tied.len() as f64;
        tied.iter().for_each(|site| scores[site.1 as usize] = mean);
        rank += tied.len();
    }
    scores
}
