//! What sharp edges could hide from a fitted trend.
//!
//! A step has structure at every scale, in known proportions (Porod's law). So what two patterns
//! share at the finest scales that their trends follow tells how much they could share just below
//! those, whatever the shape of the edge. A relation at short range has little of itself there.

use crate::geometry::{Point, box_sums};
use ndarray::Array2;

/// Straight and round steps leave twice as much below the trend's scales as the finest part has.
/// The factor is set higher than that, because an underestimate would add up over the images of a
/// cohort.
const EDGE_PER_FINEST: f64 = 3.0;

/// The finest part of a trend that has bent a `flat` background. `spread` is its distance in cells.
pub fn finest_part(bent: &Array2<f64>, flat: &Array2<f64>, spread: Point) -> Array2<f64> {
    // Two boxes of this half width have the standard deviation `spread`.
    let half = (spread * 1.5_f64.sqrt() - Point::new(0.5, 0.5)).rounded();
    let half = (half.x.max(1.0) as usize, half.y.max(1.0) as usize);
    let smooth = |image: &Array2<f64>| box_sums(&box_sums(image, half), half);
    let room = smooth(flat).mapv_into(|sum| sum.max(1e-9));
    let sharpen = |image: &Array2<f64>| image - flat * smooth(image) / &room;
    sharpen(&sharpen(bent))
}

/// The share by which edges could raise the close pairs, from each pattern's `finest` part and the
/// points `expected` in each cell.
pub fn effect_of_edges(finest: [&Array2<f64>; 2], expected: [&Array2<f64>; 2]) -> f64 {
    let products = |[x, y]: [&Array2<f64>; 2]| (x * y).sum();
    EDGE_PER_FINEST * products(finest) / (products(expected) + f64::MIN_POSITIVE)
}
