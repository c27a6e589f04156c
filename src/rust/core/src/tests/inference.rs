use super::{assert_near, plan_of, sieve};
use crate::geometry::{Rect, Window};
use crate::inference::{
    Alternative, CountVariance, Deviations, Hypothesis, Noise, Rebase, Scale, Scores, Scoring,
    Variance, extrapolate, judge, score,
};
use crate::shifts::{Keep, Regions, stream};
use crate::{Amount, Baseline, Control, Result, Table};
use ndarray::{Array2, Axis, array};
use rand::Rng;

struct Known(Array2<f64>);

impl Variance for Known {
    fn of(&self, deviations: &Deviations, _: &Control) -> Result<Array2<f64>> {
        Ok(self.0.select(Axis(0), deviations.shifts))
    }
}

fn scored(values: &Array2<f64>, spreads: &Array2<f64>, scoring: Scoring) -> Scores {
    let mut table =
        Table::new(values.iter().copied().collect(), &vec![Amount::of(1.0); values.nrows()]);
    table.baselines = spreads.iter().map(|&spread| Baseline { centre: 1.0, spread }).collect();
    score(&table, table.width, &scoring, &Control::default()).unwrap()
}

#[test]
fn the_data_leave_their_bands_exactly_when_p_is_at_most_alpha() {
    use Alternative::*;
    let mut significant = 0;
    for case in 0..6000 {
        let rng = &mut stream(50, case);
        let (rows, width) = (rng.random_range(2..70), rng.random_range(1..5));
        // Few levels make many ties, and many empty counts.
        let (levels, lead) = ([3, 8, 1000][rng.random_range(0..3)], rng.random_range(0.0..2.5));
        let values = Array2::from_shape_fn((rows, width), |(row, _)| {
            let level = f64::from(rng.random_range(0..levels)) * if row == 0 { lead } else { 1.0 };
            2.0 * level.round() / f64::from(levels)
        });
        let spreads = Array2::from_shape_fn((rows, width), |_| rng.random_range(0.5..2.0));
        let scoring = match case % 4 {
            0 => Scoring::default(),
            1 => Scoring { variance: Some(Box::new(Known(spreads.clone()))), ..Scoring::default() },
            2 => Scoring::of_ratios(),
            _ => Scoring { scale: Scale::Absolute, ..Scoring::default() },
        };
        let alternative = [TwoSided, Less, Greater][rng.random_range(0..3)];
        let hypothesis =
            Hypothesis { alternative, alpha: [0.05, 0.1, 0.3][rng.random_range(0..3)] };
        let (scores, is_curve) = (scored(&values, &spreads, scoring), width > 1 || rng.random());
        let verdict = judge(&scores, is_curve, hypothesis, &Control::default()).unwrap();
        let band = verdict.bands[verdict.peak];
        let outside = band.observed > band.high || band.observed < band.low;
        assert_eq!(outside, verdict.p_value <= hypothesis.alpha, "case {case}");
        assert_eq!(outside, verdict.departures != [None; 2], "case {case}");
        assert!(verdict.bands.iter().all(|band| band.low <= band.high), "case {case}");
        significant += usize::from(outside);
    }
    assert!((1000..5000).contains(&significant), "{significant}");
}

#[test]
fn ratios_are_scored_by_their_formula_and_can_be_recovered() {
    let (ratios, spreads) =
        (array![[0.5], [1.6], [0.0], [0.0]], array![[0.2], [0.3], [0.4], [0.1]]);
    let scores = scored(&ratios, &spreads, Scoring::of_ratios());
    let half = -(2.0 * (0.5 * 0.5f64.ln() + 0.5)).sqrt() / 0.2;
    let expected = [half, 2.0, -2f64.sqrt() / 0.2, -2f64.sqrt() / 0.1];
    scores.scores.iter().zip(expected).for_each(|(&found, z)| assert_near(found, z, 1e-6, z));
    for (score, ratio) in [(half * (1.0 + 1e-12), 0.5), (2.0, 1.4), (-50.0, 0.0)] {
        assert_near(scores.to_value(0, score), ratio, 1e-9, score);
    }
}

#[test]
fn an_empty_count_is_no_evidence_where_shifts_are_often_empty() {
    let ratios = Array2::from_shape_fn((40, 1), |(row, _)| if row < 10 { 0.0 } else { 1.5 });
    let spreads = Array2::from_shape_fn((40, 1), |(row, _)| 1.0 + row as f64 / 40.0);
    let hypothesis = Hypothesis { alternative: Alternative::Less, alpha: 0.05 };
    let scores = scored(&ratios, &spreads, Scoring::of_ratios());
    assert_eq!(judge(&scores, true, hypothesis, &Control::default()).unwrap().p_value, 0.25);
}

#[test]
fn only_a_score_beyond_all_the_shifts_there_are_is_extrapolated() {
    let shifts: Vec<_> = (1..40).map(|i| (f64::from(i) / 40.0, 0.0)).collect();
    let mut plan = plan_of(Keep::Overlap, &shifts);
    plan.radius = 1.0;
    let mut p_value = |observed: f64, exhausted: bool| {
        // The first shift is near, and keeps most of the relation.
        let ratio =
            |(row, _)| [observed, 7.0, 0.9].get(row).copied().unwrap_or(1.0 + row as f64 / 19.5);
        let scores = scored(
            &Array2::from_shape_fn((40, 1), ratio),
            &Array2::ones((40, 1)),
            Scoring::of_ratios(),
        );
        let hypothesis = Hypothesis { alternative: Alternative::Greater, alpha: 0.05 };
        let mut verdict = judge(&scores, true, hypothesis, &Control::default()).unwrap();
        plan.exhausted = exhausted;
        extrapolate(&mut verdict, &scores, &plan);
        verdict.p_value
    };
    assert_near(p_value(9.0, true), 0.025 / 16.0, 1e-12, ());
    assert_eq!([p_value(9.0, false), p_value(6.0, true)], [0.025, 0.05]);
}

/// Rows 0, 2 and 3 of a table with these centres and spreads.
fn rebased(rebase: Rebase, baselines: &[(f64, f64)]) -> Option<Array2<f64>> {
    let mut table = Table::new(vec![0.0; 8], &[Amount::of(1.0); 4]);
    table.baselines =
        baselines.iter().map(|&(centre, spread)| Baseline { centre, spread }).collect();
    let before = array![[1.0, 2.0], [7.0, 9.0], [4.0, 6.0]];
    let mut values = before.clone();
    let changed = rebase.apply(&mut values, &[0, 2, 3], &table);
    assert_eq!(changed, values != before);
    changed.then_some(values)
}

#[test]
fn rebasing_gives_each_shift_the_observed_centre_and_spread() {
    // The last shift has no spread, and is only moved.
    let per_shift = [(10.0, 4.0), (99.0, 99.0), (5.0, 2.0), (3.0, 0.0)];
    for rebase in [Rebase::Always, Rebase::FromCentre] {
        assert_eq!(
            rebased(rebase, &per_shift),
            Some(array![[1.0, 2.0], [14.0, 18.0], [11.0, 13.0]])
        );
    }
    assert_eq!(rebased(Rebase::Never, &per_shift), None);
    let per_value: Vec<_> =
        per_shift.iter().flat_map(|&first| [first, (first.0 * 2.0, 1.0)]).collect();
    assert_eq!(
        rebased(Rebase::Always, &per_value),
        Some(array![[1.0, 2.0], [14.0, 19.0], [11.0, 20.0]])
    );
}

#[test]
fn count_variances_follow_their_formulas_in_any_window() {
    const SPREAD: f64 = 2.0;
    let frame = Rect::new(0.0, 1.0, 0.0, 1.0);
    let plan = plan_of(Keep::Overlap, &[(0.1, 0.0), (0.2, 0.0), (0.0, -0.5)]);
    let (counts, shifts) = ([100.0, 0.0, 40.0, 20.0], [0, 2, 3]);
    for (case, window) in [Window::Rect(frame), sieve(&frame, 6)].iter().enumerate() {
        let (regions, patch) =
            (&Regions::new(window, &plan, 0.0, false), 0.5 * window.area().sqrt());
        let patches = [1.0, 0.8, 0.5].map(|left| 1.0 / ((left + patch) * (1.0 + patch)));
        for noise in [Noise::OfSites(0.5), Noise::OfSum, Noise::OfCount, Noise::Unknown] {
            // The smaller deviations are less than the sites' noise alone would give.
            for values in [array![[15.0], [-45.0], [30.0]], array![[0.01], [-0.02], [0.01]]] {
                let sizes = counts.map(|n: f64| if noise == Noise::OfSum { 1.0 / n } else { n });
                let deviations = Deviations {
                    shifts: &shifts,
                    sizes: &sizes,
                    spread: SPREAD,
                    values: values.view(),
                };
                let found = CountVariance { noise, regions }.of(&deviations, &Control::default());

                let n = shifts.map(|i| counts[i]);
                let with_patches = |of_sites: [f64; 3], of_patches: [f64; 3]| {
                    let left = (values.pow2().sum() - of_sites.iter().sum::<f64>()).max(0.0);
                    [0, 1, 2].map(|i| {
                        of_sites[i] + left * of_patches[i] / of_patches.iter().sum::<f64>()
                    })
                };
                let expected = match noise {
                    Noise::OfSites(unit) => {
                        with_patches(n.map(|n| unit * SPREAD * SPREAD / n), patches)
                    }
                    Noise::OfSum => with_patches(
                        n.map(|n| n * SPREAD * SPREAD),
                        [0, 1, 2].map(|i| n[i] * n[i] * patches[i]),
                    ),
                    Noise::OfCount => n.map(f64::recip),
                    Noise::Unknown => patches,
                };
                let pairs = found.unwrap().into_iter().zip(expected);
                assert_eq!(
                    pairs.map(|(found, v)| assert_near(found, v, 1e-12 * v, case)).count(),
                    3
                );
            }
        }
    }
}
