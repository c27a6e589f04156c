//! Every fast path against a naive one, on seeded random input.

mod degenerate;
mod fields;
mod geometry;
mod grids;
mod indexes;
mod inference;
mod maps;
mod ranking;
mod spots;
mod surrogates;
mod tilings;

use crate::geometry::{Grid, Outline, Point, Points, Rect, Shape, Tiling, Window};
use crate::index::Pixels;
use crate::shifts::{EdgeRule, Keep, Plan};
use crate::simd::Simd;
use rand::Rng;

fn uniform(rng: &mut impl Rng, frame: &Rect) -> Point {
    frame.min
        + Point::new(rng.random::<f64>() * frame.size().x, rng.random::<f64>() * frame.size().y)
}

/// Uniform, clustered, rounded or collinear points, by `kind`.
pub fn pattern(rng: &mut impl Rng, frame: &Rect, n: usize, kind: u64) -> Points {
    let (centre, step) = (uniform(rng, frame), frame.shorter_side() / 20.0);
    let down = |value: f64| (value / step).floor() * step;
    let one = |_| {
        let p = uniform(rng, frame);
        match kind % 4 {
            0 => p,
            1 => centre + (p - centre) * rng.random::<f64>().powi(8),
            2 => frame.min + Point::new(down(p.x - frame.min.x), down(p.y - frame.min.y)),
            _ => Point::new(p.x, centre.y),
        }
    };
    (0..n).map(one).collect()
}

/// A ring around `centre` whose radius varies between `radii`.
fn star(rng: &mut impl Rng, centre: Point, radii: (f64, f64), vertices: usize) -> Points {
    let angle = |i: usize| std::f64::consts::TAU * i as f64 / vertices as f64;
    (0..vertices)
        .map(|i| centre + Point::polar(rng.random_range(radii.0..=radii.1), angle(i)))
        .collect()
}

fn polygon(rings: &[Points]) -> Window {
    Window::Shape(Box::new(Shape::new(Outline::from_rings(rings), 0).unwrap()))
}

fn corners(rect: &Rect) -> Points {
    Points {
        x: vec![rect.min.x, rect.max.x, rect.max.x, rect.min.x],
        y: vec![rect.min.y, rect.min.y, rect.max.y, rect.max.y],
    }
}

fn pixels(frame: &Rect, size: (usize, usize), simd: Simd) -> Pixels {
    let grid = Grid::new(frame, size.0, size.1);
    Pixels::new(size, *frame, grid.centre(0), grid.step, simd)
}

const FRAMES: [[f64; 4]; 4] = [
    [0.0, 1.0, 0.0, 1.0],
    [6e5, 6e5 + 1000.0, 5e6, 5e6 + 500.0],
    [-3e-4, 0.0, 0.0, 1e-5],
    [0.0, 2.0, -300.0, 0.0],
];

pub fn frame(case: u64) -> Rect {
    let [x0, x1, y0, y1] = FRAMES[(case / 4 % 4) as usize];
    Rect::new(x0, x1, y0, y1)
}

/// The frame with `count` by `count` holes: an intricate window from 5 on.
pub fn sieve(frame: &Rect, count: usize) -> Window {
    let grid = Grid::new(frame, 2 * count + 1, 2 * count + 1);
    let outline = Outline::from_pixels(&grid, |x, y| x % 2 == 0 || y % 2 == 0);
    Window::Shape(Box::new(Shape::new(outline, 0).unwrap()))
}

/// Hexagonal, and turned by `angle`.
pub fn hexagonal(origin: Point, step: f64, angle: f64) -> Tiling {
    let b = Point::polar(step, angle + std::f64::consts::FRAC_PI_3);
    Tiling { origin, a: Point::polar(step, angle), b }
}

/// The zero shift, and then these.
pub fn plan_of(keep: Keep, shifts: &[(f64, f64)]) -> Plan {
    let shifts = [(0.0, 0.0)].iter().chain(shifts).map(|&(x, y)| Point::new(x, y)).collect();
    let rule = if keep == Keep::Overlap { EdgeRule::Overlap } else { EdgeRule::Minus };
    Plan {
        rule,
        shifts,
        given: true,
        keep,
        radius: 0.5,
        smallest_share: 0.25,
        rejected: 0,
        exhausted: false,
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, what: impl std::fmt::Debug) {
    assert!((found - expected).abs() <= tolerance, "{what:?}: {found}, not {expected}");
}
