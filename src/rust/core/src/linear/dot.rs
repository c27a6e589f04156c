//! The inner product, rounded alike under every instruction set.

use crate::simd::vectorised;

const LANES: usize = 16;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (b, whole) = (&b[..a.len()], a.len() / LANES * LANES);
    let sums = vectorised(
        #[inline(always)]
        || {
            let (mut sums, mut start) = ([0.0; LANES], 0);
            while start < whole {
                let (a, b) = (&a[start..start + LANES], &b[start..start + LANES]);
                for k in 0..LANES {
                    sums[k] += a[k] * b[k];
                }
                start += LANES;
            }
            sums
        },
    );
    sums.iter().sum::<f64>() + (whole..a.len()).map(|i| a[i] * b[i]).sum::<f64>()
}

/// Takes from `values` their part along a `column`. `squares` is the sum of the column's.
pub fn project_out(values: &mut [f64], column: &[f64], squares: f64) {
    let times = dot(values, column) / squares;
    vectorised(
        #[inline(always)]
        move || values.iter_mut().zip(column).for_each(|(value, part)| *value -= times * part),
    )
}
