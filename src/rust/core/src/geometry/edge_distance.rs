//! Signed distance to the boundary, interpolated between the corners of a grid.
//! The error is below one cell, and nil beside a straight edge.

use super::membership::Membership;
use super::{Grid, Outline, Point};

const UNKNOWN: u32 = u32::MAX;

pub struct EdgeDistance {
    grid: Grid,
    corners: Vec<f64>,
}

impl EdgeDistance {
    pub fn new(outline: &Outline, membership: &Membership, grid: Grid) -> Self {
        let (width, height) = (grid.nx + 1, grid.ny + 1);
        let mut nearest = vec![(f64::INFINITY, UNKNOWN); width * height];
        let offer = |nearest: &mut [(f64, u32)], x: usize, y: usize, id: u32| {
            let best = &mut nearest[y * width + x];
            if id != UNKNOWN && id != best.1 {
                let corner = grid.position(x as f64, y as f64);
                let squared = outline.edges[id as usize].squared_distance(corner);
                if squared < best.0 {
                    *best = (squared, id);
                }
            }
        };
        for (id, edge) in outline.edges.iter().enumerate() {
            edge.spans(&grid, 0.0, |row, first, last| {
                for x in first..=last + 1 {
                    offer(&mut nearest, x, row, id as u32);
                    offer(&mut nearest, x, row + 1, id as u32);
                }
            });
        }
        // Each corner tries its neighbours' nearest edges: up then down, each row both ways.
        let upward = (0..height).map(|y| (y, y.saturating_sub(1)));
        let downward = (0..height).rev().map(|y| (y, (y + 1).min(grid.ny)));
        for (y, previous) in upward.chain(downward) {
            for x in 0..width {
                for from in [previous * width + x, y * width + x.saturating_sub(1)] {
                    let id = nearest[from].1;
                    offer(&mut nearest, x, y, id);
                }
            }
            for x in (0..grid.nx).rev() {
                let id = nearest[y * width + x + 1].1;
                offer(&mut nearest, x, y, id);
            }
        }
        let signed = |(i, &(squared, _)): (usize, &(f64, u32))| {
            let corner = grid.position((i % width) as f64, (i / width) as f64);
            if membership.contains(corner) { squared.sqrt() } else { -squared.sqrt() }
        };
        Self { grid, corners: nearest.iter().enumerate().map(signed).collect() }
    }

    /// For a point in the frame; negative outside the window.
    #[inline]
    pub fn at(&self, p: Point) -> f64 {
        let (x, y) = (self.grid.column(p.x), self.grid.row(p.y));
        let within = self.grid.in_cells(p - self.grid.origin) - Point::new(x as f64, y as f64);
        let along_row = |row: usize| {
            let ends = &self.corners[row * (self.grid.nx + 1) + x..][..2];
            ends[0] + (ends[1] - ends[0]) * within.x
        };
        let (below, above) = (along_row(y), along_row(y + 1));
        below + (above - below) * within.y
    }

    /// The depth beyond which `share` of the window lies.
    pub fn depth_keeping(&self, share: f64) -> f64 {
        let mut depths: Vec<f64> = self.corners.iter().copied().filter(|&d| d > 0.0).collect();
        if depths.is_empty() {
            return 0.0;
        }
        let rank = ((1.0 - share) * depths.len() as f64) as usize;
        *depths.select_nth_unstable_by(rank, f64::total_cmp).1
    }
}
