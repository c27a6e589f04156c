//! The pairs of two patterns from exact distances, with one of them shifted or not.

use crate::geometry::{Point, Points, Rect};
use crate::index::{ClosePairs, Strips, Workspace};
use crate::simd::Simd;
use crate::{Control, Result};
use ndarray::{Array2, Array3, Axis};
use rayon::prelude::*;

/// A large pattern is split, so that even one shift is shared among the threads.
const POINTS_PER_TASK: usize = 4096;

/// For each of the `shifts` of the second pattern, the pairs by the first `r` that holds them.
pub fn exact_pairs(
    [fixed, moving]: [&Points; 2],
    shifts: &[Point],
    r: &[f64],
    frame: &Rect,
    control: &Control,
) -> Result<Array2<f64>> {
    // The cost follows the pattern that is not indexed.
    let (indexed, other, sign) =
        if fixed.len() >= moving.len() { (fixed, moving, 1.0) } else { (moving, fixed, -1.0) };
    let reach = r[r.len() - 1];
    let frame = frame.grown(reach);
    let strips = Strips::new(indexed, &frame, reach, 2.0);
    let close_pairs = ClosePairs::new(&strips, r, frame.tolerance(), Simd::best(), control);
    let parts = other.len().div_ceil(POINTS_PER_TASK).max(1);
    let mut counts = vec![0.0; shifts.len() * parts * r.len()];
    let scratch = || (Points::zeros(other.len().min(POINTS_PER_TASK)), Workspace::default());
    let tasks = counts.par_chunks_mut(r.len()).enumerate();
    tasks.try_for_each_init(scratch, |(moved, work), (task, out)| {
        let (by, first) = (shifts[task / parts] * sign, task % parts * POINTS_PER_TASK);
        let mut kept = 0;
        for (&x, &y) in other.x[first..].iter().zip(&other.y[first..]).take(POINTS_PER_TASK) {
            let p = Point::new(x, y) + by;
            (moved.x[kept], moved.y[kept]) = (p.x, p.y);
            kept += usize::from(frame.contains(p));
        }
        close_pairs.count(&strips.coarse_x, (moved, kept), work, out);
        control.check()
    })?;
    let counts = Array3::from_shape_vec((shifts.len(), parts, r.len()), counts);
    Ok(counts.expect("whole rows").sum_axis(Axis(1)))
}
