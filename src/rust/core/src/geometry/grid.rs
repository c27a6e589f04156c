//! A rectangle cut into equal cells.

use super::{Point, Rect};
use std::ops::Deref;

/// Its layout can be read but not changed, because an unchecked cast relies on the sizes.
///
/// ```compile_fail,E0594
/// fn empty(grid: &mut randshift_core::geometry::Grid) {
///     grid.nx = 0;
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    layout: Layout,
    per_unit: Point,
}

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub origin: Point,
    pub step: Point,
    pub nx: usize,
    pub ny: usize,
}

impl Deref for Grid {
    type Target = Layout;

    #[inline(always)]
    fn deref(&self) -> &Layout {
        &self.layout
    }
}

impl Grid {
    pub fn new(frame: &Rect, nx: usize, ny: usize) -> Self {
        let fits = |side: usize| (1..=i32::MAX as usize).contains(&side);
        assert!(fits(nx) && fits(ny) && nx.checked_mul(ny).is_some(), "the size of a grid");
        let size = frame.size();
        let step = Point::new(size.x / nx as f64, size.y / ny as f64);
        Self {
            layout: Layout { origin: frame.min, step, nx, ny },
            per_unit: Point::new(nx as f64 / size.x, ny as f64 / size.y),
        }
    }

    /// About `cells` cells, as nearly square as the frame allows.
    pub fn with_cells(frame: &Rect, cells: f64) -> Self {
        let side = (frame.area() / cells).sqrt();
        let along = |length: f64| (length / side).round().clamp(1.0, cells.max(1.0)) as usize;
        Self::new(frame, along(frame.size().x), along(frame.size().y))
    }

    pub fn cells(&self) -> usize {
        self.nx * self.ny
    }

    pub fn cell_area(&self) -> f64 {
        self.step.x * self.step.y
    }

    /// A vector measured in cells.
    #[inline(always)]
    pub fn in_cells(&self, v: Point) -> Point {
        Point::new(v.x * self.per_unit.x, v.y * self.per_unit.y)
    }

    /// A vector given in cells, in the data's units.
    #[inline(always)]
    pub fn in_units(&self, x: f64, y: f64) -> Point {
        Point::new(x * self.step.x, y * self.step.y)
    }

    #[inline(always)]
    pub fn position(&self, x: f64, y: f64) -> Point {
        self.origin + self.in_units(x, y)
    }

    pub fn centre(&self, cell: usize) -> Point {
        self.position((cell % self.nx) as f64 + 0.5, (cell / self.nx) as f64 + 0.5)
    }

    /// Clamped to the grid, as are `row` and `cell`.
    #[inline(always)]
    pub fn column(&self, x: f64) -> usize {
        floor_within((x - self.origin.x) * self.per_unit.x, self.nx)
    }

    #[inline(always)]
    pub fn row(&self, y: f64) -> usize {
        floor_within((y - self.origin.y) * self.per_unit.y, self.ny)
    }

    #[inline(always)]
    pub fn cell(&self, p: Point) -> usize {
        self.row(p.y) * self.nx + self.column(p.x)
    }
}

/// `count` is a side of a `Grid`.
#[inline(always)]
fn floor_within(value: f64, count: usize) -> usize {
    let last = (count as i32 - 1) as f64;
    let above = if value > 0.0 { value } else { 0.0 };
    let within = if above < last { above } else { last };
    // SAFETY: the comparisons send NaN to 0 and leave a number in [0, count - 1], and `Grid::new`
    // admits only sides that fit an i32. A checked cast costs several times as much.
    unsafe { within.to_int_unchecked::<i32>() as usize }
}
