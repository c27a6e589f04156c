//! A rectangle cut into equal cells.

use super::{Point, Rect};

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub origin: Point,
    pub step: Point,
    pub nx: usize,
    pub ny: usize,
    per_unit: Point,
}

impl Grid {
    pub fn new(frame: &Rect, nx: usize, ny: usize) -> Self {
        let size = frame.size();
        Self {
            origin: frame.min,
            step: Point::new(size.x / nx as f64, size.y / ny as f64),
            nx,
            ny,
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

#[inline(always)]
fn floor_within(value: f64, count: usize) -> usize {
    let last = (count as i32 - 1) as f64;
    let above = if value > 0.0 { value } else { 0.0 };
    let within = if above < last { above } else { last };
    // SAFETY: the comparisons send NaN to 0 and leave a number in [0, count - 1], and no grid
    // has 2^31 cells a side. A checked cast costs several times as much on every hot path.
    unsafe { within.to_int_unchecked::<i32>() as usize }
}
