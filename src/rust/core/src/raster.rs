//! A field known on a grid of pixels.

use crate::geometry::{Grid, Point, Points, Rect, Tiling};
use crate::index::Pixels;
use crate::simd::Simd;

pub struct Raster {
    /// One for each pixel, then a NaN that stands for "outside".
    values: Vec<f64>,
    pixels: Pixels,
    /// If the pixels are the cells of this lattice, their coordinates count its steps.
    lattice: Option<Tiling>,
}

impl Raster {
    /// `values` has NaN where the field is unknown.
    pub fn new(values: &[f64], pixels: Pixels) -> Self {
        assert_eq!(values.len(), pixels.count());
        Self { values: [values, &[f64::NAN]].concat(), pixels, lattice: None }
    }

    pub fn on(self, lattice: Option<Tiling>) -> Self {
        Self { lattice, ..self }
    }

    /// One for each pixel, column by column.
    pub fn values(&self) -> &[f64] {
        &self.values[..self.pixels.count()]
    }

    pub fn pixels(&self) -> &Pixels {
        &self.pixels
    }

    pub fn at(&self, p: Point) -> f64 {
        let p = self.lattice.map_or(p, |lattice| lattice.locate(p));
        self.values[self.pixels.find(p) as usize]
    }

    /// Its values at the centres of about `cells` equal cells of a frame.
    pub fn sampled(&self, frame: &Rect, cells: f64) -> Self {
        let grid = Grid::with_cells(frame, cells);
        let centre = |i: usize| grid.centre(i % grid.ny * grid.nx + i / grid.ny);
        let values: Vec<f64> = (0..grid.cells()).map(|i| self.at(centre(i))).collect();
        let size = (grid.nx, grid.ny);
        Self::new(&values, Pixels::new(size, *frame, centre(0), grid.step, Simd::best()))
    }

    /// NaN outside the frame and at NaN coordinates.
    pub fn look_up(&self, points: &Points, out: &mut [f64]) {
        const CHUNK: usize = 256;
        if self.lattice.is_some() {
            return out.iter_mut().zip(points.iter()).for_each(|(out, p)| *out = self.at(p));
        }
        let (mut found, values) = ([0u32; CHUNK], self.values.as_slice());
        let chunks = points.x.chunks(CHUNK).zip(points.y.chunks(CHUNK));
        for ((x, y), out) in chunks.zip(out.chunks_mut(CHUNK)) {
            self.pixels.find_all(x, y, &mut found[..x.len()]);
            for (out, &pixel) in out.iter_mut().zip(&found) {
                // SAFETY: no pixel is above `count()`, and `new` saw to a value for each.
                *out = unsafe { *values.get_unchecked(pixel as usize) };
            }
        }
    }
}
