//! An image by columns, each without the NaNs at its ends.

use rayon::prelude::*;

pub struct Image {
    pub columns: Vec<Column>,
}

pub struct Column {
    pub first_row: usize,
    pub values: Vec<f64>,
    pub has_gaps: bool,
}

impl Column {
    fn new(all: Vec<f64>) -> Self {
        let first_row = all.iter().position(|value| !value.is_nan()).unwrap_or(0);
        let end = all.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
        let values = if end - first_row == all.len() { all } else { all[first_row..end].to_vec() };
        Self { first_row, has_gaps: values.iter().any(|value| value.is_nan()), values }
    }

    pub fn end(&self) -> usize {
        self.first_row + self.values.len()
    }
}

impl Image {
    pub fn new(columns: impl ParallelIterator<Item = Vec<f64>>) -> Self {
        Self { columns: columns.map(Column::new).collect() }
    }

    pub fn sum_of_squares(&self) -> f64 {
        let values = self.columns.iter().flat_map(|column| &column.values);
        values.filter(|value| !value.is_nan()).map(|value| value * value).sum()
    }

    /// Whole columns of `height`, with each known value to this `power` and zero elsewhere.
    pub fn powered(&self, power: usize, height: usize) -> Vec<f64> {
        let mut all = vec![0.0; self.columns.len() * height];
        for (out, column) in all.chunks_mut(height).zip(&self.columns) {
            for (out, &v) in out[column.first_row..].iter_mut().zip(&column.values) {
                *out = if v.is_nan() { 0.0 } else { [1.0, v, v * v][power] };
            }
        }
        all
    }
}
