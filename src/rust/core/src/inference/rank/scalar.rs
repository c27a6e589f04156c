//! The rank test of one number per shift.

use super::{Alternative, Envelope, Hypothesis};

/// Whether each number equals the first but for rounding.
fn ties(numbers: &[f64]) -> impl Iterator<Item = bool> + '_ {
    let (low, high) = numbers.iter().fold((f64::MAX, f64::MIN), |(l, h), &x| (l.min(x), h.max(x)));
    let tolerance = 1e-11 * (high - low) + 8.0 * f64::EPSILON * numbers[0].abs();
    numbers.iter().map(move |x| (x - numbers[0]).abs() <= tolerance)
}

/// Ranks the scores. A shift whose value equals the observed one is a tie whatever its score:
/// otherwise, where most values are equal, the size of the overlap alone would decide the rank.
/// The observed score lies outside the envelope exactly when p is at most alpha.
pub fn scalar_test(scores: &[f64], values: &[f64], hypothesis: Hypothesis) -> (f64, Envelope) {
    let (n, observed) = (scores.len(), scores[0]);
    let tied = ties(scores).zip(ties(values)).map(|(score, value)| score || value);
    let mut scores: Vec<f64> =
        scores.iter().zip(tied).map(|(&score, tied)| if tied { observed } else { score }).collect();
    let greater = scores.iter().filter(|&&score| score >= observed).count();
    let less = scores.iter().filter(|&&score| score <= observed).count();
    let (count, in_tail) = match (hypothesis.alternative, hypothesis.most_as_extreme(n)) {
        (Alternative::Greater, most) => (greater, most),
        (Alternative::Less, most) => (less, most),
        (Alternative::TwoSided, most) => ((2 * greater.min(less)).min(n), most / 2),
    };
    let mut bound = |sign: f64, unbounded: Alternative| {
        if in_tail == 0 || hypothesis.alternative == unbounded {
            return vec![sign * f64::INFINITY];
        }
        let outermost_first = |a: &f64, b: &f64| (sign * b).total_cmp(&(sign * a));
        vec![*scores[1..].select_nth_unstable_by(in_tail - 1, outermost_first).1]
    };
    let (low, high) = (bound(-1.0, Alternative::Greater), bound(1.0, Alternative::Less));
    (count as f64 / n as f64, Envelope { low, high })
}
