//! The variance at each shift as a kernel-weighted mean of squared deviations at nearby shifts.

use super::{Deviations, Variance};
use crate::geometry::{Point, Points, Rect};
use crate::index::Strips;
use crate::simd::vectorised;
use crate::{Control, Result};
use ndarray::Array2;
use rayon::prelude::*;

pub struct KernelVariance<'a> {
    pub shifts: &'a [Point],
    pub bandwidth: f64,
}

impl Variance for KernelVariance<'_> {
    fn of(&self, deviations: &Deviations, control: &Control) -> Result<Array2<f64>> {
        let shifts: Points = deviations.shifts.iter().map(|&i| self.shifts[i]).collect();
        let strips = Strips::new(
            &shifts,
            &Rect::around(shifts.iter()).grown(self.bandwidth),
            self.bandwidth,
            2.0,
        );
        let squares: Vec<f64> = deviations.values.iter().map(|d| d * d).collect();
        let (width, per_squared) = (deviations.values.ncols(), self.bandwidth.powi(-2));
        let mut variances = vec![0.0; squares.len()];
        variances.par_chunks_mut(width).enumerate().try_for_each(|(i, out)| {
            let (shift, mut total) = (shifts.at(i), 0.0);
            vectorised(
                #[inline(always)]
                || {
                    for entry in strips.run(shift) {
                        let weight = (1.0
                            - (strips.entries.at(entry) - shift).squared() * per_squared)
                            .max(0.0);
                        let squares = &squares[strips.ids[entry] as usize * width..][..width];
                        out.iter_mut()
                            .zip(squares)
                            .for_each(|(sum, square)| *sum += weight * square);
                        total += weight;
                    }
                },
            );
            out.iter_mut().for_each(|sum| *sum /= total);
            control.check()
        })?;
        Ok(Array2::from_shape_vec(deviations.values.dim(), variances).expect("one per value"))
    }
}
