//! The region in which the data were observed.

use super::outline::Edge;
use super::{Point, Rect, Shape};
use std::borrow::Cow;

/// An outline longer than this many roots of the area is intricate. A square has 4, a ring or a
/// strip ten times as long as wide about 7.
const PLAIN_PERIMETER: f64 = 11.0;

pub enum Window {
    Rect(Rect),
    Shape(Box<Shape>),
}

impl Window {
    pub fn frame(&self) -> Rect {
        match self {
            Self::Rect(rect) => *rect,
            Self::Shape(shape) => shape.frame,
        }
    }

    pub fn area(&self) -> f64 {
        match self {
            Self::Rect(rect) => rect.area(),
            Self::Shape(shape) => shape.area,
        }
    }

    /// About how much memory it holds, once all its tables are made.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Rect(_) => 0,
            Self::Shape(shape) => shape.bytes(),
        }
    }

    /// The boundary, with the inside on its left.
    pub(super) fn edges(&self) -> Cow<'_, [Edge]> {
        match self {
            Self::Rect(Rect { min, max }) => {
                let corners = [*min, Point::new(max.x, min.y), *max, Point::new(min.x, max.y)];
                (0..4).map(|i| Edge { from: corners[i], to: corners[(i + 1) % 4] }).collect()
            }
            Self::Shape(shape) => Cow::Borrowed(&shape.outline.edges),
        }
    }

    /// Whether the window is so holed or so thin that short shifts already change its overlap.
    pub fn is_intricate(&self) -> bool {
        match self {
            Self::Rect(_) => false,
            Self::Shape(shape) => shape.perimeter > PLAIN_PERIMETER * shape.area.sqrt(),
        }
    }

    /// The unit vector along which most of the boundary runs.
    pub fn main_direction(&self) -> Point {
        let doubled_angle = |edge: &Edge| {
            let v = edge.to - edge.from;
            Point::new(v.x * v.x - v.y * v.y, 2.0 * v.x * v.y) * v.length().recip()
        };
        let sum = self.edges().iter().fold(Point::ZERO, |sum, edge| sum + doubled_angle(edge));
        Point::polar(1.0, sum.y.atan2(sum.x) / 2.0)
    }

    pub fn contains(&self, p: Point) -> bool {
        match self {
            Self::Rect(rect) => rect.grown(rect.tolerance()).contains(p),
            Self::Shape(shape) => shape.contains(p),
        }
    }

    /// |W ∩ (W + v)|/|W|; for a shape, to the nearest cell of its mask.
    pub fn overlap_share(&self, v: Point) -> f64 {
        let frame = self.frame();
        let framed = frame.intersection(&frame.moved(v)).area();
        let area = match self {
            Self::Shape(shape) if framed > 0.0 => {
                let (dx, dy) = shape.whole_cells(v);
                shape.area_of(shape.mask().count_overlap(dx, dy))
            }
            _ => framed,
        };
        area / self.area()
    }
}
