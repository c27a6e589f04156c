use crate::Control;
use crate::inference::{Alternative, Hypothesis, erl_test, scalar_test};
use crate::shifts::stream;
use ndarray::Array2;
use rand::Rng;

const ALTERNATIVES: [Alternative; 3] =
    [Alternative::TwoSided, Alternative::Less, Alternative::Greater];

/// Per curve, how many are at least as extreme.
fn as_extreme(curves: &Array2<f64>, alternative: Alternative) -> Vec<usize> {
    let n = curves.nrows();
    let sorted_ranks = |i: usize| {
        let rank = |k: usize| {
            let count = |test: fn(f64, f64) -> bool| {
                (0..n).filter(|&j| test(curves[[j, k]], curves[[i, k]])).count()
            };
            let below = count(|a, b| a < b) + count(|a, b| a <= b) + 1;
            match alternative {
                Alternative::Less => below,
                Alternative::Greater => 2 * (n + 1) - below,
                Alternative::TwoSided => below.min(2 * (n + 1) - below),
            }
        };
        let mut ranks: Vec<usize> = (0..curves.ncols()).map(rank).collect();
        ranks.sort_unstable();
        ranks
    };
    let ranks: Vec<_> = (0..n).map(sorted_ranks).collect();
    ranks.iter().map(|own| ranks.iter().filter(|&other| other <= own).count()).collect()
}

#[test]
fn erl_equals_its_definition() {
    for case in 0..150 {
        let rng = &mut stream(11, case);
        let (n, width) = ([20, 40, 100][rng.random_range(0..3)], rng.random_range(1..8));
        // Coarse values tie, and the finest differ only in their last bits.
        let (levels, unit) =
            [(3, 1.0), (1 << 30, 1.0), (50, f64::EPSILON)][(case / 3 % 3) as usize];
        // These squeeze the rest into one slot, make the range overflow, or equal zero.
        let outliers = [1e15, f64::MAX, f64::MIN, -0.0];
        let curves = Array2::from_shape_fn((n, width), |_| {
            if case % 2 == 0 && rng.random_bool(0.05) {
                outliers[rng.random_range(0..outliers.len())]
            } else {
                unit * f64::from(rng.random_range(0..levels)) - 1.0
            }
        });
        let alternative = ALTERNATIVES[case as usize % 3];
        let (p, envelope) =
            erl_test(curves.view(), alternative, 0.25, &Control::default()).unwrap();
        let counts = as_extreme(&curves, alternative);
        assert_eq!(p, counts[0] as f64 / n as f64);
        for k in 0..width {
            let kept = || (0..n).filter(|&i| counts[i] > n / 4).map(|i| curves[[i, k]]);
            assert!(
                alternative == Alternative::Greater
                    || envelope.low[k] == kept().fold(f64::MAX, f64::min)
            );
            assert!(
                alternative == Alternative::Less
                    || envelope.high[k] == kept().fold(f64::MIN, f64::max)
            );
        }
    }
}

#[test]
fn scalar_ties_count_against_rejection() {
    let scores = [0.1 + 0.2, 0.3, 0.0, 0.1, 0.2, 0.2, 0.1, 0.0, 0.1, 0.9];
    let p_value = |scores: &[f64], values: &[f64], alternative| {
        scalar_test(scores, values, Hypothesis { alternative, alpha: 0.05 }).0
    };
    assert_eq!(ALTERNATIVES.map(|side| p_value(&scores, &scores, side)), [0.6, 0.9, 0.3]);
    assert_eq!(p_value(&[3.0, 2.0, 1.0, 0.0], &[0.0, 0.0, 0.0, -1.0], Alternative::Greater), 0.75);
}
