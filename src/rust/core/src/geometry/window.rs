//! The region in which the data were observed.

use super::{Point, Rect, Shape};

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
