//! The cells of a grid that lie in the convex hull of some of them.

use ndarray::Array2;

type Cell = (i64, i64);

fn turn(a: Cell, b: Cell, c: Cell) -> i64 {
    (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0)
}

/// One side of the hull of sorted cells, which turns left all the way (Andrew 1979).
fn chain(cells: impl Iterator<Item = Cell>) -> Vec<Cell> {
    let mut corners = Vec::new();
    for cell in cells {
        while matches!(corners[..], [.., a, b] if turn(a, b, cell) <= 0) {
            corners.pop();
        }
        corners.push(cell);
    }
    corners
}

/// The hull's boundary counts as inside.
pub fn in_convex_hull(occupied: &Array2<bool>) -> Array2<bool> {
    let cell = |(row, column): (usize, usize)| (row as i64, column as i64);
    let cells: Vec<Cell> = occupied.indexed_iter().filter(|c| *c.1).map(|c| cell(c.0)).collect();
    let chains = [chain(cells.iter().copied()), chain(cells.iter().rev().copied())];
    Array2::from_shape_fn(occupied.dim(), |at| {
        let mut sides = chains.iter().flat_map(|corners| corners.windows(2));
        sides.all(|side| turn(side[0], side[1], cell(at)) >= 0)
    })
}
