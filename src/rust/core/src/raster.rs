//! A field known on a grid of pixels.

use crate::geometry::{Point, Points, Rect};
use crate::simd::vectorised;

/// How far outside its frame spatstat still reads an image.
const FRAME_SLACK: f64 = 1.4901161193847656e-8;

pub struct Raster {
    /// Column by column, as in an R matrix, then one NaN that stands for "outside".
    values: Vec<f64>,
    pub first_centre: Point,
    pub step: Point,
    pub nx: usize,
    pub ny: usize,
    bounds: Rect,
}

impl Raster {
    /// `values` has one column of `ny` after another, and NaN where the field is unknown.
    pub fn new(values: &[f64], ny: usize, frame: Rect, first_centre: Point, step: Point) -> Self {
        let nx = values.len() / ny;
        let values = values.iter().copied().chain([f64::NAN]).collect();
        Self { values, first_centre, step, nx, ny, bounds: frame.grown(FRAME_SLACK) }
    }

    pub fn pixels(&self) -> &[f64] {
        &self.values[..self.nx * self.ny]
    }

    /// The arithmetic is spatstat's, so that a point between two pixels gets the same one.
    #[inline(always)]
    fn pixel(&self, p: Point) -> u32 {
        // Adding 2^52 rounds to the nearest whole number, ties to even, and leaves it in the low bits.
        const WHOLE: f64 = 4_503_599_627_370_496.0;
        let nearest = |offset: f64, step: f64, count: usize| {
            let position = 1.0 + offset / step;
            let above = if position > 1.0 { position } else { 1.0 };
            let within = if above < count as f64 { above } else { count as f64 };
            (within + WHOLE).to_bits() as u32 - 1
        };
        let offset = p - self.first_centre;
        let column = nearest(offset.x, self.step.x, self.nx);
        let pixel = column * self.ny as u32 + nearest(offset.y, self.step.y, self.ny);
        if self.bounds.contains(p) { pixel } else { (self.nx * self.ny) as u32 }
    }

    pub fn at(&self, p: Point) -> f64 {
        self.values[self.pixel(p) as usize]
    }

    /// NaN outside the frame and at NaN coordinates.
    pub fn look_up(&self, points: &Points, out: &mut [f64]) {
        const CHUNK: usize = 256;
        vectorised(
            #[inline(always)]
            || {
                let mut pixels = [0u32; CHUNK];
                let chunks = points.x.chunks(CHUNK).zip(points.y.chunks(CHUNK));
                for ((x, y), out) in chunks.zip(out.chunks_mut(CHUNK)) {
                    for ((pixel, &x), &y) in pixels.iter_mut().zip(x).zip(y) {
                        *pixel = self.pixel(Point::new(x, y));
                    }
                    for (out, &pixel) in out.iter_mut().zip(&pixels) {
                        *out = self.values[pixel as usize];
                    }
                }
            },
        );
    }
}
