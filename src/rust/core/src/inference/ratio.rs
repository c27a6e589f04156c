//! The score of a count of close pairs: its departure from the count expected, in standard deviations.
//!
//! An excess scores (O − E)/sqrt(V). A deficit cannot pass −E, so that formula would bound it at
//! −E/sqrt(V), which is lowest in the largest overlap. Among clusters that seldom meet, the observed
//! data would then look the most repulsive. So a deficit scores the root of its Poisson deviance,
//! which is the same where it is small, and no empty count is less extreme than the observed one.

use std::f64::consts::SQRT_2;

/// Breaks a tie between empty counts against rejection.
const TIE_BREAK: f64 = 1e-9;

/// Falls from 0 to −√2 as the `ratio` falls from 1 to 0.
fn deficit(ratio: f64) -> f64 {
    -(2.0 * (ratio * ratio.ln() - ratio + 1.0)).max(0.0).sqrt()
}

/// `ratio` is O/E, and `spread` its standard deviation. The observed data have the spread `usual`.
pub fn score(ratio: f64, spread: f64, usual: f64) -> f64 {
    if spread == 0.0 {
        0.0
    } else if ratio >= 1.0 {
        (ratio - 1.0) / spread
    } else if ratio > 0.0 || usual == 0.0 {
        deficit(ratio.max(f64::MIN_POSITIVE)) / spread
    } else {
        -SQRT_2 / spread.min(usual) * (1.0 + TIE_BREAK * spread / usual)
    }
}

/// The ratio that has this `score`, or zero if none is so low.
pub fn value(score: f64, spread: f64) -> f64 {
    let departure = score * spread;
    if departure >= 0.0 {
        return 1.0 + departure;
    }
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..48 {
        let middle = (low + high) / 2.0;
        if deficit(middle) < departure { low = middle } else { high = middle }
    }
    low
}
