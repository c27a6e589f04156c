//! The shifts of one test and the part of the window that each one keeps.

use super::EdgeRule;
use crate::geometry::{Point, Rect, Window};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keep {
    /// Everything: what leaves the rectangle comes back on the other side.
    Wrapped,
    /// W ∩ (W + v).
    Overlap,
    /// One rectangle for all shifts.
    Inner(Rect),
    /// One region for all shifts: the window eroded by `depth`, then moved by `offset`.
    Eroded { depth: f64, offset: Point },
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub rule: EdgeRule,
    /// The zero shift, then the others.
    pub shifts: Vec<Point>,
    /// Whether they are the user's own.
    pub given: bool,
    pub keep: Keep,
    /// The greatest length a drawn shift can have.
    pub radius: f64,
    /// The least share of the window that a shift's overlap has.
    pub smallest_share: f64,
    /// Shifts left out because their overlap was too small.
    pub rejected: usize,
    /// Whether a lattice has hardly any further shift to offer.
    pub exhausted: bool,
}

impl Plan {
    /// The shortest side of any region's bounding rectangle.
    pub fn shortest_side(&self, window: &Window) -> f64 {
        let frame = window.frame();
        match (self.keep, window) {
            (Keep::Inner(rect), _) => rect.shorter_side(),
            (Keep::Overlap, Window::Rect(_)) => {
                let side = |&v: &Point| frame.intersection(&frame.moved(v)).shorter_side();
                self.shifts.iter().map(side).fold(f64::INFINITY, f64::min)
            }
            _ => frame.shorter_side(),
        }
    }
}
