//! An irregular window, with the rasters that make it fast.

use super::edge_distance::EdgeDistance;
use super::membership::Membership;
use super::{BitMask, Grid, Lags, Outline, Point, Rect, SetCovariance};
use crate::Result;
use crate::error::require_memory;
use std::sync::OnceLock;

/// How finely a shape is measured.
#[derive(Clone, Copy)]
struct Detail {
    cells: f64,
    rings: usize,
    directions: usize,
}

/// More points make K less noisy, and the error of Γ must stay well below that noise.
const DETAILS: [Detail; 3] = [
    Detail { cells: 128.0 * 128.0, rings: 4, directions: 8 },
    Detail { cells: 320.0 * 320.0, rings: 6, directions: 16 },
    Detail { cells: 1024.0 * 1024.0, rings: 8, directions: 32 },
];

pub struct Shape {
    pub frame: Rect,
    pub area: f64,
    pub(super) perimeter: f64,
    pub(super) outline: Outline,
    membership: Membership,
    detail: Detail,
    mask: BitMask,
    mask_cells: f64,
    edge_distance: OnceLock<EdgeDistance>,
}

impl Shape {
    /// `points` is the size of the smaller pattern that will be tested in it.
    pub fn new(outline: Outline, points: usize) -> Result<Self> {
        let (frame, area) = (outline.frame(), outline.area());
        let perimeter: f64 = outline.edges.iter().map(|e| (e.to - e.from).length()).sum();
        let slender = area < 0.3 * frame.area();
        let tier = usize::from(points >= 1000 || slender) + usize::from(points >= 20_000);
        let mut detail = DETAILS[tier];
        detail.cells = (detail.cells * (0.3 * frame.area() / area).max(1.0)).min(4e6);
        let rows_crossed = (2048.0 * perimeter / frame.longer_side()) as usize;
        require_memory(64 * (outline.edges.len() + rows_crossed) + 32 * detail.cells as usize)?;
        let membership = Membership::new(&outline);
        let mask =
            BitMask::sample(Grid::with_cells(&frame, detail.cells), |p| membership.contains(p));
        let mask_cells = mask.count().max(1) as f64;
        let edge_distance = OnceLock::new();
        Ok(Self {
            frame,
            area,
            perimeter,
            outline,
            membership,
            detail,
            mask,
            mask_cells,
            edge_distance,
        })
    }

    #[inline(always)]
    pub fn contains(&self, p: Point) -> bool {
        self.membership.contains(p)
    }

    pub fn mask(&self) -> &BitMask {
        &self.mask
    }

    /// `directional` asks for enough directions to weigh single pairs.
    pub fn lags(&self, reach: f64, directional: bool) -> Lags {
        let directions = if directional { 32 } else { self.detail.directions };
        Lags::new(&self.mask.grid, reach, self.detail.rings, directions)
    }

    /// The largest error of the interpolated set covariance at short lags, each error multiplied
    /// by its lag. Small holes show here, because the rings of `lags` step over them.
    pub fn misfit(&self, reach: f64) -> f64 {
        let fitted = SetCovariance::measure(&self.mask, self.area, &self.lags(reach, false));
        let error_at = |cells: isize| {
            let lags = [(cells, 0), (cells, cells), (0, cells), (-cells, cells)];
            let errors = lags.map(|(dx, dy)| {
                let lag = self.mask.grid.in_units(dx as f64, dy as f64);
                let measured = self.mask.count_overlap(dx, dy) as f64 / self.mask_cells;
                (measured - fitted.share(lag)) * lag.length().min(reach)
            });
            (errors.iter().sum::<f64>() / 4.0).abs()
        };
        error_at(1).max(error_at(2))
    }

    /// The area of a mask on this shape's grid.
    pub fn area_of(&self, cells: u64) -> f64 {
        self.area * cells as f64 / self.mask_cells
    }

    /// The shift `v` to the nearest whole cells.
    pub fn whole_cells(&self, v: Point) -> (isize, isize) {
        let cells = self.mask.grid.in_cells(v);
        (cells.x.round() as isize, cells.y.round() as isize)
    }

    /// |W ∩ (W + v)|, interpolated between the four nearest whole-cell shifts.
    pub fn overlap_area(&self, v: Point) -> f64 {
        let cells = self.mask.grid.in_cells(v);
        let (x, y) = (cells.x.floor(), cells.y.floor());
        let area = |dx, dy| self.area_of(self.mask.count_overlap(x as isize + dx, y as isize + dy));
        let along_row = |dy| area(0, dy) * (1.0 - (cells.x - x)) + area(1, dy) * (cells.x - x);
        along_row(0) * (1.0 - (cells.y - y)) + along_row(1) * (cells.y - y)
    }

    pub(super) fn bytes(&self) -> usize {
        let rasters = self.detail.cells / 8.0 + 8.0 * self.distance_cells();
        size_of_val(&self.outline.edges[..]) + self.membership.bytes() + rasters as usize
    }

    fn distance_cells(&self) -> f64 {
        (4.0 * self.detail.cells).min(1e6)
    }

    fn distances(&self) -> &EdgeDistance {
        self.edge_distance.get_or_init(|| {
            let grid = Grid::with_cells(&self.frame, self.distance_cells());
            EdgeDistance::new(&self.outline, &self.membership, grid)
        })
    }

    /// For a point in the frame; negative outside the window.
    #[inline]
    pub fn edge_distance(&self, p: Point) -> f64 {
        self.distances().at(p)
    }

    /// The erosion that leaves `share` of the area.
    pub fn depth_keeping(&self, share: f64) -> f64 {
        self.distances().depth_keeping(share)
    }
}
