//! The boundary of a window as a set of edges, with the inside on their left.

use super::{Grid, Point, Points, Rect};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: Point,
    pub to: Point,
}

impl Edge {
    #[inline]
    pub fn squared_distance(&self, p: Point) -> f64 {
        let (along, offset) = (self.to - self.from, p - self.from);
        let share = (offset.dot(along) / along.squared()).clamp(0.0, 1.0);
        (offset - along * share).squared()
    }

    /// Where the edge crosses height `y`. Half open, so that a shared vertex counts once.
    #[inline]
    pub fn crossing(&self, y: f64) -> Option<f64> {
        ((self.from.y > y) != (self.to.y > y)).then(|| self.x_at(y))
    }

    fn x_at(&self, y: f64) -> f64 {
        let along = self.to - self.from;
        self.from.x + along.x * ((y - self.from.y) / along.y).clamp(0.0, 1.0)
    }

    /// Visits `(row, first column, last column)` of the cells within `margin` of the edge.
    pub fn spans(&self, grid: &Grid, margin: f64, mut visit: impl FnMut(usize, usize, usize)) {
        let bounds = Rect::around([self.from, self.to].into_iter()).grown(margin);
        for row in grid.row(bounds.min.y)..=grid.row(bounds.max.y) {
            let (a, b) = if self.from.y == self.to.y {
                (self.from.x, self.to.x)
            } else {
                let bottom = grid.position(0.0, row as f64).y;
                (self.x_at(bottom - margin), self.x_at(bottom + grid.step.y + margin))
            };
            visit(row, grid.column(a.min(b) - margin), grid.column(a.max(b) + margin));
        }
    }
}

pub struct Outline {
    pub(super) edges: Vec<Edge>,
}

impl Outline {
    /// Outer rings run anticlockwise and holes clockwise, as in spatstat.
    pub fn from_rings(rings: &[Points]) -> Self {
        let edges = rings.iter().flat_map(|ring| {
            (0..ring.len()).map(|i| Edge { from: ring.at(i), to: ring.at((i + 1) % ring.len()) })
        });
        Self { edges: edges.filter(|edge| edge.from != edge.to).collect() }
    }

    /// The exact boundary of a union of pixels; `inside(column, row)` says which.
    pub fn from_pixels(grid: &Grid, inside: impl Fn(usize, usize) -> bool) -> Self {
        let filled = |x: usize, y: usize| i8::from(x < grid.nx && y < grid.ny && inside(x, y));
        let corner = |x: usize, y: usize| grid.position(x as f64, y as f64);
        let mut edges = Vec::new();
        for y in 0..=grid.ny {
            let side = |x| filled(x, y) - filled(x, y.wrapping_sub(1));
            push_straight_runs(&mut edges, grid.nx, side, |x| corner(x, y));
        }
        for x in 0..=grid.nx {
            let side = |y| filled(x.wrapping_sub(1), y) - filled(x, y);
            push_straight_runs(&mut edges, grid.ny, side, |y| corner(x, y));
        }
        Self { edges }
    }

    /// The edges joined end to end.
    pub fn rings(&self) -> Vec<Points> {
        let key = |p: Point| (p.x.to_bits(), p.y.to_bits());
        let mut onward = BTreeMap::<_, Vec<&Edge>>::new();
        self.edges.iter().for_each(|edge| onward.entry(key(edge.from)).or_default().push(edge));
        let mut follow = |from: Point| onward.get_mut(&key(from))?.pop();
        let ring = |start: &Edge| {
            let edges = std::iter::successors(follow(start.from), |edge| follow(edge.to));
            edges.map(|edge| edge.from).collect::<Points>()
        };
        self.edges.iter().map(ring).filter(|ring| !ring.is_empty()).collect()
    }

    pub fn frame(&self) -> Rect {
        Rect::around(self.edges.iter().map(|edge| edge.from))
    }

    pub fn area(&self) -> f64 {
        let origin = self.frame().min;
        let doubled = |edge: &Edge| {
            let (a, b) = (edge.from - origin, edge.to - origin);
            a.x * b.y - a.y * b.x
        };
        self.edges.iter().map(doubled).sum::<f64>() / 2.0
    }
}

/// `side` is 1 where the inside lies left of the line, -1 where right, and 0 off the boundary.
fn push_straight_runs(
    edges: &mut Vec<Edge>,
    len: usize,
    side: impl Fn(usize) -> i8,
    corner: impl Fn(usize) -> Point,
) {
    let (mut start, mut current) = (0, 0);
    for i in 0..=len {
        let next = side(i);
        if next != current {
            match current {
                1 => edges.push(Edge { from: corner(start), to: corner(i) }),
                -1 => edges.push(Edge { from: corner(i), to: corner(start) }),
                _ => {}
            }
            (start, current) = (i, next);
        }
    }
}
