//! Finds the quadrats of a map in which no stem was looked for.

use crate::geometry::in_convex_hull;
use ndarray::{Array2, Axis, Zip, s};

/// The quadrats in gaps too large for chance: corners beyond the stems' hull, bays and holes. A gap
/// is that large if chance leaves it empty with a probability below exp(-`evidence`).
pub fn empty_ground(
    counts: &Array2<f64>,
    expected: &Array2<f64>,
    mapped: f64,
    evidence: f64,
) -> Array2<bool> {
    let stems = expected.sum();
    // The hull of uniform stems leaves room for about 8 log(n) / 3 more, and about n squares can
    // be the empty one.
    let inside = in_convex_hull(&counts.mapv(|count| count > 0.0));
    let beyond =
        Zip::from(&inside).and(expected).fold(0.0, |sum, &i, &e| if i { sum } else { sum + e });
    let corners_count = beyond > evidence + 4.0 * stems.ln();
    let needed = evidence + stems.ln();
    let reach = (((1.25 * needed * mapped / stems).sqrt() - 1.0) / 2.0).ceil() as usize;
    let centres = Zip::from(&square_sums(counts, reach))
        .and(&square_sums(expected, reach))
        .map_collect(|&found, &due| f64::from(u8::from(found == 0.0 && due > needed)));
    Zip::from(&inside)
        .and(&square_sums(&centres, reach))
        .map_collect(|&inside, &squares| (corners_count && !inside) || squares > 0.0)
}

/// For each quadrat, the sum over those at most `reach` rows and columns away.
fn square_sums(values: &Array2<f64>, reach: usize) -> Array2<f64> {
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
