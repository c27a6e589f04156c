use super::{frame, hexagonal, pattern};
use crate::geometry::{Point, Points, Rect, Tiling, Window};
use crate::shifts::stream;
use crate::spots::{FEWEST_SITES, Spots, find_lattice, site_of};
use rand::Rng;

/// The seeds for which the lattice is missed. Each of 50 by 50 sites is `occupied` with that
/// chance, by up to `most` points, which are `placed` and dealt to two patterns.
fn misses(
    truth: impl Fn(u64) -> Tiling,
    occupied: f64,
    most: usize,
    placed: fn(Point) -> Point,
) -> Vec<u64> {
    let missed = |&seed: &u64| {
        let (rng, truth) = (&mut stream(40, seed), truth(seed));
        let mut patterns = [Vec::new(), Vec::new()];
        for site in (0..2500).map(|k| Point::new(f64::from(k % 50), f64::from(k / 50))) {
            let count = if rng.random_bool(occupied) { rng.random_range(1..=most) } else { 0 };
            (0..count)
                .for_each(|_| patterns[rng.random_range(0..2)].push(placed(truth.position(site))));
        }
        let patterns = patterns.map(Points::from_iter);
        !find_lattice(&patterns, FEWEST_SITES).is_some_and(|found| {
            (found.cell_area() / truth.cell_area() - 1.0).abs() < 2e-3
                && patterns.iter().flat_map(Points::iter).all(|p| site_of(&found, p).is_some())
        })
    };
    (0..30).filter(missed).collect()
}

fn square(_: u64) -> Tiling {
    Tiling::upright(Point::new(6e5, 5e6), Point::new(2.5, 2.5))
}

fn turned(seed: u64) -> Tiling {
    hexagonal(Point::new(100.3, -7.0), 14.3 + seed as f64, 0.21 * seed as f64)
}

#[test]
fn square_oblong_and_turned_lattices_are_found() {
    let oblong = |_| Tiling::upright(Point::ZERO, Point::new(1e-4, 3e-4));
    assert_eq!(misses(square, 0.9, 1, |p| p), []);
    assert_eq!(misses(oblong, 0.9, 1, |p| p), []);
    assert_eq!(misses(turned, 0.9, 1, |p| p), []);
}

#[test]
fn a_hexagonal_lattice_is_found_though_rounded_to_pixels() {
    assert_eq!(misses(turned, 0.9, 1, Point::rounded), []);
}

#[test]
fn a_sparse_lattice_is_found() {
    assert_eq!(misses(square, 0.05, 1, |p| p), []);
    assert_eq!(misses(turned, 0.05, 1, |p| p), []);
}

#[test]
fn a_sparse_and_rounded_lattice_is_found() {
    assert_eq!(misses(turned, 0.15, 1, Point::rounded), []);
}

#[test]
fn a_lattice_is_found_with_many_points_per_spot() {
    assert_eq!(misses(turned, 0.5, 60, Point::rounded), []);
}

#[test]
fn a_lattice_is_found_though_each_point_has_its_own_error() {
    fn blurred(p: Point) -> Point {
        let rng = &mut stream(42, NEXT.replace(NEXT.get() + 1));
        p + Point::new(rng.random_range(-0.1..0.1), rng.random_range(-0.1..0.1))
    }
    thread_local!(static NEXT: std::cell::Cell<u64> = const { std::cell::Cell::new(0) });
    assert_eq!(misses(square, 0.5, 3, blurred), []);
}

#[test]
fn a_few_tight_clusters_are_no_lattice() {
    let rng = &mut stream(43, 0);
    let centres = [Point::ZERO, Point::new(1.0, 0.1), Point::new(0.3, 0.9)];
    let mut noise = || Point::new(rng.random(), rng.random()) * 0.01;
    let points = Points::from_iter((0..60).map(|i| centres[i % 3] + noise()));
    assert_eq!(find_lattice(&[points], FEWEST_SITES), None);
}

#[test]
fn uniform_clustered_and_collinear_points_have_no_lattice() {
    for case in (0..400).filter(|case| case % 4 != 2) {
        let n = [0, 1, 11, 12, 13, 50, 1000][case as usize % 7];
        let points = pattern(&mut stream(41, case), &frame(case), n, case);
        assert_eq!(find_lattice(&[points], FEWEST_SITES), None, "case {case}");
    }
}

/// The sites that are kept of a disc with a bay, less those that it truly has, and their number.
fn misjudged_sites(seed: u64, per_site: u32) -> (f64, f64) {
    let (rng, lattice) =
        (&mut stream(42, seed), Tiling::upright(Point::ZERO, Point::new(1.0, 1.0)));
    let in_tissue = |p: &Point| p.length() < 25.0 && (*p - Point::new(22.0, 0.0)).length() > 9.0;
    let all = (0..51 * 51).map(|k| Point::new(f64::from(k % 51 - 25), f64::from(k / 51 - 25)));
    let sites: Vec<Point> = all.filter(in_tissue).collect();
    let draws = (0..sites.len() * per_site as usize).map(|_| rng.random_range(0..sites.len()));
    let points: Points = draws.map(|site| sites[site]).collect();
    let window = Window::Rect(Rect::around(points.iter()));
    let spots = Spots::new(lattice, &[points], &window, true).unwrap().unwrap();
    (spots.count() as f64 - sites.len() as f64, sites.len() as f64)
}

#[test]
fn a_tissue_loses_its_bay_and_keeps_the_sites_that_are_empty_by_chance() {
    // The bay has about 150 sites, and chance leaves 240 others empty at two points to a site.
    for per_site in [2, 6] {
        let errors = (0..10).map(|seed| misjudged_sites(seed, per_site));
        let share = errors.map(|(error, sites)| error / sites).sum::<f64>() / 10.0;
        assert!(share.abs() < 0.01, "{per_site} to a site: {share}");
    }
}
