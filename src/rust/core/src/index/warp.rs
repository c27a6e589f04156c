//! From the flat system of a study to the system in which a map has its pixels.

use crate::geometry::{Point, Rect};

/// Cubic between the nodes of a square mesh, at which PROJ has given the exact answer.
pub struct Warp {
    frame: Rect,
    /// The cells along each side of the frame. One more ring of nodes lies outside it.
    cells: usize,
    /// Row by row from the lower left.
    nodes: Vec<Point>,
    /// For a map in degrees, 1 or -1: the nodes are then vectors from the north or the south pole,
    /// which are smooth at that pole and across the date line, as longitudes are not.
    pole: Option<f64>,
}

impl Warp {
    pub fn new(frame: Rect, nodes: Vec<Point>, pole: Option<f64>) -> Self {
        let side = (nodes.len() as f64).sqrt() as usize;
        assert!(side >= 4 && side * side == nodes.len(), "the nodes of a mesh");
        Self { frame, cells: side - 3, nodes, pole }
    }

    /// NaN outside the frame.
    pub fn apply(&self, p: Point) -> Point {
        if !self.frame.contains(p) {
            return Point::new(f64::NAN, f64::NAN);
        }
        let (offset, size) = (p - self.frame.min, self.frame.size());
        let (column, across) = self.weights(offset.x / size.x);
        let (row, up) = self.weights(offset.y / size.y);
        let mut sum = Point::ZERO;
        for (j, weight) in up.into_iter().enumerate() {
            let nodes = &self.nodes[(row + j) * (self.cells + 3) + column..][..4];
            let in_row = nodes.iter().zip(across).fold(Point::ZERO, |s, (&node, w)| s + node * w);
            sum = sum + in_row * weight;
        }
        let Some(pole) = self.pole else { return sum };
        let from_pole = (sum.x * sum.x + sum.y * sum.y).sqrt();
        Point::new(sum.y.atan2(sum.x).to_degrees(), pole * (90.0 - from_pole))
    }

    /// The first of the four nodes around a share of a side, and Lagrange's weights for them.
    #[inline(always)]
    fn weights(&self, share: f64) -> (usize, [f64; 4]) {
        let position = share * self.cells as f64;
        let cell = (position as usize).min(self.cells - 1);
        let t = position - cell as f64;
        let (inner, outer) = (t * (t - 1.0) * (1.0 / 6.0), (t + 1.0) * (t - 2.0) * 0.5);
        (cell, [inner * (2.0 - t), outer * (t - 1.0), -outer * t, inner * (t + 1.0)])
    }
}
