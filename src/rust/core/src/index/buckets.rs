//! Exact counts of the neighbours of unshifted points.

use super::Bins;
use crate::geometry::{Grid, Point, Points, Rect};
use crate::{Control, Result, require_memory};
use ndarray::Array3;
use rayon::prelude::*;
use std::ops::Range;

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
        let mut starts = vec![0; grid.cells() + 1];
        entries.iter().for_each(|entry| starts[grid.cell(entry.0) + 1] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        Self { starts, grid, entries }
    }

    /// The squared distance and the value of each point within `r` of `p`.
    pub(crate) fn near(&self, p: Point, r: f64) -> impl Iterator<Item = (f64, T)> + '_ {
        let (all, r) = (self.runs_around(p, r * SLACK).flatten(), r * SLACK);
        all.map(move |&(q, value)| ((q - p).squared(), value)).filter(move |near| near.0 <= r * r)
    }

    /// Runs of entries that hold all those within `r` of `p`.
    fn runs_around(&self, p: Point, r: f64) -> impl Iterator<Item = &[(Point, T)]> {
        let grid = &self.grid;
        let (first, last) = (grid.column(p.x - r), grid.column(p.x + r));
        (grid.row(p.y - r)..=grid.row(p.y + r)).map(move |row| {
            &self.entries[self.starts[row * grid.nx + first]..self.starts[row * grid.nx + last + 1]]
        })
    }
}

impl Buckets<()> {
    /// The distance from each of two or more points to its nearest neighbour, in no order.
    pub fn nearest_distances(&self, control: &Control) -> Result<Vec<f64>> {
        let of_point = |squares: &mut Vec<f64>, &(p, ()): &(Point, ())| {
            let mut r = self.grid.step.length() / 1.5;
            squares.clear();
            while squares.len() < 2 {
                squares.clear();
                squares.extend(self.near(p, r).map(|near| near.0));
                r *= 2.0;
            }
            control.check().map(|()| squares.select_nth_unstable_by(1, f64::total_cmp).1.sqrt())
        };
        self.entries.par_iter().map_init(Vec::new, of_point).collect()
    }
}

impl Buckets<f64> {
    /// For each of the `centres`, the sum of the values within `r`.
    pub fn sums(&self, centres: &Points, r: f64, control: &Control) -> Result<Vec<f64>> {
        let total = |ends: &[usize]| self.entries[ends[0]..ends[1]].iter().map(|at| at.1).sum();
        let totals: Vec<f64> = self.starts.windows(2).map(total).collect();
        let sum = |i| control.check().map(|()| self.sum_around(centres.at(i), r * SLACK, &totals));
        (0..centres.len()).into_par_iter().map(sum).collect()
    }

    /// For each of the `points` that these buckets hold with their `values`, and each of `r`, the sum
    /// of the other points' values between that distance and the one before.
    pub(crate) fn sums_by_ring(
        &self,
        points: &Points,
        values: &[f64],
        r: &[f64],
        control: &Control,
    ) -> Result<Vec<f32>> {
        require_memory(4 * points.len() * r.len())?;
        let reach = r[r.len() - 1];
        let bins = Bins::new(r.iter().map(|r| r * r), reach * reach, 1024);
        let mut all = vec![0.0; points.len() * r.len()];
        // The last sum takes the candidates that are too far away.
        let scratch = || vec![0.0; r.len() + 1];
        all.par_chunks_mut(r.len()).enumerate().try_for_each_init(scratch, |sums, (i, out)| {
            let p = points.at(i);
            sums.fill(0.0);
            sums[0] = -values[i];
            for run in self.runs_around(p, reach) {
                run.iter().for_each(|&(q, value)| sums[bins.find((q - p).squared())] += value);
            }
            out.iter_mut().zip(sums).for_each(|(out, sum)| *out = sum.max(0.0) as f32);
            control.check()
        })?;
        Ok(all)
    }

    /// Only the points in the cells on the disc's rim are looked at. The others have their `totals`.
    fn sum_around(&self, p: Point, r: f64, totals: &[f64]) -> f64 {
        let grid = &self.grid;
        let in_row = |row: usize| {
            let (first, margin) = (row * grid.nx, grid.step.y / 2.0 * SLACK);
            let height = (grid.centre(first).y - p.y).abs();
            let ends = |gap: f64| {
                let half_chord = (r * r - gap * gap).max(0.0).sqrt();
                [p.x - half_chord, p.x + half_chord].map(|x| first + grid.column(x))
            };
            let (outer, inner) = (ends((height - margin).max(0.0)), ends(height + margin));
            let inside = inner[0] + 1..inner[1].max(inner[0] + 1);
            let one_by_one = |from: usize, to: usize| {
                let entries = self.entries[self.starts[from]..self.starts[to]].iter();
                entries
                    .map(|&(q, value)| value * f64::from((q - p).squared() <= r * r))
                    .sum::<f64>()
            };
            one_by_one(outer[0], inside.start)
                + one_by_one(inside.end, outer[1] + 1)
                + totals[inside].iter().sum::<f64>()
        };
        (grid.row(p.y - r)..=grid.row(p.y + r)).map(in_row).sum()
    }
}

impl Buckets<usize> {
    /// The ordered pairs of distinct points, by the first `r` that holds them and their two types.
    pub fn pairs(&self, types: usize, r: &[f64], control: &Control) -> Result<Array3<f64>> {
        let (reach, entries) = (r[r.len() - 1] * SLACK, &self.entries);
        let bins = Bins::new(r.iter().map(|r| (r * SLACK).powi(2)), reach * reach, 1024);
        // The last bin takes the candidates that are too far apart.
        let per_type = (r.len() + 1) * types;
        let count = |chunk: Range<usize>| {
            let mut counts = vec![0u64; types * per_type];
            let (mut squares, mut others, mut found) = (Vec::new(), Vec::new(), Vec::new());
            for i in chunk {
                control.check()?;
                let (p, own) = entries[i];
                squares.clear();
                others.clear();
                for run in self.runs_after(i, reach) {
                    squares.extend(run.iter().map(|entry| (entry.0 - p).squared()));
                    others.extend(run.iter().map(|entry| entry.1 as u32));
                }
                // Each step has its own loop, so that no load waits for an earlier pair's count.
                bins.find_all(&squares, &mut found);
                found
                    .iter_mut()
                    .zip(&others)
                    .for_each(|(at, other)| *at = *at * types as u32 + other);
                let of_own = &mut counts[own * per_type..][..per_type];
                found.iter().for_each(|&at| of_own[at as usize] += 1);
            }
            Ok(counts)
        };
        let add = |a: Vec<u64>, b: Vec<u64>| Ok(a.iter().zip(b).map(|(a, b)| a + b).collect());
        let parts = 4 * rayon::current_num_threads();
        let chunk = |part: usize| part * entries.len() / parts..(part + 1) * entries.len() / parts;
        let all = (0..parts).into_par_iter().map(|part| count(chunk(part)));
        let counts = all.try_reduce_with(add).expect("some parts")?;
        let one_way =
            |k: usize, own: usize, other: usize| counts[own * per_type + k * types + other];
        let both_ways = |(k, a, b)| (one_way(k, a, b) + one_way(k, b, a)) as f64;
        Ok(Array3::from_shape_fn((r.len(), types, types), both_ways))
    }

    /// Runs of the entries after the `i`-th that hold all those within `reach` of it.
    fn runs_after(&self, i: usize, reach: f64) -> impl Iterator<Item = &[(Point, usize)]> {
        let (grid, p) = (&self.grid, self.entries[i].0);
        let own_row = grid.row(p.y);
        (own_row..=grid.row(p.y + reach)).map(move |row| {
            let gap = (row - own_row).saturating_sub(1) as f64 * grid.step.y / SLACK;
            let half_chord = (reach * reach - gap * gap).max(0.0).sqrt() * SLACK;
            let start = |column: usize| self.starts[row * grid.nx + column];
            let first = start(grid.column(p.x - half_chord)).max(i + 1);
            &self.entries[first..start(grid.column(p.x + half_chord) + 1)]
        })
    }
}
