//! The Gaussian weights that tie the cells along one axis to a row of knots.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use std::ops::Range;

/// A weight is zero from this many standard deviations on.
const REACH: f64 = 8.0;
/// Each block of so many cells meets only the knots near it, so a long axis takes linear time.
const BLOCK: usize = 128;

pub struct KnotWeights {
    cells: usize,
    pub knots: usize,
    blocks: Vec<Block>,
}

struct Block {
    cells: Range<usize>,
    knots: Range<usize>,
    /// For each cell and knot: the weight, times the powers 0, 1 and 2 of their offset.
    powers: Array2<f64>,
}

impl KnotWeights {
    /// `spread` is the standard deviation in cells, and the distance between knots.
    pub fn new(cells: usize, spread: f64) -> Self {
        Self::in_blocks(cells, spread, BLOCK)
    }

    fn in_blocks(cells: usize, spread: f64, size: usize) -> Self {
        let spread = spread.clamp(1.0, cells as f64);
        let knots = (cells as f64 / spread).ceil() as usize + 1;
        let middle = |count: usize| (count - 1) as f64 / 2.0;
        let place = |cell: usize| (cell as f64 - middle(cells)) / spread + middle(knots);
        let block = |first: usize| {
            let cells = first..cells.min(first + size);
            let (low, high) = (place(first) - REACH, place(cells.end - 1) + REACH);
            let knots = low as usize..knots.min(high as usize + 1);
            let offsets = Array2::from_shape_fn((cells.len(), knots.len()), |(cell, knot)| {
                place(first + cell) - (knots.start + knot) as f64
            });
            let bell = offsets.mapv(|d| if d.abs() < REACH { (-d * d / 2.0).exp() } else { 0.0 });
            let share = &bell / &bell.sum_axis(Axis(1)).insert_axis(Axis(1));
            let powers = concatenate![Axis(1), share, &share * &offsets, &share * &offsets.pow2()];
            Block { cells, knots, powers }
        };
        Self { cells, knots, blocks: (0..cells).step_by(size).map(block).collect() }
    }

    /// The columns of a block's knots for one power.
    fn columns(&self, block: &Block, power: usize) -> Range<usize> {
        power * self.knots + block.knots.start..power * self.knots + block.knots.end
    }

    /// For each row of cells, its weighted sums at the knots, one power after another.
    pub fn moments(&self, rows: ArrayView2<f64>) -> Array2<f64> {
        let mut moments = Array2::zeros((rows.nrows(), 3 * self.knots));
        for block in &self.blocks {
            let sums = rows.slice(s![.., block.cells.clone()]).dot(&block.powers);
            for (power, sums) in sums.axis_chunks_iter(Axis(1), block.knots.len()).enumerate() {
                moments.slice_mut(s![.., self.columns(block, power)]).scaled_add(1.0, &sums);
            }
        }
        moments
    }

    /// For each row of the knots' heights and then their slopes, the blended lines at the cells.
    pub fn blended(&self, lines: ArrayView2<f64>) -> Array2<f64> {
        let mut values = Array2::zeros((lines.nrows(), self.cells));
        for block in &self.blocks {
            let near = |power: usize| lines.slice(s![.., self.columns(block, power)]);
            let weights = block.powers.slice(s![.., ..2 * block.knots.len()]);
            let blend = concatenate![Axis(1), near(0), near(1)].dot(&weights.t());
            values.slice_mut(s![.., block.cells.clone()]).assign(&blend);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_give_what_the_whole_axis_gives() {
        let wavy =
            |columns| Array2::from_shape_fn((3, columns), |(i, j)| ((i + 7 * j) as f64).sin());
        for (cells, spread) in [(1, 4.0), (300, 1.0), (700, 7.3), (260, 400.0)] {
            let blocked = KnotWeights::new(cells, spread);
            let whole = KnotWeights::in_blocks(cells, spread, cells);
            let (image, lines) = (wavy(cells), wavy(2 * whole.knots));
            let moments = blocked.moments(image.view()) - whole.moments(image.view());
            let blends = blocked.blended(lines.view()) - whole.blended(lines.view());
            assert!(moments.iter().chain(&blends).all(|error| error.abs() < 1e-9));
        }
    }
}
