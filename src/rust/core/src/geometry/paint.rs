//! Which of many polygons holds each pixel's centre.

use super::{Grid, Point};

/// Column by column, the polygon at each pixel, or NaN. Each of the `polygons` is the edges of all
/// its rings. Where they overlap, the later one counts.
pub fn paint(grid: &Grid, polygons: impl Iterator<Item = Vec<[Point; 2]>>) -> Vec<f64> {
    let (first, mut owners) = (grid.centre(0), vec![f64::NAN; grid.cells()]);
    let in_pixels =
        |p: Point| Point::new((p.x - first.x) / grid.step.x, (p.y - first.y) / grid.step.y);
    let next = |at: f64, count: usize| (at.ceil().max(0.0) as usize).min(count);
    let mut crossings: Vec<(usize, usize)> = Vec::new();
    for (polygon, edges) in polygons.enumerate() {
        crossings.clear();
        for [a, b] in edges.into_iter().map(|edge| edge.map(in_pixels)) {
            // Two neighbours must find the same crossing, whichever way they run along their
            // border.
            let (a, b) = if a.x < b.x { (a, b) } else { (b, a) };
            let height = |column: usize| a.y + (column as f64 - a.x) * (b.y - a.y) / (b.x - a.x);
            let columns = next(a.x, grid.nx)..next(b.x, grid.nx);
            crossings.extend(columns.map(|column| (column, next(height(column), grid.ny))));
        }
        crossings.sort_unstable();
        for inside in crossings.chunks_exact(2).filter(|ends| ends[0].0 == ends[1].0) {
            owners[inside[0].0 * grid.ny..][inside[0].1..inside[1].1].fill(polygon as f64);
        }
    }
    owners
}
