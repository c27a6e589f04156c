//! What is allowed for, as orthonormal columns.

use super::lanes::Lanes;
use crate::linear::dot;
use crate::simd::vectorised;

/// A column that keeps less than this share of its squares, given those before it, adds nothing.
const DEPENDENT: f64 = 1e-14;

pub struct Basis(Vec<Vec<f64>>);

impl Basis {
    pub fn new(columns: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut basis = Self(Vec::new());
        for column in columns {
            // The second pass removes the rounding error of the first.
            if let Some(left) = basis.residuals(&column).and_then(|left| basis.residuals(&left)) {
                let length = dot(&left, &left).sqrt();
                basis.0.push(left.into_iter().map(|value| value / length).collect());
            }
        }
        basis
    }

    pub fn rank(&self) -> usize {
        self.0.len()
    }

    /// What the fit leaves of `values`, unless that is nothing.
    pub fn residuals(&self, values: &[f64]) -> Option<Vec<f64>> {
        let mut left: Vec<_> = values.iter().map(|&value| Lanes([value])).collect();
        self.take_out(&mut left);
        let left: Vec<f64> = left.into_iter().map(|value| value[0]).collect();
        (dot(&left, &left) > DEPENDENT * dot(values, values)).then_some(left)
    }

    /// Takes the fit out of `L` columns.
    pub fn take_out<const L: usize>(&self, values: &mut [Lanes<L>]) {
        vectorised(
            #[inline(always)]
            || {
                for column in &self.0 {
                    let mut times = Lanes::ZERO;
                    for (&value, &part) in values.iter().zip(column) {
                        times += value * part;
                    }
                    for (value, &part) in values.iter_mut().zip(column) {
                        *value = *value - times * part;
                    }
                }
            },
        )
    }
}
