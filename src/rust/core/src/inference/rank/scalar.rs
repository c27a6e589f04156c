//! The rank test of one number per shift.

use super::Alternative;

/// Whether each number equals the first but for rounding.
fn ties(numbers: &[f64]) -> impl Iterator<Item = bool> + '_ {
    let (low, high) = numbers.iter().fold((f64::MAX, f64::MIN), |(l, h), &x| (l.min(x), h.max(x)));
    let tolerance = 1e-11 * (high - low) + 8.0 * f64::EPSILON * numbers[0].abs();
    numbers.iter().map(move |x| (x - numbers[0]).abs() <= tolerance)
}

/// Ranks the scores. A shift whose value equals the observed one is a tie whatever its score:
/// otherwise, where most values are equal, the size of the overlap alone would decide the rank.
pub fn scalar_test(scores: &[f64], values: &[f64], alternative: Alternative) -> f64 {
    let (mut greater, mut less) = (0usize, 0usize);
    for (score, (same_score, same_value)) in scores.iter().zip(ties(scores).zip(ties(values))) {
        let tied = same_score || same_value;
        greater += usize::from(tied || *score > scores[0]);
        less += usize::from(tied || *score < scores[0]);
    }
    let count = match alternative {
        Alternative::Greater => greater,
        Alternative::Less => less,
        Alternative::TwoSided => (2 * greater.min(less)).min(scores.len()),
    };
    count as f64 / scores.len() as f64
}
