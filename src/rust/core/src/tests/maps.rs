use super::{assert_near, pattern, pixels, plan_of, polygon, sieve, star};
use crate::estimators::MapMoments;
use crate::geometry::{Grid, Point, Points, Rect, Window};
use crate::shifts::{Keep, Regions, View, stream};
use crate::statistics::{STATISTICS, Statistic};
use crate::study::{Pattern, PatternOptions, Patterns, Scaling};
use crate::{Control, Raster, Simd, Sites};

const SHIFTS: [(f64, f64); 3] = [(0.11, -0.07), (-0.13, 0.05), (-0.02, -0.14)];

fn unit_square() -> Rect {
    Rect::new(0.0, 1.0, 0.0, 1.0)
}

fn blob() -> Window {
    polygon(&[star(&mut stream(30, 0), Point::new(0.5, 0.5), (0.4, 0.5), 12)])
}

/// A slope with waves, far from zero. `gaps` cuts a disc out of it.
fn map(extent: &Rect, (nx, ny): (usize, usize), gaps: bool) -> Raster {
    let grid = Grid::new(extent, nx, ny);
    let value = |i: usize| match grid.centre(i % ny * nx + i / ny) {
        p if gaps && (p - Point::new(0.4, 0.6)).length() < 0.15 => f64::NAN,
        p => 1e6 + 3.0 * p.x + 2.0 * p.y + (9.0 * p.x * p.y).sin(),
    };
    Raster::new(
        &(0..nx * ny).map(value).collect::<Vec<_>>(),
        pixels(extent, (nx, ny), Simd::best()),
    )
}

/// The mean and standard deviation of the shifted map at the `places` that the view keeps.
fn moments_at(places: &Points, view: &View, map: impl Fn(Point) -> f64) -> (f64, f64) {
    let kept = places.iter().filter(|&p| view.contains(p));
    let values: Vec<f64> = kept.map(|p| map(p - view.shift)).filter(|z| !z.is_nan()).collect();
    let n = values.len() as f64;
    let mean = values[0] + values.iter().map(|z| z - values[0]).sum::<f64>() / n;
    (mean, (values.iter().map(|z| (z - mean).powi(2)).sum::<f64>() / n).sqrt())
}

fn quadrature(side: usize) -> Points {
    let grid = Grid::new(&unit_square(), side, side);
    (0..grid.cells()).map(|cell| grid.centre(cell)).collect()
}

/// `tolerance` is in standard deviations of the map.
#[track_caller]
fn assert_moments(map: &Raster, window: &Window, keep: Keep, places: &Points, tolerance: f64) {
    let plan = plan_of(keep, &SHIFTS);
    let regions = &Regions::new(window, &plan, 0.0, false);
    let found = MapMoments::over_window(map, regions, &Control::default()).unwrap();
    for (i, found) in found.0.iter().enumerate() {
        let (mean, spread) = moments_at(places, &regions.view(i), |p| map.at(p));
        let case = (keep, map.pixels().size(), map.pixels().first_centre, i);
        assert_near(found.0, mean, tolerance * spread, case);
        assert_near(found.1, spread, tolerance * spread, case);
    }
}

/// The window's own extent, a larger one, a smaller one, and one that covers a corner.
fn maps() -> impl Iterator<Item = Raster> {
    let frame = unit_square();
    let extents = [frame, frame.grown(0.5), frame.grown(-0.2), frame.moved(Point::new(0.3, -0.2))];
    extents.into_iter().flat_map(|extent| [false, true].map(|gaps| map(&extent, (20, 10), gaps)))
}

#[test]
fn moments_in_rectangles_are_exact() {
    // Every cut and every pixel's edge is a multiple of 0.01, so this quadrature is exact too.
    let (window, places) = (Window::Rect(unit_square()), quadrature(100));
    for map in maps() {
        for keep in [Keep::Overlap, Keep::Inner(Rect::new(0.22, 0.81, 0.17, 0.76))] {
            assert_moments(&map, &window, keep, &places, 1e-8);
        }
    }
}

#[test]
fn moments_in_shapes_match_fine_quadrature() {
    let (places, eroded) = (quadrature(500), Keep::Eroded { depth: 0.15, offset: Point::ZERO });
    for map in maps() {
        assert_moments(&map, &blob(), Keep::Overlap, &places, 4e-3);
        assert_moments(&map, &blob(), eroded, &places, 4e-3);
        assert_moments(&map, &sieve(&unit_square(), 12), Keep::Overlap, &places, 1e-2);
    }
}

#[test]
fn moments_of_a_large_map_summed_in_blocks_match_the_sum_over_its_pixels() {
    let (frame, plan) = (unit_square(), plan_of(Keep::Overlap, &SHIFTS));
    let window = Window::Rect(frame);
    // An odd side leaves a last block that is only partly filled.
    for side in [600, 601] {
        let (map, centres) = (map(&frame, (side, side), true), quadrature(side));
        let regions = &Regions::new(&window, &plan, 0.0, false);
        let found = MapMoments::over_window(&map, regions, &Control::default()).unwrap();
        for (found, &shift) in found.0.iter().zip(&plan.shifts) {
            let kept = |p| {
                Rect { min: p, max: p }
                    .grown(0.5 / side as f64)
                    .intersection(&frame.moved(-shift))
                    .area()
            };
            let known = centres.iter().filter(|&p| !map.at(p).is_nan());
            let sum =
                |power| known.clone().map(|p| kept(p) * (map.at(p) - 1e6).powi(power)).sum::<f64>();
            let [area, first, second] = [0, 1, 2].map(sum);
            assert_near(found.0 - 1e6, first / area, 5e-5, (side, shift));
            assert_near(
                found.1,
                (second / area - (first / area).powi(2)).sqrt(),
                5e-5,
                (side, shift),
            );
        }
        assert_moments(&map, &sieve(&frame, 2), Keep::Overlap, &quadrature(2 * side), 2e-3);
    }
}

#[test]
fn moments_over_spots_are_those_of_the_spots_kept() {
    let (window, plan) = (blob(), plan_of(Keep::Overlap, &SHIFTS));
    let regions = &Regions::new(&window, &plan, 0.0, false);
    let spots = Sites::unmarked(quadrature(23).iter().filter(|&p| window.contains(p)).collect());
    for map in maps() {
        let found = MapMoments::over_spots(&map, &spots, regions, &Control::default()).unwrap();
        for (i, found) in found.0.iter().enumerate() {
            let (mean, spread) = moments_at(&spots.points, &regions.view(i), |p| map.at(p));
            assert_near(found.0, mean, 1e-8, i);
            assert_near(found.1, spread, 1e-8, i);
        }
    }
}

#[test]
fn a_map_has_no_mean_where_it_is_unknown() {
    let (frame, plan) = (unit_square(), plan_of(Keep::Overlap, &[(0.4, 0.0), (-0.4, 0.0)]));
    let known = |map: &Raster, window: &Window| {
        let regions = &Regions::new(window, &plan, 0.0, false);
        let found = MapMoments::over_window(map, regions, &Control::default()).unwrap();
        found.0.iter().map(|moments| !moments.0.is_nan()).collect::<Vec<_>>()
    };
    for window in [Window::Rect(frame), blob()] {
        let blank = Raster::new(&[f64::NAN; 4], pixels(&frame, (2, 2), Simd::best()));
        assert_eq!(known(&blank, &window), [false; 3]);
        for beside in [-2.0, 2.0] {
            assert_eq!(
                known(&map(&frame.moved(Point::new(beside, 0.0)), (5, 5), false), &window),
                [false; 3]
            );
        }
        let on_the_right = map(&Rect::new(0.7, 1.0, 0.0, 1.0), (5, 5), false);
        assert_eq!(known(&on_the_right, &window), [true, false, true]);
    }
}

#[test]
fn mapped_g_is_the_mean_distance_with_the_maps_moments_as_its_baseline() {
    const REACH: f64 = 0.2;
    let Some(&(_, Statistic::OfPatterns(g))) = STATISTICS.iter().find(|entry| entry.0 == "G")
    else {
        panic!("no G");
    };
    let (frame, plan, control) = (
        unit_square(),
        plan_of(Keep::Overlap, &[(0.31, -0.07), (-0.13, 0.25)]),
        Control::default(),
    );
    for (window, n_y) in [(Window::Rect(frame), 3), (blob(), 4), (sieve(&frame, 7), 40)] {
        let [x, y]: [Points; 2] = [150, n_y].map(|n| {
            let drawn = pattern(&mut stream(31, n as u64), &frame, 1000, 0);
            drawn.iter().filter(|&p| window.contains(p)).take(n).collect()
        });
        let regions = &Regions::new(&window, &plan, REACH, false);
        let layers = [&x, &y].map(|points| Pattern::new(points, &window, None)).into();
        let data = Patterns::new(layers, Scaling::Count, vec![REACH], regions).unwrap();
        let study = g(data, PatternOptions { correction: None, engine: None, display: true });
        let table = study.unit(0, 1, &control).unwrap().table(plan.shifts.len(), &control).unwrap();

        let distance = |p: Point| y.iter().map(|q| (p - q).length()).fold(REACH, f64::min);
        for i in 0..plan.shifts.len() {
            let (view, baseline) = (regions.view(i), table.baselines[i]);
            let (mean, spread) = moments_at(&quadrature(300), &view, distance);
            assert_near(table.row(i)[0], moments_at(&x, &view, distance).0, 1e-3, (n_y, i));
            assert_near(baseline.centre, mean, 3e-4, (n_y, i));
            assert_near(baseline.spread, spread, 3e-4, (n_y, i));
            assert_eq!(table.sizes[i], x.iter().filter(|&p| view.contains(p)).count() as f64);
        }
    }
}
