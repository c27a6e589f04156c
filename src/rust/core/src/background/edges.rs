//! Measures the sharp edges that two patterns share and that their backgrounds have missed.
//!
//! A smooth background leaves too many points along one side of an edge, and too few along the
//! other. A cluster does so at one spot, and an edge all along a line.

use crate::geometry::{Point, box_sums};
use ndarray::Array2;
use std::f64::consts::PI;

const DIRECTIONS: usize = 8;
/// A line is this many stretches, each one smoothing distance long.
const STRETCHES: usize = 5;
/// The contrast across a line that each pattern has in most stretches, in standard deviations.
const CLEAR: f64 = 1.0;

/// The sum over the cells of the product of the two `residuals`, as far as it lies along lines that
/// both show clearly. `spread` is the trend's distance along each axis, in cells.
pub fn products_along_edges(residuals: [&Array2<f64>; 2], spread: Point) -> f64 {
    let half = ((spread.x / 4.0).round() as usize, (spread.y / 4.0).round() as usize);
    let near = residuals.map(|image| box_sums(image, half));
    let (ny, nx) = near[0].dim();
    let step = (half.0.max(1), half.1.max(1));
    let centres = || {
        let columns = move |y| (0..nx).step_by(step.0).map(move |x| Point::new(x as f64, y as f64));
        (0..ny).step_by(step.1).flat_map(columns)
    };
    let read = |image: &Array2<f64>, p: Point| {
        let inside = p.x > -0.5 && p.y > -0.5;
        image
            .get([(p.y + 0.5) as usize, (p.x + 0.5) as usize])
            .filter(|_| inside)
            .map_or(0.0, |&z| z)
    };
    let in_direction = |k: usize| {
        let towards = |angle: f64, length: f64| {
            Point::new(length * spread.x * angle.cos(), length * spread.y * angle.sin())
        };
        let angle = PI * k as f64 / DIRECTIONS as f64;
        let (along, across) = (towards(angle, 0.25), towards(angle + PI / 2.0, 0.3));
        let contrast = |layer: usize, p: Point| {
            let at = |p: Point| read(&near[layer], p + across) - read(&near[layer], p - across);
            at(p + along) + at(p - along)
        };
        let usual = [0, 1].map(|layer| {
            let squares =
                centres().map(|p| contrast(layer, p).powi(2)).filter(|&square| square > 1e-12);
            let (count, sum) = squares.fold((0.0, 0.0), |(n, sum), square| (n + 1.0, sum + square));
            f64::sqrt(sum / count)
        });
        let of_line = |layer: usize, centre: Point| {
            let mut stretches: [f64; STRETCHES] = std::array::from_fn(|i| {
                contrast(layer, centre + along * (4.0 * (i as f64 - (STRETCHES / 2) as f64)))
            });
            let median = *stretches.select_nth_unstable_by(STRETCHES / 2, f64::total_cmp).1;
            (median.abs() > CLEAR * usual[layer]).then_some(median)
        };
        centres().filter_map(|centre| Some(of_line(0, centre)? * of_line(1, centre)?)).sum::<f64>()
    };
    let cells_in_contrast = (4 * (2 * half.0 + 1) * (2 * half.1 + 1)) as f64;
    (0..DIRECTIONS).map(in_direction).sum::<f64>() * (step.0 * step.1) as f64
        / cells_in_contrast.powi(2)
}
