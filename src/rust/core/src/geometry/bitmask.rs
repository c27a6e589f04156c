//! A region as one bit per cell, so that intersecting it with a shifted copy is a few ANDs.

use super::{Grid, Point};
use crate::simd::vectorised;

#[derive(Clone)]
pub struct BitMask {
    pub grid: Grid,
    /// Bands of 64 columns, each stored row by row, between two empty bands.
    words: Vec<u64>,
}

impl BitMask {
    /// Each cell is judged at a scattered point rather than at its centre. Along an edge
    /// parallel to an axis the errors then cancel instead of adding up.
    pub fn sample(grid: Grid, inside: impl Fn(Point) -> bool) -> Self {
        let mut words = vec![0u64; (grid.nx.div_ceil(64) + 2) * grid.ny];
        let scatter = |i: usize| f64::from((i as u32).wrapping_mul(0x9E37_79B9)) / 4_294_967_296.0;
        for y in 0..grid.ny {
            for x in 0..grid.nx {
                let p = grid.position(x as f64 + scatter(y + 1), y as f64 + scatter(x + 1));
                words[(x / 64 + 1) * grid.ny + y] |= u64::from(inside(p)) << (x % 64);
            }
        }
        Self { grid, words }
    }

    pub fn count(&self) -> u64 {
        self.count_overlap(0, 0)
    }

    /// The cells that the mask shares with itself moved by (dx, dy) cells.
    pub fn count_overlap(&self, dx: isize, dy: isize) -> u64 {
        vectorised(
            #[inline(always)]
            || {
                let mut count = 0;
                self.visit_overlap(dx, dy, |_, word| count += u64::from(word.count_ones()));
                count
            },
        )
    }

    /// Writes the intersection with the moved mask to `out`, reusing its memory.
    pub fn overlap_into(&self, dx: isize, dy: isize, out: &mut Self) {
        out.grid = self.grid;
        out.words.clear();
        out.words.resize(self.words.len(), 0);
        self.visit_overlap(dx, dy, |at, word| out.words[at] = word);
    }

    #[inline(always)]
    fn visit_overlap(&self, dx: isize, dy: isize, mut visit: impl FnMut(usize, u64)) {
        let ny = self.grid.ny;
        let rows = ny.saturating_sub(dy.unsigned_abs());
        if rows == 0 {
            return;
        }
        let bands = (self.words.len() / ny) as isize;
        let (whole, bits) = (dx.div_euclid(64), dx.rem_euclid(64) as u32);
        for band in (1 + whole).max(1)..(bands + whole).min(bands - 1) {
            let at = band as usize * ny + dy.max(0) as usize;
            let from = (band - whole) as usize * ny + (-dy).max(0) as usize;
            let fixed = &self.words[at..][..rows];
            let moved = &self.words[from..][..rows];
            let carried = &self.words[from - ny..][..rows];
            for row in 0..rows {
                let shifted = moved[row] << bits | carried[row] >> 1 >> (63 - bits);
                visit(at + row, fixed[row] & shifted);
            }
        }
    }
}
