//! Sums over any rectangle of a grid, which may cut its cells.

use super::{Point, Rect};
use ndarray::{Array2, Axis};

/// For each cell, the sums of N values over it and all the cells below and to the left of it.
pub struct SummedArea<const N: usize>(Array2<[f64; N]>);

impl<const N: usize> SummedArea<N> {
    pub fn new(mut cells: Array2<[f64; N]>) -> Self {
        for axis in [Axis(0), Axis(1)] {
            cells.accumulate_axis_inplace(axis, |before, own| *own = plus(*own, *before, 1.0));
        }
        Self(cells)
    }

    /// The rectangle is measured in cells, and may leave the grid.
    #[inline(always)]
    pub fn over(&self, Rect { min, max }: Rect) -> [f64; N] {
        let below = plus(self.up_to(max.x, min.y), self.up_to(min.x, min.y), -1.0);
        plus(plus(self.up_to(max.x, max.y), self.up_to(min.x, max.y), -1.0), below, -1.0)
    }

    #[inline(always)]
    fn up_to(&self, x: f64, y: f64) -> [f64; N] {
        let (ny, nx) = self.0.dim();
        between(Point::new(x, y), |x, y| match (x.min(nx), y.min(ny)) {
            (0, _) | (_, 0) => [0.0; N],
            (x, y) => self.0[[y - 1, x - 1]],
        })
    }
}

#[inline(always)]
pub fn plus<const N: usize>(sums: [f64; N], other: [f64; N], times: f64) -> [f64; N] {
    std::array::from_fn(|k| sums[k] + times * other[k])
}

/// Linear between the four nearest entries of a table.
#[inline(always)]
pub fn between<const N: usize>(at: Point, entry: impl Fn(usize, usize) -> [f64; N]) -> [f64; N] {
    let (x, y) = (at.x as u32, at.y as u32);
    let mix = |a, b, share: f64| plus(a, plus(b, a, -1.0), share.clamp(0.0, 1.0));
    let along_row =
        |y: usize| mix(entry(x as usize, y), entry(x as usize + 1, y), at.x - f64::from(x));
    mix(along_row(y as usize), along_row(y as usize + 1), at.y - f64::from(y))
}
