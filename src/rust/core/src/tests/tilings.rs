use super::{assert_near, frame, hexagonal, polygon, star, uniform};
use crate::fft::Fft2;
use crate::geometry::{Grid, Outline, Point, Points, Shape, Tiling, Window};
use crate::shifts::stream;
use rand::Rng;

fn signed_area(ring: &[Point]) -> f64 {
    (0..ring.len()).map(|i| ring[i].cross(ring[(i + 1) % ring.len()])).sum::<f64>() / 2.0
}

/// The part of a ring where `depth` is not negative (Sutherland and Hodgman).
fn clip(ring: Vec<Point>, depth: fn(Point) -> f64) -> Vec<Point> {
    let mut kept = Vec::new();
    for (i, &p) in ring.iter().enumerate() {
        let q = ring[(i + 1) % ring.len()];
        if depth(p) >= 0.0 {
            kept.push(p);
        }
        if (depth(p) >= 0.0) != (depth(q) >= 0.0) {
            kept.push(p + (q - p) * (depth(p) / (depth(p) - depth(q))));
        }
    }
    kept
}

fn assert_cover(tiling: &Tiling, rings: &[Points], size: (usize, usize), case: u64) {
    let sides: [fn(Point) -> f64; 4] = [|p| p.x, |p| p.y, |p| 1.0 - p.x, |p| 1.0 - p.y];
    for ((j, i), &found) in tiling.cover(&polygon(rings), size).indexed_iter() {
        let in_cell = |ring: &Points| {
            let local = ring.iter().map(|p| tiling.locate(p) - Point::new(i as f64, j as f64));
            signed_area(&sides.into_iter().fold(local.collect(), clip))
        };
        assert_near(found, rings.iter().map(in_cell).sum(), 1e-7, (case, i, j));
    }
}

fn mask(case: u64) -> (Grid, Vec<bool>) {
    let rng = &mut stream(21, case);
    let grid = Grid::new(&frame(case), rng.random_range(1..12), rng.random_range(1..12));
    (grid, (0..grid.cells()).map(|i| i == 0 || rng.random_bool(0.6)).collect())
}

#[test]
fn cover_is_the_area_of_the_clipped_window() {
    for case in 0..64 {
        let (rng, frame) = (&mut stream(20, case), frame(case));
        let (side, centre) = (frame.shorter_side(), uniform(rng, &frame));
        let hole: Vec<Point> = star(rng, centre, (0.05 * side, 0.15 * side), 7).iter().collect();
        let rings =
            [star(rng, centre, (0.2 * side, 0.5 * side), 25), hole.into_iter().rev().collect()];
        let step = side * rng.random_range(0.03..0.4);
        let tiling = match case % 3 {
            0 => Tiling::upright(centre, Point::new(step, 0.7 * step)),
            _ => hexagonal(centre, step, rng.random_range(0.0..6.3)),
        };
        // With small cells the window sticks out on every side.
        let origin = tiling.position(Point::new(-6.3, -4.6));
        assert_cover(&Tiling { origin, ..tiling }, &rings, (13, 9), case);
    }
}

#[test]
fn a_mask_covers_its_own_pixels_wholly() {
    for case in 0..32 {
        let (grid, inside) = mask(case);
        let outline = Outline::from_pixels(&grid, |x, y| inside[y * grid.nx + x]);
        let window = Window::Shape(Box::new(Shape::new(outline, 0).unwrap()));
        let cover = Tiling::upright(grid.origin, grid.step).cover(&window, (grid.nx, grid.ny));
        for (&found, &inside) in cover.iter().zip(&inside) {
            assert_near(found, f64::from(inside), if inside { 1e-7 } else { 0.0 }, case);
        }
    }
}

#[test]
fn rings_wind_once_around_the_pixels_inside_and_around_no_others() {
    for case in 0..200 {
        let (grid, inside) = mask(case);
        let rings = Outline::from_pixels(&grid, |x, y| inside[y * grid.nx + x]).rings();
        let edges =
            || rings.iter().flat_map(|r| (0..r.len()).map(|i| (r.at(i), r.at((i + 1) % r.len()))));
        assert!(edges().all(|(p, q)| (p.x == q.x) != (p.y == q.y)), "case {case}");
        for (cell, &inside) in inside.iter().enumerate() {
            let centre = grid.centre(cell);
            let on_right = edges().filter(|(p, _)| p.x > centre.x);
            let winding: i32 =
                on_right.map(|(p, q)| i32::from(q.y > centre.y) - i32::from(p.y > centre.y)).sum();
            assert_eq!(winding, i32::from(inside), "case {case}");
        }
    }
}

#[test]
fn centred_correlation_is_the_sum_of_products_at_each_lag() {
    for case in 0..60 {
        let rng = &mut stream(22, case);
        let ([nx, ny], [mx, my]) =
            ([0; 2].map(|_| rng.random_range(1..12)), [0; 2].map(|_| rng.random_range(0..14)));
        let [a, b] = [0; 2].map(|_| (0..nx * ny).map(|_| rng.random()).collect::<Vec<f64>>());
        let fft = Fft2::new(nx + mx, ny + my);
        let [of_a, of_b] = [&a, &b].map(|image| fft.spectrum(image, nx, &mut fft.scratch()));
        let mut expected = vec![0.0; (2 * mx + 1) * (2 * my + 1)];
        for (i, j) in (0..nx * ny).flat_map(|i| (0..nx * ny).map(move |j| (i, j))) {
            if (i % nx).abs_diff(j % nx) <= mx && (i / nx).abs_diff(j / nx) <= my {
                expected[(my + i / nx - j / nx) * (2 * mx + 1) + mx + i % nx - j % nx] +=
                    a[i] * b[j];
            }
        }
        let found = fft.centred_correlation((&of_a, &of_b), (mx, my));
        assert_eq!(found.len(), expected.len());
        found.iter().zip(expected).for_each(|(&found, sum)| assert_near(found, sum, 1e-10, case));
    }
}
