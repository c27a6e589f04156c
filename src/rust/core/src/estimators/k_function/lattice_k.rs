//! The cross K function of patterns binned on a fine grid, by FFT.
//!
//! Each shift is binned after the edge rule has acted, and correlated with zero padding, so no
//! pair reaches across a seam or out of an overlap. The cost hardly depends on the points.

use crate::estimators::{Amount, EdgeWeights, Estimator, LAG_SLACK, SEARCH_SLACK};
use crate::fft::{Fft2, FftScratch, Spectrum, fast_length};
use crate::geometry::{Grid, Point, Points, Rect};
use crate::shifts::{Keep, Regions, View};
use std::f64::consts::PI;

const CELLS_PER_REACH: f64 = 50.0;
const MAX_CELLS: f64 = 4.2e6;

pub struct Lattice {
    pub grid: Grid,
    reach: (usize, usize),
}

impl Lattice {
    pub fn new(frame: &Rect, reach: f64) -> Self {
        let cells = frame.area() * (CELLS_PER_REACH / reach).powi(2);
        let grid = Grid::with_cells(frame, cells.min(MAX_CELLS));
        let reach = grid.in_cells(Point::new(reach, reach) * SEARCH_SLACK);
        Self { grid, reach: (reach.x as usize, reach.y as usize) }
    }

    fn padded(&self) -> (usize, usize) {
        let length = |cells: usize, reach: usize| fast_length(cells.max(reach + 1) + reach);
        (length(self.grid.nx, self.reach.0), length(self.grid.ny, self.reach.1))
    }

    pub fn padded_cells(&self) -> usize {
        self.padded().0 * self.padded().1
    }
}

/// A lag between cells that is within the largest r.
struct Lag {
    vector: Point,
    column: usize,
    bin: usize,
}

pub struct LatticeK<'a> {
    fixed: &'a Points,
    moving: &'a Points,
    grid: Grid,
    fft: Fft2,
    rows: Vec<usize>,
    lags: Vec<Vec<Lag>>,
    /// π r² in cells.
    discs: Vec<f64>,
    correction: EdgeWeights,
    regions: &'a Regions<'a>,
}

pub struct Scratch {
    positions: Points,
    counts: Vec<u32>,
    fixed: Spectrum,
    n_fixed: Option<usize>,
    moving: Spectrum,
    fft: FftScratch,
    /// Per bin, the sum of its lags' set covariance shares.
    shares: Vec<f64>,
}

impl<'a> LatticeK<'a> {
    pub fn new(
        (fixed, moving): (&'a Points, &'a Points),
        r: &[f64],
        correction: EdgeWeights,
        regions: &'a Regions<'a>,
    ) -> Self {
        let lattice = Lattice::new(&regions.window.frame(), r[r.len() - 1]);
        let (grid, (nx, ny)) = (lattice.grid, lattice.padded());
        let span = |reach: usize| -(reach as isize)..=reach as isize;
        let lag = |dx: isize, dy: isize| {
            let vector = grid.in_units(dx as f64, dy as f64);
            let bin = r.partition_point(|r| r * LAG_SLACK < vector.length());
            (bin < r.len()).then_some(Lag {
                vector,
                column: dx.rem_euclid(nx as isize) as usize,
                bin,
            })
        };
        let lags_in_row = |dy| span(lattice.reach.0).filter_map(|dx| lag(dx, dy)).collect();
        Self {
            fixed,
            moving,
            grid,
            fft: Fft2::new(nx, ny),
            rows: span(lattice.reach.1).map(|dy| dy.rem_euclid(ny as isize) as usize).collect(),
            lags: span(lattice.reach.1).map(lags_in_row).collect(),
            discs: r.iter().map(|r| PI * r * r / grid.cell_area()).collect(),
            correction,
            regions,
        }
    }

    fn bin(&self, points: impl Iterator<Item = (Point, bool)>, counts: &mut [u32]) {
        // A point on a cell's edge falls on the same side of it under every whole-cell shift.
        let tolerance = self.regions.window.frame().tolerance();
        let nudge = Point::new(tolerance, tolerance);
        counts.fill(0);
        points.for_each(|(p, kept)| counts[self.grid.cell(p + nudge)] += u32::from(kept));
    }
}

impl Estimator for LatticeK<'_> {
    type Scratch = Scratch;

    fn width(&self) -> usize {
        self.discs.len()
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            positions: Points::zeros(self.fixed.len().max(self.moving.len())),
            counts: vec![0; self.grid.cells()],
            fixed: self.fft.empty_spectrum(),
            n_fixed: None,
            moving: self.fft.empty_spectrum(),
            fft: self.fft.scratch(),
            shares: vec![0.0; self.width()],
        }
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<Amount> {
        let Scratch { positions, counts, fixed, n_fixed, moving, fft, shares } = scratch;
        if n_fixed.is_none() || self.regions.plan.keep == Keep::Overlap {
            *n_fixed = Some(view.fixed_points(self.fixed, positions));
            self.bin(self.fixed.iter().zip(positions.x.iter().map(|x| !x.is_nan())), counts);
            self.fft.forward(counts, self.grid.nx, fixed, fft);
        }
        let pairs = (*n_fixed)? as f64 * view.move_points(self.moving, positions) as f64;
        if pairs == 0.0 {
            return None;
        }
        self.bin(positions.iter().take(self.moving.len()).map(|p| (p, !p.x.is_nan())), counts);
        self.fft.forward(counts, self.grid.nx, moving, fft);

        let (region, global) =
            (self.regions.set_covariance(view), self.correction == EdgeWeights::Global);
        out.fill(0.0);
        shares.fill(0.0);
        self.fft.correlate((fixed, moving), &self.rows, fft, |row, counts| {
            for lag in &self.lags[row] {
                let (count, share) = (counts[lag.column].round().abs(), region.share(lag.vector));
                out[lag.bin] += if global { count } else { count / share };
                shares[lag.bin] += if global { share } else { 1.0 };
            }
        });
        // The disc of whole-cell lags stands in for the true one, in Γ as in the count.
        let (mut total, mut total_share) = (0.0, 0.0);
        for (bin, out) in out.iter_mut().enumerate() {
            total += *out;
            total_share += shares[bin];
            *out = total / pairs * (region.area() * self.discs[bin] / total_share);
        }
        Some(Amount::of(pairs.sqrt()))
    }
}
