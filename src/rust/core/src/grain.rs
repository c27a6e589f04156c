//! How much finer a raster is than the data behind it: its regions of one value, and its
//! smoothness.

use ndarray::{Array2, ArrayView2, Zip, s};

/// Over twice the distance, squared second differences grow 2 times in a field of exponential
/// correlation, 8 times between straight pieces, and 16 times in a smooth field.
const SMOOTH_GROWTH: f64 = 3.0;
/// A smooth field is thinned until they grow no more than this.
const ROUGH_GROWTH: f64 = 2.2;

/// For each pixel, the first of those that are joined to it by equal neighbours. Empty if no
/// neighbours are equal.
pub fn regions(values: &[f64], height: usize) -> Vec<u32> {
    let ties = |lag: usize| values.iter().zip(values.iter().skip(lag)).any(|(a, b)| a == b);
    if !ties(1) && !ties(height) {
        return Vec::new();
    }
    let mut parents: Vec<u32> = (0..values.len() as u32).collect();
    fn root(parents: &mut [u32], mut at: usize) -> usize {
        while parents[at] as usize != at {
            parents[at] = parents[parents[at] as usize];
            at = parents[at] as usize;
        }
        at
    }
    for at in 0..values.len() {
        let earlier = [(at % height > 0).then(|| at - 1), at.checked_sub(height)];
        for other in earlier.into_iter().flatten().filter(|&other| values[other] == values[at]) {
            let (a, b) = (root(&mut parents, at), root(&mut parents, other));
            parents[a.max(b)] = a.min(b) as u32;
        }
    }
    (0..values.len()).map(|at| root(&mut parents, at) as u32).collect()
}

/// The mean squared second difference along both axes, at a `lag` in pixels. NaN if there is none.
fn bending(values: ArrayView2<f64>, lag: usize) -> f64 {
    let (mut sum, mut count) = (0.0, 0.0);
    for view in [values, values.t()].into_iter().filter(|view| view.ncols() > 2 * lag) {
        // Some hundred lines tell as much as all of them.
        for line in view.slice(s![..;view.nrows().div_ceil(256), ..]).rows() {
            let at = |i: usize| (line[i] - 2.0 * line[i + lag] + line[i + 2 * lag]).powi(2);
            for square in (0..line.len() - 2 * lag).map(at).filter(|square| !square.is_nan()) {
                (sum, count) = (sum + square, count + 1.0);
            }
        }
    }
    sum / count
}

/// The least step in pixels, up to the `longest`, at which a field is rough.
pub fn rough_step(values: ArrayView2<f64>, longest: usize) -> usize {
    let mut step = 1;
    let growth = |step: usize| bending(values, 2 * step) / bending(values, step);
    while step < longest && growth(step) > if step == 1 { SMOOTH_GROWTH } else { ROUGH_GROWTH } {
        step = (step + step.div_ceil(8)).min(longest);
    }
    step
}

/// The size of the second difference where no neighbouring pixel has a larger, and 0 elsewhere.
/// Those under its root mean square are left out: they lie between an interpolated map's stations.
pub fn sharpest_bends(values: ArrayView2<f64>) -> Array2<f64> {
    let mut sharpest = Array2::zeros(values.dim());
    if values.nrows() < 3 || values.ncols() < 3 {
        return sharpest;
    }
    let inner = s![1..values.nrows() - 1, 1..values.ncols() - 1];
    let mut bends = sharpest.clone();
    // `max` turns the NaN beside a missing value into 0.
    Zip::from(bends.slice_mut(inner)).and(values.windows((3, 3))).for_each(|bend, z| {
        *bend = (z[[1, 0]] + z[[1, 2]] + z[[0, 1]] + z[[2, 1]] - 4.0 * z[[1, 1]]).abs().max(0.0);
    });
    let bent = bends.iter().filter(|&&bend| bend > 0.0).count();
    let usual = (bends.iter().map(|bend| bend * bend).sum::<f64>() / bent as f64).sqrt();
    Zip::from(sharpest.slice_mut(inner)).and(bends.windows((3, 3))).for_each(|kept, around| {
        if around[[1, 1]] >= usual && around.iter().all(|&bend| bend <= around[[1, 1]]) {
            *kept = around[[1, 1]];
        }
    });
    sharpest
}
