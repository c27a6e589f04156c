//! Exact counts of the neighbours of unshifted points.

use crate::geometry::{Grid, Point, Points, Rect};
use crate::{Control, Result};
use ndarray::Array3;
use rayon::prelude::*;

/// A distance that is r but for rounding counts as within r.
pub(crate) const SLACK: f64 = 1.0 + 1e-9;

/// Points with a value each, sorted into the cells of a grid.
pub struct Buckets<T> {
    grid: Grid,
    entries: Vec<(Point, T)>,
    /// For each cell its first entry, and then their number.
    starts: Vec<usize>,
}

impl<T: Copy + Sync> Buckets<T> {
    pub fn new(points: &Points, values: &[T]) -> Self {
        let frame = Rect::around(points.iter().chain(points.is_empty().then_some(Point::ZERO)));
        let length = frame.size().length();
        let frame = frame.grown(if length > 0.0 { length / 1000.0 } else { 1.0 });
        let grid = Grid::with_cells(&frame, points.len() as f64 / 4.0 + 1.0);
        let mut entries: Vec<_> = points.iter().zip(values.iter().copied()).collect();
        entries.sort_by_cached_key(|entry| grid.cell(entry.0));
        let first = |cell| entries.partition_point(|entry| grid.cell(entry.0) < cell);
        Self { starts: (0..=grid.cells()).map(first).collect(), grid, entries }
    }

    /// The squared distance and the value of each point within `r` of `p`.
    pub(crate) fn near(&self, p: Point, r: f64) -> impl Iterator<Item = (f64, T)> + '_ {
        let (grid, r) = (&self.grid, r * SLACK);
        let (first, last) = (grid.column(p.x - r), grid.column(p.x + r));
        let run = move |row: usize| {
            &self.entries[self.starts[row * grid.nx + first]..self.starts[row * grid.nx + last + 1]]
        };
        let all = (grid.row(p.y - r)..=grid.row(p.y + r)).flat_map(run);
        all.map(move |&(q, value)| ((q - p).squared(), value)).filter(move |near| near.0 <= r * r)
    }
}

impl Buckets<()> {
    /// For each point, in no order, the distances to its nearest neighbour and to its `k`-th. There
    /// are more than `k` points.
    pub fn neighbour_distances(&self, k: usize, control: &Control) -> Result<Vec<[f64; 2]>> {
        let of_point = |squares: &mut Vec<f64>, &(p, ()): &(Point, ())| {
            let mut r = self.grid.step.length() / 1.5;
            squares.clear();
            while squares.len() <= k {
                squares.clear();
                squares.extend(self.near(p, r).map(|near| near.0));
                r *= 2.0;
            }
            let mut nth = |k| squares.select_nth_unstable_by(k, f64::total_cmp).1.sqrt();
            control.check().map(|()| [nth(1), nth(k)])
        };
        self.entries.par_iter().map_init(Vec::new, of_point).collect()
    }
}

impl Buckets<f64> {
    /// For each of the `centres`, the sum of the values within `r`.
    pub fn sums(&self, centres: &Points, r: f64, control: &Control) -> Result<Vec<f64>> {
        let sum =
            |i| control.check().map(|()| self.near(centres.at(i), r).map(|near| near.1).sum());
        (0..centres.len()).into_par_iter().map(sum).collect()
    }
}

impl Buckets<usize> {
    /// The ordered pairs of distinct points, by the first `r` that holds them and their two types.
    pub fn pairs(&self, types: usize, r: &[f64], control: &Control) -> Result<Array3<f64>> {
        let limits: Vec<f64> = r.iter().map(|r| (r * SLACK).powi(2)).collect();
        let bins = super::Bins::new(limits.iter().copied(), limits[r.len() - 1], 256);
        let count = |entries: &[(Point, usize)]| {
            let mut pairs = Array3::zeros((r.len(), types, types));
            for &(p, own) in entries {
                control.check()?;
                for (squared, other) in self.near(p, r[r.len() - 1]) {
                    pairs[[bins.find(squared).min(r.len() - 1), own, other]] += 1.0;
                }
                pairs[[0, own, own]] -= 1.0;
            }
            Ok(pairs)
        };
        let parts = self
            .entries
            .par_chunks(self.entries.len().div_ceil(2 * rayon::current_num_threads()).max(1))
            .map(count);
        parts.try_reduce(|| Array3::zeros((r.len(), types, types)), |a, b| Ok(a + b))
    }
}
