//! Small linear systems.

mod cholesky;
mod dot;

pub use cholesky::Cholesky;
pub use dot::{dot, project_out};
use ndarray::{Array2, aview1};

/// `matrix` must be positive semi-definite. An unknown that those before it determine is zero.
pub fn solve(matrix: Array2<f64>, mut right: Array2<f64>) -> Array2<f64> {
    let mut cholesky = Cholesky::default();
    cholesky.factorise(matrix.nrows(), |i, j| matrix[[i, j]]);
    for mut column in right.columns_mut() {
        let mut vector = column.to_vec();
        cholesky.standardise(&mut vector);
        cholesky.back_substitute(&mut vector);
        column.assign(&aview1(&vector));
    }
    right
}
