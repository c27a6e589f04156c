//! A lattice of parallelograms, and the exact share of each that a window covers.

use super::{Point, Rect, Window};
use ndarray::Array2;

/// Cell (i, j) has its first corner at `origin + i a + j b`. `b` lies to the left of `a`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tiling {
    pub origin: Point,
    pub a: Point,
    pub b: Point,
}

impl Tiling {
    pub fn upright(origin: Point, step: Point) -> Self {
        Self { origin, a: Point::new(step.x, 0.0), b: Point::new(0.0, step.y) }
    }

    pub fn cell_area(&self) -> f64 {
        self.a.cross(self.b)
    }

    /// A vector measured in cells.
    #[inline]
    pub fn in_cells(&self, v: Point) -> Point {
        Point::new(v.cross(self.b), self.a.cross(v)) * self.cell_area().recip()
    }

    /// A vector given in cells, in the data's units.
    #[inline]
    pub fn in_units(&self, cells: Point) -> Point {
        self.a * cells.x + self.b * cells.y
    }

    #[inline]
    pub fn locate(&self, p: Point) -> Point {
        self.in_cells(p - self.origin)
    }

    #[inline]
    pub fn position(&self, cells: Point) -> Point {
        self.origin + self.in_units(cells)
    }

    /// The whole steps that come nearest to `v`.
    pub fn nearest_step(&self, v: Point) -> Point {
        self.in_units(self.in_cells(v).rounded())
    }

    /// How many whole steps are no longer than `r`. It takes least time if `a` is the shorter step.
    pub fn steps_within(&self, r: f64) -> f64 {
        let (rows, lean) = (self.span(r).y, self.a.dot(self.b) / self.a.squared());
        let in_row = |row: f64| {
            let height = row * self.cell_area() / self.a.length();
            let half = (r * r - height * height).max(0.0).sqrt() / self.a.length();
            (half - row * lean).floor() + (half + row * lean).floor() + 1.0
        };
        in_row(0.0) + 2.0 * (1..=rows as usize).map(|row| in_row(row as f64)).sum::<f64>()
    }

    /// How many cells a vector of this length can cross along each axis.
    pub fn span(&self, length: f64) -> Point {
        Point::new(self.b.length(), self.a.length()) * (length / self.cell_area())
    }

    /// The window's bounding box, in cells.
    pub fn bounds(&self, window: &Window) -> Rect {
        Rect::around(window.edges().iter().map(|edge| self.locate(edge.from)))
    }

    /// The columns and rows that reach across the window.
    pub fn size(&self, window: &Window) -> (usize, usize) {
        let count = |end: f64| ((end - 1e-6).ceil() as usize).max(1);
        let end = self.bounds(window).max;
        (count(end.x), count(end.y))
    }

    /// The share of each cell that lies in the window, indexed by [j, i].
    ///
    /// Each edge adds its height to all cells on its right, and a part of it to those it cuts.
    /// A running sum along each row then leaves the area.
    pub fn cover(&self, window: &Window, (nx, ny): (usize, usize)) -> Array2<f64> {
        let mut steps = Array2::zeros((ny, nx + 1));
        for edge in window.edges().iter() {
            let (from, to) = (self.locate(edge.from), self.locate(edge.to));
            let (low, high) = (from.y.min(to.y).max(0.0), from.y.max(to.y).min(ny as f64));
            let x_at = |y: f64| from.x + (to.x - from.x) * ((y - from.y) / (to.y - from.y));
            for row in low as usize..if low < high { high.ceil() as usize } else { 0 } {
                let (bottom, top) = (low.max(row as f64), high.min(row as f64 + 1.0));
                let height = (top - bottom).copysign(from.y - to.y);
                let ends = (x_at(bottom).min(x_at(top)), x_at(bottom).max(x_at(top)));
                let mut before = 0.0;
                for column in ends.0 as usize..=(ends.1 as usize + 1).min(nx) {
                    let covered = height * share_right_of(ends, column as f64);
                    steps[[row, column]] += covered - before;
                    before = covered;
                }
            }
        }
        steps.accumulate_axis_inplace(ndarray::Axis(1), |&left, own| *own += left);
        // What the sum leaves outside the window is rounding.
        steps.slice(ndarray::s![.., ..nx]).mapv(|share| if share < 1e-9 { 0.0 } else { share })
    }
}

/// The mean share of the unit interval at `start` that lies right of a cut, which is uniform
/// between `ends`.
fn share_right_of(ends: (f64, f64), start: f64) -> f64 {
    let (first, last) = (ends.0 - start, ends.1 - start);
    if last - first < 1e-7 {
        return (1.0 - first).clamp(0.0, 1.0);
    }
    let integral = |cut: f64| cut.min(1.0) - cut.clamp(0.0, 1.0).powi(2) / 2.0;
    (integral(last) - integral(first)) / (last - first)
}
