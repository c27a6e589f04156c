//! The cells in which patterns and their window are binned alike, for the residual test.

use crate::Result;
use crate::error::require_memory;
use crate::fft::{Fft2, Spectrum, fast_length};
use crate::geometry::{Point, Points, Tiling, Window};
use ndarray::Array2;
use std::f64::consts::PI;

const MAX_CELLS: f64 = 1.5e6;
/// Below this share of its largest possible value, a correlation is the transform's rounding.
const ROUNDING: f64 = 1e-13;

/// A cell that holds points.
#[derive(Clone, Copy)]
pub struct Occupied {
    row: u32,
    column: u32,
    count: f32,
}

impl Occupied {
    /// Row by row.
    pub(super) fn all(counts: &Array2<f64>) -> Vec<Self> {
        let cell = |((row, column), &count): ((usize, usize), &f64)| {
            (count > 0.0).then_some(Self {
                row: row as u32,
                column: column as u32,
                count: count as f32,
            })
        };
        counts.indexed_iter().filter_map(cell).collect()
    }
}

pub struct Canvas {
    pub(super) tiling: Tiling,
    /// The window's share of each cell.
    pub(super) cover: Array2<f64>,
    fft: Fft2,
    /// Correlations are kept for this many cells to either side.
    margin: (usize, usize),
    /// The longest lag between two cells that count as close, in cells along each axis.
    pub(super) span: (usize, usize),
    /// The same before it is cut to the window, which can be thinner than the disc.
    pub(super) disc_span: (usize, usize),
    reach: f64,
}

/// Cells of about this `side`, unless they would be too many. Points that lie on a `lattice` get
/// whole blocks of its sites: any other cell would hold more sites here than there, for both
/// patterns alike.
pub fn cells_of_side(window: &Window, lattice: Option<Tiling>, side: f64) -> Tiling {
    let axes = lattice.unwrap_or_else(|| {
        let upright = Tiling::upright(window.frame().min, Point::new(1.0, 1.0));
        let a = window.main_direction();
        let turned = Tiling { a, b: Point::new(-a.y, a.x), ..upright };
        let saves = turned.bounds(window).area() < 0.5 * window.frame().area();
        if saves { turned } else { upright }
    });
    let bounds = axes.bounds(window);
    let side = side.max((bounds.area() * axes.cell_area() / MAX_CELLS).sqrt());
    let along = |step: Point, low: f64, high: f64| {
        let wanted = side.max((high - low) * step.length() / MAX_CELLS) / step.length();
        match lattice {
            Some(_) => (step * wanted.round().max(1.0), (low + 0.5 + 1e-6).floor() - 0.5),
            None => (step * ((high - low) / ((high - low) / wanted).ceil()), low),
        }
    };
    let (a, x) = along(axes.a, bounds.min.x, bounds.max.x);
    let (b, y) = along(axes.b, bounds.min.y, bounds.max.y);
    Tiling { origin: axes.position(Point::new(x, y)), a, b }
}

impl Canvas {
    /// With room for distances up to `reach` around each of the `shifts`.
    pub fn new(tiling: Tiling, reach: f64, shifts: &[Point], window: &Window) -> Result<Self> {
        let ((nx, ny), span) = (tiling.size(window), tiling.span(reach));
        // A disc is made up to its true area from the cells just beyond it.
        let disc_span = (span.x as usize + 1, span.y as usize + 1);
        require_memory(disc_span.0.saturating_mul(disc_span.1).saturating_mul(128))?;
        let span = (disc_span.0.min(nx + 1), disc_span.1.min(ny + 1));
        let longest = |axis: fn(Point) -> f64| {
            let cells = |&v: &Point| axis(tiling.in_cells(v).rounded()).abs() as usize;
            shifts.iter().map(cells).max().unwrap_or(0)
        };
        let margin = (longest(|v| v.x) + span.0, longest(|v| v.y) + span.1);
        let padded = (fast_length(nx + margin.0), fast_length(ny + margin.1));
        require_memory(padded.0 * padded.1 * (64 + 128 * rayon::current_num_threads()))?;
        let (cover, fft) = (tiling.cover(window, (nx, ny)), Fft2::new(padded.0, padded.1));
        Ok(Self { tiling, cover, fft, margin, span, disc_span, reach })
    }

    pub fn tiling(&self) -> &Tiling {
        &self.tiling
    }

    pub fn cover(&self) -> &Array2<f64> {
        &self.cover
    }

    pub fn area(&self) -> f64 {
        self.cover.sum() * self.tiling.cell_area()
    }

    pub fn zeros(&self) -> Array2<f64> {
        Array2::zeros(self.cover.dim())
    }

    /// The bytes that one pattern's transforms take.
    pub fn bytes_per_pattern(&self) -> usize {
        16 * self.fft.nx * self.fft.ny
    }

    /// Where a correlation holds the shift `v`, to the nearest cell.
    pub(super) fn place(&self, v: Point) -> usize {
        let cells = self.tiling.in_cells(v).rounded();
        let along = |margin: usize, cells: f64| margin.wrapping_add_signed(cells as isize);
        along(self.margin.1, cells.y) * (2 * self.margin.0 + 1) + along(self.margin.0, cells.x)
    }

    /// How far apart a correlation holds two shifts that differ by these cells.
    pub(super) fn offset(&self, dx: isize, dy: isize) -> isize {
        dy * (2 * self.margin.0 as isize + 1) + dx
    }

    #[inline]
    pub fn cell(&self, p: Point) -> [usize; 2] {
        let ((ny, nx), at) = (self.cover.dim(), self.tiling.locate(p));
        [(at.y as usize).min(ny - 1), (at.x as usize).min(nx - 1)]
    }

    pub fn counts(&self, points: &Points) -> Array2<f64> {
        let mut counts = self.zeros();
        points.iter().for_each(|p| counts[self.cell(p)] += 1.0);
        counts
    }

    pub(super) fn spectrum(&self, image: &Array2<f64>) -> Spectrum {
        let rows = image.as_standard_layout();
        let values = rows.as_slice().expect("standard layout");
        self.fft.spectrum(values, image.ncols(), &mut self.fft.scratch())
    }

    /// Σ fixed(u + h) moving(u), for each h that `place` and the lags can reach.
    pub(super) fn correlation(&self, fixed: &Spectrum, moving: &Spectrum) -> Vec<f64> {
        self.fft.centred_correlation((fixed, moving), self.margin)
    }

    pub(super) fn autocorrelation(&self, image: &Array2<f64>) -> Vec<f64> {
        let spectrum = self.spectrum(image);
        self.correlation(&spectrum, &spectrum)
    }

    /// The correlation of two images that are nowhere negative, with exact zeros.
    pub(super) fn sums_of_products(&self, fixed: &Spectrum, moving: &Spectrum) -> Vec<f64> {
        // The transforms' first terms are the images' sums.
        let rounding = ROUNDING * fixed[0].re * moving[0].re;
        let mut sums = self.correlation(fixed, moving);
        sums.iter_mut().for_each(|sum| *sum = if *sum > rounding { *sum } else { 0.0 });
        sums
    }

    /// The correlation of two patterns' counts, pair by pair; `None` if they have more pairs of
    /// cells than a transform has terms, which is then faster.
    pub(super) fn sparse_correlation(
        &self,
        fixed: &[Occupied],
        moving: &[Occupied],
    ) -> Option<Vec<f64>> {
        if fixed.len().saturating_mul(moving.len()) > self.fft.nx * self.fft.ny {
            return None;
        }
        let (across, up) = (self.margin.0, self.margin.1);
        let mut sums = vec![0.0; (2 * across + 1) * (2 * up + 1)];
        for from in moving {
            for to in fixed {
                let column = (across + to.column as usize).wrapping_sub(from.column as usize);
                let row = (up + to.row as usize).wrapping_sub(from.row as usize);
                if column <= 2 * across && row <= 2 * up {
                    sums[row * (2 * across + 1) + column] +=
                        f64::from(to.count) * f64::from(from.count);
                }
            }
        }
        Some(sums)
    }

    /// The half widths of a box of about the area of a disc of this `radius`.
    pub fn box_like_disc(&self, radius: f64) -> (usize, usize) {
        let half = self.tiling.span(radius * PI.sqrt() / 2.0).rounded();
        ((half.x as usize).min(self.cover.ncols()), (half.y as usize).min(self.cover.nrows()))
    }

    pub fn reach(&self) -> f64 {
        self.reach
    }
}
