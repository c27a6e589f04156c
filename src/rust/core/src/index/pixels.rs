//! Which pixel of an image holds a location.

use super::Warp;
use super::fixed_point::FixedPoint;
use crate::geometry::{Point, Rect};
use crate::simd::{Simd, with_vectors};
use std::ops::Deref;
use std::sync::Arc;

/// How far outside its frame spatstat still reads an image.
const FRAME_SLACK: f64 = 1.4901161193847656e-8;

/// Pixels are numbered column by column, as in an R matrix, and `count()` stands for "outside".
/// Their spacing can be read but not changed, because the vector path is prepared for it.
///
/// ```compile_fail,E0594
/// fn stretch(pixels: &mut randshift_core::index::Pixels) {
///     pixels.step.x = 2.0;
/// }
/// ```
#[derive(Clone)]
pub struct Pixels {
    spacing: Spacing,
    nx: usize,
    ny: usize,
    pub(super) bounds: Rect,
    fixed_point: Option<FixedPoint>,
    simd: Simd,
    /// If there is one, the spacing and the bounds are in the system that it leads to.
    warp: Option<Arc<Warp>>,
}

#[derive(Clone)]
pub struct Spacing {
    pub first_centre: Point,
    pub step: Point,
}

impl Deref for Pixels {
    type Target = Spacing;

    #[inline(always)]
    fn deref(&self) -> &Spacing {
        &self.spacing
    }
}

impl Pixels {
    pub fn new(
        (nx, ny): (usize, usize),
        frame: Rect,
        first_centre: Point,
        step: Point,
        simd: Simd,
    ) -> Self {
        assert!((1..i32::MAX as usize).contains(&nx.saturating_mul(ny)), "the number of pixels");
        let pixels = Self {
            spacing: Spacing { first_centre, step },
            nx,
            ny,
            bounds: frame.grown(FRAME_SLACK),
            fixed_point: None,
            simd,
            warp: None,
        };
        Self { fixed_point: FixedPoint::new(&pixels), ..pixels }
    }

    /// The same pixels, found from the coordinates of another system.
    pub fn through(self, warp: Warp) -> Self {
        Self { warp: Some(Arc::new(warp)), fixed_point: None, ..self }
    }

    pub fn is_warped(&self) -> bool {
        self.warp.is_some()
    }

    /// Columns and rows.
    pub fn size(&self) -> (usize, usize) {
        (self.nx, self.ny)
    }

    pub fn count(&self) -> usize {
        self.nx * self.ny
    }

    /// The arithmetic is spatstat's, so that a point between two pixels gets the same one.
    #[inline(always)]
    pub fn find(&self, p: Point) -> u32 {
        // Adding 2^52 rounds to the nearest whole number, ties to even, and leaves it in the low bits.
        const WHOLE: f64 = 4_503_599_627_370_496.0;
        let nearest = |offset: f64, step: f64, count: usize| {
            let position = 1.0 + offset / step;
            let above = if position > 1.0 { position } else { 1.0 };
            let within = if above < count as f64 { above } else { count as f64 };
            (within + WHOLE).to_bits() as u32 - 1
        };
        let p = self.warp.as_ref().map_or(p, |warp| warp.apply(p));
        let offset = p - self.first_centre;
        let column = nearest(offset.x, self.step.x, self.nx);
        let pixel = column * self.ny as u32 + nearest(offset.y, self.step.y, self.ny);
        if self.bounds.contains(p) { pixel } else { self.count() as u32 }
    }

    /// `find` for as many locations as `out` holds.
    pub fn find_all(&self, x: &[f64], y: &[f64], out: &mut [u32]) {
        let (x, y) = (&x[..out.len()], &y[..out.len()]);
        let done = match &self.fixed_point {
            Some(quick) => with_vectors!(self.simd, v => quick.find(v, self, (x, y), out), else 0),
            None => 0,
        };
        self.find_each(&x[done..], &y[done..], &mut out[done..]);
    }

    pub(super) fn find_each(&self, x: &[f64], y: &[f64], out: &mut [u32]) {
        for ((out, &x), &y) in out.iter_mut().zip(x).zip(y) {
            *out = self.find(Point::new(x, y));
        }
    }
}
