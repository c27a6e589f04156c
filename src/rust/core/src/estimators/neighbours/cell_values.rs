//! Values on cells, less what their type and the nuisance covariates predict.

use crate::geometry::Points;
use ndarray::Array2;

/// No cell is taken to have under this share of its stratum's variance.
const LEAST_VARIANCE: f64 = 0.1;

/// The cells on which some layers lie.
pub struct Group {
    pub points: Points,
    /// Their ascending numbers among all the cells, by which a cell is known in two groups.
    pub cells: Vec<usize>,
    pub strata: Vec<usize>,
    /// A row for each cell. Within each stratum the columns are orthonormal, or zero.
    pub basis: Array2<f64>,
}

/// Values on all the cells.
pub struct Column<'a> {
    /// The ascending cells, counted from one, whose value is not zero. `None` if all are listed.
    pub cells: Option<&'a [i32]>,
    pub values: &'a [f64],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Value,
    /// A value of 1 on the cells of one type, and 0 on the others.
    Type,
    /// Points that could have been anywhere in the window.
    Points,
}

pub struct Residuals {
    pub values: Vec<f64>,
    /// What a pair with each cell counts for: its fitted variance, or whether it is of the type.
    pub weights: Vec<f64>,
}

impl Group {
    pub(super) fn stratum_count(&self) -> usize {
        self.strata.iter().max().map_or(0, |last| last + 1)
    }

    /// For each cell, the mean of `term` over the cells of its stratum that have one.
    pub(super) fn stratum_means(&self, term: impl Fn(usize) -> Option<f64>) -> Vec<f64> {
        let mut sums = vec![(0.0, f64::MIN_POSITIVE); self.stratum_count()];
        for (i, &stratum) in self.strata.iter().enumerate() {
            if let Some(term) = term(i) {
                sums[stratum] = (sums[stratum].0 + term, sums[stratum].1 + 1.0);
            }
        }
        let means: Vec<f64> = sums.iter().map(|(sum, count)| sum / count).collect();
        self.strata.iter().map(|&stratum| means[stratum]).collect()
    }

    fn read(&self, column: &Column) -> Vec<f64> {
        let Some(listed) = column.cells else {
            return self.cells.iter().map(|&cell| column.values[cell]).collect();
        };
        let mut all = vec![0.0; self.cells.last().map_or(0, |last| last + 1)];
        for (&cell, &value) in listed.iter().zip(column.values) {
            if let Some(to) = all.get_mut(cell as usize - 1) {
                *to = value;
            }
        }
        self.cells.iter().map(|&cell| all[cell]).collect()
    }

    pub fn residuals(&self, column: Option<&Column>, role: Role) -> Residuals {
        let Some(mut raw) = column.map(|column| self.read(column)) else {
            let ones = vec![1.0; self.cells.len()];
            return Residuals { values: ones.clone(), weights: ones };
        };
        // In this unit fourth powers stay finite, and rounding has a known size.
        let size = raw.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
        raw.iter_mut().for_each(|value| *value /= size);
        let left = |(value, fitted): (&f64, f64)| {
            Some(value - fitted).filter(|left| left.abs() > 1e-12).unwrap_or(0.0)
        };
        let values: Vec<f64> = raw.iter().zip(self.fitted(&raw)).map(left).collect();
        let weights = if role == Role::Value { self.variances(&values) } else { raw };
        Residuals { values, weights }
    }

    /// The least-squares fit of some values on the basis, within each stratum.
    fn fitted(&self, values: &[f64]) -> Vec<f64> {
        let width = self.basis.ncols();
        let rows = || self.basis.as_slice().expect("standard layout").chunks(width);
        let cells = || rows().zip(&self.strata);
        let mut fits = vec![0.0; self.stratum_count() * width];
        for ((row, stratum), value) in cells().zip(values).filter(|cell| *cell.1 != 0.0) {
            fits[stratum * width..].iter_mut().zip(row).for_each(|(fit, q)| *fit += q * value);
        }
        let fitted = |(row, stratum): (&[f64], &usize)| {
            row.iter().zip(&fits[stratum * width..]).map(|(q, b)| q * b).sum()
        };
        cells().map(fitted).collect()
    }

    /// The variance follows the covariates as the mean does. Two genes that share a patchy depth
    /// are noisy in the same places, and those places coincide only in the unshifted data.
    fn variances(&self, residuals: &[f64]) -> Vec<f64> {
        let squares: Vec<f64> = residuals.iter().map(|residual| residual * residual).collect();
        let means = self.stratum_means(|i| Some(squares[i]));
        let floored = |(fitted, mean): (f64, f64)| fitted.max(LEAST_VARIANCE * mean);
        self.fitted(&squares).into_iter().zip(means).map(floored).collect()
    }
}
