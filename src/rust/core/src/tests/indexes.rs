use super::{frame, pattern, pixels};
use crate::Control;
use crate::fft::Fft2;
use crate::geometry::{Grid, Point, Points, Rect};
use crate::index::{Bins, Buckets, ClosePairs, NearestIndex, Pixels, Strips};
use crate::raster::Raster;
use crate::shifts::stream;
use crate::simd::Simd;
use rand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};

fn naive_counts(fixed: &Points, queries: &Points, r: &[f64], tolerance: f64) -> Vec<f64> {
    let mut counts = vec![0.0; r.len()];
    for squared in fixed.iter().flat_map(|p| queries.iter().map(move |q| (p - q).squared())) {
        if let Some(bin) = r.iter().position(|r| squared <= (r + tolerance).powi(2)) {
            counts[bin] += 1.0;
        }
    }
    counts
}

#[test]
fn sums_within_a_distance_equal_a_double_loop() {
    for case in 0..200 {
        let (rng, frame) = (&mut stream(31, case), frame(case));
        let points = pattern(rng, &frame, 1 + 7 * case as usize, case);
        let centres = pattern(rng, &frame.grown(frame.shorter_side() / 4.0), 20, case / 4);
        let values: Vec<f64> = (0..points.len()).map(|_| rng.random_range(1..9).into()).collect();
        let r = frame.shorter_side() * f64::from(rng.random_range(0..25)) / 20.0;
        let sums = Buckets::new(&points, &values).sums(&centres, r, &Control::default()).unwrap();
        for (centre, sum) in centres.iter().zip(sums) {
            let close = |(p, _): &(Point, _)| (*p - centre).length() <= r * (1.0 + 1e-9);
            let wanted: f64 = points.iter().zip(&values).filter(close).map(|at| at.1).sum();
            assert_eq!(sum, wanted, "case {case}");
        }
    }
}

#[test]
fn pair_counts_equal_a_double_loop_on_every_instruction_set() {
    for case in 0..400 {
        let (rng, frame) = (&mut stream(1, case), frame(case));
        let sizes = (rng.random_range(1..600), rng.random_range(1..600));
        let (fixed, queries) =
            (pattern(rng, &frame, sizes.0, case), pattern(rng, &frame, sizes.1, case));
        let (bins, power) =
            ([1, 2, 10, 50, 126, 140][case as usize % 6], [1, 1, 1, 1, 2][case as usize % 5]);
        let reach = frame.shorter_side() * [0.05, 0.25, 0.5][case as usize % 3];
        let mut r: Vec<f64> =
            (1..=bins).map(|k| reach * (f64::from(k) / f64::from(bins)).powi(power)).collect();
        if case % 7 == 0 && bins < 100 {
            r.insert(0, 0.0);
        } else if case % 7 == 1 {
            r.drain(..r.len() / 2);
        }
        let strips = Strips::new(&fixed, &frame, reach, [2.0, 4.0][rng.random_range(0..2)]);

        let flags: Vec<f64> =
            fixed.iter().map(|_| if rng.random_bool(0.3) { f64::NAN } else { 1.0 }).collect();
        let mut masked = vec![0.0; strips.entries.len()];
        strips.masked_x(&flags, &mut masked);
        let kept =
            fixed.iter().zip(&flags).filter(|(_, flag)| !flag.is_nan()).map(|(p, _)| p).collect();
        for (points, coarse_x) in [(&fixed, &strips.coarse_x), (&kept, &masked)] {
            let expected = naive_counts(points, &queries, &r, frame.tolerance());
            for simd in Simd::available() {
                let (mut counts, control) = (vec![0.0; r.len()], Control::default());
                let pairs = ClosePairs::new(&strips, &r, frame.tolerance(), simd, &control);
                pairs.count(
                    coarse_x,
                    (&queries, queries.len()),
                    &mut Default::default(),
                    &mut counts,
                );
                assert_eq!(counts, expected, "case {case}, {simd:?}");
            }
        }
    }
}

#[test]
fn more_than_two_to_the_31_pairs_fit_in_one_bin() {
    let (frame, n) = (frame(0), 47_000);
    let points = pattern(&mut stream(2, 0), &frame.grown(-0.4), n, 0);
    let (strips, control, mut count) =
        (Strips::new(&points, &frame, 0.5, 2.0), Control::default(), [0.0]);
    let pairs = ClosePairs::new(&strips, &[0.5], frame.tolerance(), Simd::best(), &control);
    pairs.count(&strips.coarse_x, (&points, n), &mut Default::default(), &mut count);
    assert_eq!(count[0], (n * n) as f64);
}

#[test]
fn nearest_distances_equal_a_scan() {
    for case in 0..200 {
        let (rng, frame) = (&mut stream(3, case), frame(case));
        let n = rng.random_range(1..500);
        let points = pattern(rng, &frame.grown(0.1 * frame.shorter_side()), n, case);
        let (queries, reach) = (pattern(rng, &frame, 300, case / 16), 0.4 * frame.shorter_side());
        let mut found = vec![0.0; queries.len()];
        NearestIndex::new(&points, &frame, reach).distances(&queries, &mut found);
        for (query, found) in queries.iter().zip(found) {
            let nearest = points.iter().map(|p| (p - query).length()).fold(f64::INFINITY, f64::min);
            assert!(found == nearest || (nearest > reach && found > reach), "case {case}");
        }
    }
}

#[test]
fn bins_equal_a_binary_search() {
    let rng = &mut stream(4, 0);
    for slots in [1, 7, 500] {
        let mut limits: Vec<f64> =
            (0..60).map(|_| (rng.random::<f64>() * 30.0).round() / 25.0).collect();
        limits.sort_by(f64::total_cmp);
        let bins = Bins::new(limits.iter().copied(), 1.0, slots);
        let (values, mut found): (Vec<f64>, _) =
            ((0..=150).map(|k| f64::from(k) / 100.0).collect(), vec![7; 200]);
        bins.find_all(&values, &mut found);
        assert_eq!(found.len(), values.len());
        for (value, found) in values.into_iter().zip(found) {
            let expected = limits.partition_point(|&limit| limit < value);
            assert_eq!([bins.find(value), found as usize], [expected; 2]);
        }
    }
}

#[test]
fn fft_correlation_equals_the_sum() {
    let rng = &mut stream(5, 0);
    for (nx, ny) in [(1, 4), (5, 1), (7, 9), (12, 20)] {
        let fft = Fft2::new(nx, ny);
        let [a, b]: [Vec<f64>; 2] = [0, 1].map(|_| (0..nx * ny).map(|_| rng.random()).collect());
        let scratch = &mut fft.scratch();
        let spectra = (&fft.spectrum(&a, nx, scratch), &fft.spectrum(&b, nx, scratch));
        for (lag, found) in fft.correlation(spectra, (nx, ny), scratch).into_iter().enumerate() {
            let moved = |i: usize| (i / nx + lag / nx) % ny * nx + (i + lag) % nx;
            let sum: f64 = (0..nx * ny).map(|i| a[moved(i)] * b[i]).sum();
            assert!((found - sum).abs() < 1e-10);
        }
    }
}

const EXTREMES: [f64; 9] =
    [0.0, -0.0, 0.4, -3.0, 1e300, -1e300, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

fn extreme_points() -> Points {
    EXTREMES.iter().flat_map(|&x| EXTREMES.map(|y| Point::new(x, y))).collect()
}

fn panics<T>(work: impl FnOnce() -> T) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

#[test]
fn bins_without_limits_put_every_value_beyond_them() {
    let (bins, mut found) = (Bins::default(), Vec::new());
    bins.find_all(&EXTREMES, &mut found);
    assert_eq!((bins.count(), bins.find(1.0), found), (0, 0, vec![0; EXTREMES.len()]));
}

#[test]
fn bins_are_right_whatever_the_hint() {
    for (top, slots) in EXTREMES.into_iter().flat_map(|top| [(top, 0), (top, 9)]) {
        let bins = Bins::new([1.0, 2.0].into_iter(), top, slots);
        assert_eq!([0.0, 1.5, 2.5, f64::INFINITY].map(|value| bins.find(value)), [0, 1, 2, 2]);
        assert!(EXTREMES.iter().all(|&value| bins.find(value) <= 2));
    }
}

#[test]
fn a_failed_rebuild_leaves_the_bins_as_they_were() {
    let mut bins = Bins::new([1.0, 2.0, 3.0].into_iter(), 3.0, 4);
    let failing = (0..2).map(|k| if k == 0 { 9.0 } else { panic!("no second limit") });
    assert!(panics(|| bins.rebuild(failing, 9.0, 1000)));
    assert!(panics(|| bins.rebuild([9.0].into_iter(), 9.0, usize::MAX)));
    assert_eq!((bins.count(), bins.find(2.5), bins.find(8.0)), (3, 2, 3));
}

#[test]
fn a_grid_refuses_sizes_that_it_cannot_number() {
    for (nx, ny) in [(0, 1), (1, 0), (1 << 31, 1), (1, usize::MAX)] {
        assert!(panics(|| Grid::new(&frame(0), nx, ny)), "{nx} by {ny}");
    }
    let widest = Grid::new(&frame(0), i32::MAX as usize, 1);
    assert_eq!(widest.column(f64::INFINITY), widest.nx - 1);
}

#[test]
fn every_location_has_a_cell_in_any_frame() {
    for corner in extreme_points().iter() {
        let grid = Grid::new(&Rect { min: Point::ZERO, max: corner }, 3, 5);
        assert!(extreme_points().iter().all(|p| grid.cell(p) < 15));
    }
}

#[test]
fn a_negative_reach_finds_no_pairs() {
    let (frame, control) = (frame(0), Control::default());
    let points = pattern(&mut stream(6, 0), &frame, 500, 0);
    // A frame lower than the reach has one strip, which holds every point.
    let strips = Strips::new(&points, &Rect::new(0.0, 1.0, 2.0, 2.001), -0.2, 2.0);
    for simd in Simd::available() {
        let mut counts = [0.0; 2];
        let pairs = ClosePairs::new(&strips, &[0.1, 0.2], 0.0, simd, &control);
        pairs.count(
            &strips.coarse_x,
            (&points, points.len()),
            &mut Default::default(),
            &mut counts,
        );
        assert_eq!(counts, [0.0; 2]);
    }
}

#[test]
fn pair_counting_refuses_arrays_that_are_too_short() {
    let (frame, control) = (frame(0), Control::default());
    let points = pattern(&mut stream(7, 0), &frame, 100, 0);
    let strips = Strips::new(&points, &frame, 0.2, 2.0);
    for simd in Simd::available() {
        let pairs = ClosePairs::new(&strips, &[0.1, 0.2], 0.0, simd, &control);
        assert!(panics(|| pairs.count(
            &strips.coarse_x[..8],
            (&points, 100),
            &mut Default::default(),
            &mut [0.0; 2]
        )));
    }
}

#[test]
fn pixels_refuse_sizes_whose_product_wraps() {
    let step = Point::new(1.0, 1.0);
    for size in [(0, 1), (usize::MAX / 2 + 2, 2), (1 << 16, 1 << 15)] {
        let made = catch_unwind(|| Pixels::new(size, frame(0), Point::ZERO, step, Simd::best()));
        // An overflow panics too, but only in a build that checks for it.
        assert_eq!(made.err().unwrap().downcast_ref(), Some(&"the number of pixels"));
    }
}

#[test]
fn a_raster_reads_only_its_own_values() {
    let (values, points) = ([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], extreme_points());
    for simd in Simd::available() {
        let raster = Raster::new(&values, pixels(&frame(0), (3, 2), simd));
        assert_eq!((raster.values(), raster.pixels().size()), (&values[..], (3, 2)));
        let mut found = vec![0.0; points.len()];
        raster.look_up(&points, &mut found);
        for (p, found) in points.iter().zip(found) {
            assert!(if frame(0).contains(p) { values.contains(&found) } else { found.is_nan() });
        }
        let ragged = Points { x: vec![0.5; 3], y: vec![0.5; 2] };
        assert!(panics(|| raster.look_up(&ragged, &mut [0.0; 3])));
        assert!(panics(|| Raster::new(&values[1..], pixels(&frame(0), (3, 2), simd))));
    }
}
