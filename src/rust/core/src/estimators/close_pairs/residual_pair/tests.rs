use super::*;
use crate::background::{Background, Places};
use crate::estimators::close_pairs::disc::{Disc, near_points};
use crate::estimators::close_pairs::residual_layer::variance;
use crate::estimators::{Distances, EdgeWeights, Ground, Support, cells_of_side, radii_on_lattice};
use crate::geometry::{Point, Points, Rect, Tiling, Window};
use crate::shifts::{Keep, stream};
use crate::tests::{assert_near, hexagonal, pattern, plan_of, sieve};
use rand::Rng;
use std::f64::consts::PI;

const R: [f64; 3] = [0.11, 0.2, 0.31];

/// Σ a(u + d) b(u) weight(d), over all pairs of cells.
fn double_loop(a: &Array2<f64>, b: &Array2<f64>, weight: impl Fn(Point) -> f64) -> f64 {
    let from = |((l, k), b): ((usize, usize), &f64)| {
        let lag = |j: usize, i: usize| Point::new(i as f64 - k as f64, j as f64 - l as f64);
        a.indexed_iter().map(|((j, i), a)| a * b * weight(lag(j, i))).sum::<f64>()
    };
    b.indexed_iter().filter(|(_, b)| **b != 0.0).map(from).sum()
}

#[test]
fn every_count_equals_a_double_loop_over_cells() {
    let (frame, control) = (Rect::new(0.0, 1.3, 0.0, 1.0), Control::default());
    let plan = plan_of(Keep::Overlap, &[(0.31, -0.12), (-0.2, 0.42)]);
    for case in 0..32 {
        let [holed, on_sites, cumulative, bent, translate] =
            [1, 2, 4, 8, 16].map(|bit| case & bit > 0);
        let window = if holed { sieve(&frame, 5) } else { Window::Rect(frame) };
        let cells = cells_of_side(&window, on_sites.then(|| hexagonal(frame.min, 0.1, 0.4)), 0.09);
        let canvas = &Canvas::new(cells, R[2], &plan.shifts, &window).unwrap();
        let weights = if translate { EdgeWeights::Translate } else { EdgeWeights::Global };
        let rings = Rings::new(Distances { r: &R, cumulative, on_sites }, weights, canvas);
        let background =
            Background { cells, on_sites, lattice: None, trend: bent.then_some(0.3), places: None };
        let bin = |layer: usize| {
            // The pairs of few points are counted one by one, and those of many by a transform.
            let count = if case % 3 == 0 { 16 } else { 150 };
            let points = pattern(&mut stream(case, layer as u64), &frame, count, 0);
            let points = points.iter().filter(|&p| window.contains(p)).collect();
            background.bin((layer, &points), None, canvas, &control).unwrap()
        };
        let [x, y] = [0, 1].map(bin);
        let variances = [&x, &y].map(|binned| variance(binned, canvas));
        let half = canvas.box_like_disc(R[2] / 2.0);
        let in_box = |d: Point| f64::from(d.x.abs() <= half.0 as f64 && d.y.abs() <= half.1 as f64);
        let patch_weights = [(&x, &variances[0]), (&y, &variances[1])].map(|(layer, variance)| {
            let of_patches = (variance.sum() - layer.expected.sum()).max(0.0);
            of_patches * double_loop(&layer.expected, &layer.expected, in_box)
                / variance.sum().powi(2)
        });
        let ground = (!bent).then(|| Arc::new(Ground::new(&x.base, canvas)));
        let layers = [0, 1].map(|i| Arc::new(ResidualLayer::new(bin(i), ground.clone(), canvas)));
        let both = ResidualPair::new(layers, None, &plan, &rings, canvas);
        let counts = both.counts(plan.shifts.len(), &control).unwrap();

        let lags =
            Array2::from_shape_fn((13, 13), |(j, i)| Point::new(i as f64 - 6.0, j as f64 - 6.0));
        let length = |lag: Point| cells.in_units(lag).length();
        let share = |lag: Point, r: f64| {
            let up_to =
                |limit: f64| lags.iter().filter(|&&other| length(other) < limit).count() as f64;
            let (shorter, all) = (up_to(length(lag) - 1e-9), up_to(length(lag) + 1e-9));
            let part =
                ((PI * r * r / cells.cell_area() - shorter) / (all - shorter)).clamp(0.0, 1.0);
            if on_sites { f64::from(length(lag) <= r + 1e-9) } else { part }
        };
        let overlap =
            |at: Point| double_loop(canvas.cover(), canvas.cover(), |d| f64::from(d == at));
        let edges = lags.mapv(|lag| {
            if translate && length(lag) < 0.45 { overlap(Point::ZERO) / overlap(lag) } else { 1.0 }
        });
        for column in 0..R.len() {
            let before =
                |lag| if cumulative || column == 0 { 0.0 } else { share(lag, R[column - 1]) };
            let by_lag = lags.mapv(|lag| share(lag, R[column]) - before(lag)) * &edges;
            for (row, &shift) in plan.shifts.iter().enumerate() {
                let weight = |d: Point| {
                    let at = d - cells.in_cells(shift).rounded() + Point::new(6.0, 6.0);
                    let inside = at.x >= 0.0 && at.y >= 0.0;
                    by_lag
                        .get([at.y as usize, at.x as usize])
                        .filter(|_| inside)
                        .map_or(0.0, |&w| w)
                };
                let sum = |a, b| double_loop(a, b, weight);
                let predicted = sum(&x.expected, &y.expected);
                let close = counts[[0, column]].predicted.powi(2)
                    / (predicted * x.counts.sum() * y.counts.sum());
                let variance = double_loop(&variances[0], &variances[1], |d| weight(d).powi(2));
                let excesses = [sum(&x.counts, &y.expected), sum(&x.expected, &y.counts)]
                    .map(|pairs| pairs / predicted - 1.0);
                let patches = [0, 1].map(|i| 1.0 + patch_weights[i] * excesses[i].powi(2));
                let found = counts[[row, column]];
                for (found, wanted) in [
                    (found.observed, sum(&x.counts, &y.counts)),
                    (
                        found.expected,
                        sum(&x.counts, &y.expected) * sum(&x.expected, &y.counts) / predicted,
                    ),
                    (found.predicted, predicted),
                    (found.variance, variance / ((1.0 + close) * patches[0] * patches[1])),
                ] {
                    assert_near(found, wanted, 1e-7 * (1.0 + wanted), (case, row, column));
                }
            }
        }
    }
}

/// The counts of two patterns that could lie anywhere in a `frame`, or at the sites of a `lattice`.
fn unbinned_counts(
    points: &[Points; 2],
    (frame, lattice): (Rect, Option<Tiling>),
    (r, cumulative): (&[f64], bool),
    plan: &Plan,
) -> Array2<PairCounts> {
    let (window, control) = (Window::Rect(frame), Control::default());
    let cells = cells_of_side(&window, None, 0.02);
    let radii = &lattice.map_or(r.to_vec(), |lattice| radii_on_lattice(&lattice, r));
    let canvas = &Canvas::new(cells, radii[r.len() - 1], &plan.shifts, &window).unwrap();
    let distances = Distances { r: radii, cumulative, on_sites: false };
    let rings = Rings::new(distances, EdgeWeights::Global, canvas);
    let unbinned = Unbinned::new(r, frame, Support::window(lattice, radii, canvas));
    let background = Background { cells, on_sites: false, lattice, trend: None, places: None };
    let layers = [0, 1].map(|i| {
        let binned = background.bin((i, &points[i]), None, canvas, &control).unwrap();
        Arc::new(ResidualLayer::new(binned, None, canvas))
    });
    let mut pair = ResidualPair::new(layers, None, plan, &rings, canvas);
    pair.unbinned = Some((&unbinned, points.each_ref()));
    pair.counts(plan.shifts.len(), &control).unwrap()
}

#[test]
fn the_data_and_the_short_distances_of_shifts_equal_a_double_loop_over_points() {
    let (frame, r) = (Rect::new(0.0, 1.3, 0.0, 1.0), [0.02, 0.03, 0.06, 0.24]);
    let plan = plan_of(Keep::Overlap, &[(0.2, 0.1), (-0.34, 0.02)]);
    for case in 0..8 {
        let (cumulative, step) = (case & 1 > 0, if case & 2 > 0 { 0.015 } else { 0.0 });
        let lattice = (step > 0.0).then(|| Tiling::upright(Point::ZERO, Point::new(step, step)));
        let round = |p: Point| lattice.map_or(p, |lattice| lattice.nearest_step(p));
        let sizes = if case & 4 > 0 { [20, 5000] } else { [400, 150] };
        let points = [0, 1].map(|i| {
            let points = pattern(&mut stream(case, i as u64), &frame.grown(-step), sizes[i], 0);
            points.iter().map(round).collect()
        });
        let counts = unbinned_counts(&points, (frame, lattice), (&r, cumulative), &plan);
        for ((row, k), found) in counts.indexed_iter().filter(|((row, k), _)| *row == 0 || *k < 3) {
            let within = |r: f64| {
                let (by, fixed) = (round(plan.shifts[row]), &points[0]);
                let near = |q| fixed.iter().filter(|&p| (p - q - by).length() <= r + 1e-9).count();
                points[1].iter().map(near).sum::<usize>() as f64
            };
            let before = if cumulative || k == 0 { 0.0 } else { within(r[k - 1]) };
            assert_eq!(found.observed, within(r[k]) - before, "case {case}, {row}, {k}");
        }
    }
}

#[test]
fn the_unshifted_expectation_is_that_of_true_discs() {
    let (frame, r) = (Rect::new(0.0, 1.3, 0.0, 1.0), [0.02, 0.05, 0.24]);
    let points = [0, 1].map(|layer| pattern(&mut stream(7, layer), &frame, 1500, 0));
    let plan = plan_of(Keep::Overlap, &[(0.2, 0.1)]);
    let counts = unbinned_counts(&points, (frame, None), (&r, true), &plan);
    for (found, r) in counts.row(0).iter().zip(r) {
        let inside = |p: Point| {
            let (low, high) = ((p.y - r).max(0.0), (p.y + r).min(1.0));
            let chord = |i: i32| {
                let dy = low + (high - low) * (f64::from(i) + 0.5) / 4000.0 - p.y;
                let half = (r * r - dy * dy).sqrt();
                (p.x + half).min(1.3) - (p.x - half).max(0.0)
            };
            (0..4000).map(chord).sum::<f64>() * (high - low) / 4000.0
        };
        let [of_x, of_y] = points.each_ref().map(|all| all.iter().map(inside).sum::<f64>());
        let both = PI * 1.3 * r * r - 4.0 / 3.0 * 2.3 * r.powi(3) + r.powi(4) / 2.0;
        // With 1e9 pairs, the most that are counted at a long distance, this is a standard deviation.
        assert_near(found.expected / (of_x * of_y / both), 1.0, 3e-5, r);
    }
}

#[test]
fn a_disc_on_slanted_cells_has_the_steps_and_the_area_of_a_true_one() {
    let (window, r) = (Window::Rect(Rect::new(0.0, 1.3, 0.0, 1.0)), [0.1, 0.2, 0.31]);
    let cells = cells_of_side(&window, Some(hexagonal(Point::ZERO, 0.1, 0.4)), 0.1);
    let canvas = &Canvas::new(cells, r[2], &[], &window).unwrap();
    let steps = ndarray::indices((13, 13)).into_iter();
    let steps = steps.map(|(j, i)| cells.in_units(Point::new(i as f64 - 6.0, j as f64 - 6.0)));
    let centre = cells.position(cells.locate(Point::new(0.65, 0.5)).rounded());
    // The disc's mean of this image is r²/4, to which the cells add their own variance.
    let image = Array2::from_shape_fn(canvas.cover.dim(), |(j, i)| {
        (cells.position(Point::new(i as f64 + 0.5, j as f64 + 0.5)) - centre).x.powi(2)
    });
    let discs = r.map(|r| Disc::new(r, canvas));
    let centre = [centre].into_iter().collect();
    let sums = near_points(&image, &centre, (&discs, canvas), &Control::default()).unwrap();
    for r in r {
        let count = steps.clone().filter(|step| step.length() <= r + 1e-9).count();
        assert_eq!(cells.steps_within(r + 1e-9), count as f64);
    }
    let wanted = r[2] * r[2] / 4.0 + (cells.a.x.powi(2) + cells.b.x.powi(2)) / 12.0;
    assert_near(sums[2] * cells.cell_area() / (PI * r[2] * r[2]) / wanted, 1.0, 0.03, "slanted");
}

/// Per column of cells, the variance per expected point, in patterns that are clustered up to `border`.
fn variance_by_column(border: f64, trend: Option<f64>, with_finest: bool) -> Array1<f64> {
    let (frame, control) = (Rect::new(0.0, 1.0, 0.0, 1.0), Control::default());
    let (window, around) = (Window::Rect(frame), frame.grown(0.1));
    let cells = cells_of_side(&window, None, 1.0 / 79.9);
    let canvas = &Canvas::new(cells, trend.map_or(0.15, |h| h / 2.0), &[], &window).unwrap();
    let background = Background { cells, on_sites: false, lattice: None, trend, places: None };
    let mut sums = canvas.zeros();
    for case in 0..100 {
        let rng = &mut stream(9, case);
        let (parents, scattered) = (pattern(rng, &around, 288, 0), pattern(rng, &frame, 5000, 0));
        let mut child = |p: Point| p + Point::new(rng.random(), rng.random()) * 0.06;
        let children = parents.iter().flat_map(|p| [p; 25]).map(&mut child);
        let clustered = children.filter(|&p| window.contains(p) && p.x < border);
        let points = clustered.chain(scattered.iter().filter(|p| p.x >= border)).collect();
        let mut binned = background.bin((0, &points), None, canvas, &control).unwrap();
        binned.finest.take_if(|_| !with_finest);
        sums += &variance(&binned, canvas);
    }
    sums.sum_axis(Axis(0)) / (100.0 * 5000.0 / 80.0)
}

#[test]
fn patches_raise_the_variance_only_near_them() {
    let found = variance_by_column(0.5, None, false);
    assert!(found[20] > 10.0, "{found}");
    // This is 0.75 of the largest distance from the clusters.
    assert_near(found[49], 1.0, 0.2, &found);
}

#[test]
fn patches_get_back_more_from_a_trend_at_the_edge_than_in_the_middle() {
    let [without, with] = [false, true].map(|with_finest| {
        let found = variance_by_column(1.0, Some(0.1), with_finest);
        let mean = |columns| found.slice(columns).mean().unwrap();
        (mean(s![3..8]) + mean(s![72..77])) / 2.0 / mean(s![20..60])
    });
    // The clusters are the same everywhere, so the true ratio is one.
    assert!(without < with && with < 1.0, "{without}, {with}");
}

/// The unshifted counts of two sets of `members` among some `points`.
fn among(points: &Points, members: [Vec<usize>; 2], cumulative: bool) -> Vec<PairCounts> {
    let (window, control) = (Window::Rect(Rect::new(0.0, 1.3, 0.0, 1.0)), Control::default());
    let (cells, plan) = (cells_of_side(&window, None, 0.09), plan_of(Keep::Overlap, &[(0.2, 0.1)]));
    let canvas = &Canvas::new(cells, R[2], &plan.shifts, &window).unwrap();
    let distances = Distances { r: &R, cumulative, on_sites: false };
    let rings = Rings::new(distances, EdgeWeights::Global, canvas);
    let places = Places {
        points: points.clone(),
        weights: vec![1.0; points.len()],
        strata: Vec::new(),
        design: Array2::zeros((0, 0)),
        members: members.to_vec(),
        exclusive: true,
        seed: 0,
    };
    let unbinned = Unbinned::new(&R, window.frame(), Support::Places(points.clone()));
    let background =
        Background { cells, on_sites: false, lattice: None, trend: None, places: Some(places) };
    let layers = [0, 1].map(|i| {
        let binned = background.bin((i, points), None, canvas, &control).unwrap();
        let ground = Arc::new(Ground::new(&binned.base, canvas));
        Arc::new(ResidualLayer::new(binned, Some(ground), canvas))
    });
    let mut pair = ResidualPair::new(layers, Some(&Labelling::Flat), &plan, &rings, canvas);
    pair.unbinned = Some((&unbinned, [points; 2]));
    pair.counts(1, &control).unwrap().into_iter().collect()
}

#[test]
fn labels_have_the_exact_pairs_of_distinct_places() {
    for case in 0..12 {
        let (rng, cumulative) = (&mut stream(8, case), case % 2 == 0);
        let points = pattern(rng, &Rect::new(0.0, 1.3, 0.0, 1.0), 200, case / 6 * 2);
        let draws: Vec<f64> = (0..points.len()).map(|_| rng.random()).collect();
        // The second type is another, overlaps the first, or is the first.
        let ranges = [0.0..0.3, [0.3..0.8, 0.2..0.5, 0.0..0.3][case as usize % 3].clone()];
        let has = |layer: usize, i: usize| ranges[layer].contains(&draws[i]);
        let members = [0, 1].map(|layer| (0..200).filter(|&i| has(layer, i)).collect::<Vec<_>>());
        let [n_x, n_y] = members.each_ref().map(|own| own.len() as f64);
        let both = members[0].iter().filter(|&&i| has(1, i)).count() as f64;
        for (k, found) in among(&points, members, cumulative).into_iter().enumerate() {
            let nearest = if cumulative || k == 0 { -1.0 } else { R[k - 1] + 1e-10 };
            let pairs = |of_x: bool, of_y: bool| {
                let counts = |&(i, j): &(usize, usize)| {
                    let gap = (points.at(i) - points.at(j)).length();
                    let close = i != j && gap > nearest && gap <= R[k] + 1e-10;
                    close && (!of_x || has(0, i)) && (!of_y || has(1, j))
                };
                ndarray::indices((200, 200)).into_iter().filter(counts).count() as f64
            };
            let without_replacement = (n_x * n_y - both) / (n_x * n_y) * 200.0 / 199.0;
            let of_table = pairs(true, false) * pairs(false, true) / pairs(false, false);
            assert_eq!(found.observed, pairs(true, true), "case {case}");
            assert_near(found.expected / of_table, without_replacement, 1e-6, (case, k));
        }
    }
}
