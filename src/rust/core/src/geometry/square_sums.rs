//! Sums over a square around each cell of a grid.

use ndarray::{Array2, Axis, s};

/// For each cell, the sum over those at most `reach` rows and columns away.
pub fn square_sums(values: &Array2<f64>, reach: usize) -> Array2<f64> {
    let (rows, columns) = values.dim();
    let mut before = Array2::zeros((rows + 1, columns + 1));
    before.slice_mut(s![1.., 1..]).assign(values);
    for axis in [Axis(0), Axis(1)] {
        before.accumulate_axis_inplace(axis, |&earlier, own: &mut f64| *own += earlier);
    }
    let ends = |at: usize, count: usize| (at.saturating_sub(reach), (at + reach + 1).min(count));
    Array2::from_shape_fn((rows, columns), |(row, column)| {
        let ((top, bottom), (left, right)) = (ends(row, rows), ends(column, columns));
        before[[bottom, right]] - before[[top, right]] - before[[bottom, left]]
            + before[[top, left]]
    })
}
