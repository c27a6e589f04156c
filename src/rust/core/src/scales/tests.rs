use super::filter::{Matern, PREDECESSORS, Stencils};
use super::lanes::Lanes;
use super::normal::{invert, upper_tail};
use super::sites::{rounded, squared_distance};
use super::tree::Tree;
use super::verdict::crossings;
use super::{Column, Data, Scales, Site, Translations};
use crate::Control;
use crate::inference::{Alternative, Hypothesis};
use crate::linear::Cholesky;
use crate::shifts::stream;
use crate::study::{Study, run_test};
use rand::Rng;
use rand_distr::StandardNormal;
use std::array::from_fn;

fn uniform<const D: usize>(rng: &mut impl Rng, count: usize) -> Vec<Site<D>> {
    (0..count).map(|_| from_fn(|_| rng.random())).collect()
}

#[test]
fn the_tree_finds_what_a_full_search_does() {
    let sites = uniform::<3>(&mut stream(1, 0), 300);
    let tree = Tree::new(&sites);
    for (site, index) in sites.iter().zip(0..).skip(5) {
        let found = |j: u32| (rounded(squared_distance(site, &sites[j as usize])), j);
        let mut earlier: Vec<_> = (0..index).map(found).collect();
        earlier.sort_unstable();
        assert_eq!(tree.nearest::<5>(site, index), earlier[..5]);
        let mut count = 0;
        tree.within(site, 0.09, &mut |_, _| count += 1);
        assert_eq!(
            count,
            sites.iter().filter(|other| squared_distance(site, other) < 0.09).count()
        );
    }
}

#[test]
fn the_filter_is_exact_while_every_earlier_site_predicts() {
    let rng = &mut stream(2, 0);
    let sites = uniform::<2>(rng, PREDECESSORS + 1);
    let mut values: Vec<f64> = sites.iter().map(|_| rng.sample(StandardNormal)).collect();
    let stencils = Stencils::new(&sites, &Tree::new(&sites), 1.0);
    let matern = Matern { range: 0.3, derivatives: 1 };
    let weights: Vec<_> =
        stencils.shapes.iter().map(|shape| matern.weights(shape, Lanes([0.1]))).collect();
    let innovations =
        stencils.apply(&weights, &values.iter().map(|&value| Lanes([value])).collect::<Vec<_>>());
    let mut dense = Cholesky::default();
    dense.factorise(sites.len(), |i, j| {
        let d = squared_distance(&sites[i], &sites[j]).sqrt() / 0.3;
        if i == j { 1.0 } else { 0.9 * (1.0 + d) * (-d).exp() }
    });
    dense.standardise(&mut values);
    assert!(innovations.iter().zip(&values).all(|(ours, exact)| (ours[0] - exact).abs() < 1e-10));
}

#[test]
fn the_tail_of_two_scores_is_bounded_closely() {
    assert!((invert(upper_tail, 0.025) - 1.959963984540054).abs() < 1e-9);
    // Independent scores pass z, the second alone, with the chance p (1 - p).
    for z in [2.0, 3.0, 4.0] {
        let ratio =
            crossings(z, &[std::f64::consts::FRAC_PI_2]) / (upper_tail(z) * (1.0 - upper_tail(z)));
        assert!((1.0..1.15).contains(&ratio), "{ratio}");
    }
    assert_eq!(crossings(2.0, &[0.0]), 0.0);
}

/// The share of 150 pairs of patchy variables with this `correlation` that is significant.
fn rejections<const D: usize>(correlation: f64) -> f64 {
    let rng = &mut stream(3, D as u64);
    let sites = uniform::<D>(rng, 120);
    let mut root = Cholesky::default();
    root.factorise(sites.len(), |i, j| {
        (-squared_distance(&sites[i], &sites[j]).sqrt() / 0.2).exp()
    });
    let covariance =
        |i: usize, j: usize| (-squared_distance(&sites[i], &sites[j]).sqrt() / 0.2).exp();
    let mut patchy = || {
        // The covariance times the inverse of the factor's transpose is the factor.
        let mut noise: Vec<f64> = sites.iter().map(|_| rng.sample(StandardNormal)).collect();
        root.back_substitute(&mut noise);
        (0..sites.len())
            .map(|i| noise.iter().enumerate().map(|(j, z)| covariance(i, j) * z).sum())
            .collect()
    };
    let mut values: Vec<Vec<f64>> = Vec::new();
    for _ in 0..150 {
        let (first, own): (Vec<f64>, Vec<f64>) = (patchy(), patchy());
        let rest = (1.0 - correlation * correlation).sqrt();
        values.push(first.iter().zip(own).map(|(a, b)| correlation * a + rest * b).collect());
        values.push(first);
    }
    let columns = values.iter().map(|values| Column { values, references: Vec::new() });
    let shifts = uniform::<D>(rng, 49).into_iter().map(|v| v.map(|along| along - 0.5));
    let motions = Translations([[0.0; D]].into_iter().chain(shifts).collect());
    let (references, design) = (Vec::new(), Vec::new());
    let data =
        Data { sites, columns: columns.collect(), references, design, radii: vec![0.2, 0.3, 0.4] };
    let (study, control) = (Scales::new(data, motions, false), Control::default());
    let hypothesis = Hypothesis { alternative: Alternative::TwoSided, alpha: 0.05 };
    let rejects = |&pair: &usize| {
        let unit = study.unit(2 * pair, 2 * pair + 1, &control).unwrap();
        let verdict = run_test(unit.as_ref(), 50, hypothesis, &control).unwrap().verdict;
        let outside = verdict.bands.iter().any(|band| band.observed.abs() > band.high);
        assert_eq!(outside, verdict.p_value <= 0.05);
        outside
    };
    (0..150).filter(rejects).count() as f64 / 150.0
}

#[test]
fn it_tests_sites_on_a_line_and_in_a_volume() {
    assert!(rejections::<1>(0.0) < 0.1 && rejections::<3>(0.0) < 0.1);
    assert!(rejections::<1>(0.5) > 0.9 && rejections::<3>(0.5) > 0.9);
}
