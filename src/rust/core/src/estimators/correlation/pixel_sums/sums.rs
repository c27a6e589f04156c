//! Two ways to the `Moments` of a fixed image and a larger one, at lags of columns and rows.

use super::image::{Column, Image};
use crate::error::require_memory;
use crate::estimators::Moments;
use crate::fft::{Fft2, Spectrum, fast_length};
use crate::simd::Simd;
use crate::{Control, Result};
use rayon::prelude::*;

type Lag = (usize, usize);

/// Pixels of the fixed image that stay in the cache while the moving one passes over them.
const BAND_PIXELS: usize = 100_000;

pub fn by_columns(
    (fixed, moving): (&Image, &Image),
    lags: &[Lag],
    control: &Control,
) -> Result<Vec<Moments>> {
    let tallest = fixed.columns.iter().map(|column| column.values.len()).fold(1, usize::max);
    let width = (BAND_PIXELS / tallest).clamp(8, 64);
    let mut order: Vec<usize> = (0..lags.len()).collect();
    order.sort_by_key(|&i| lags[i]);
    let in_band = |(band, columns): (usize, &[Column])| {
        let (mut sums, mut masked) = (vec![Moments::default(); lags.len()], Vec::new());
        for (x, b) in moving.columns[band * width..].iter().enumerate() {
            control.check()?;
            let first = order.partition_point(|&i| lags[i].0 + columns.len() <= x);
            for &i in order[first..].iter().take_while(|&&i| lags[i].0 <= x) {
                sums[i] += of_columns(&columns[x - lags[i].0], b, lags[i].1, &mut masked);
            }
        }
        Ok(sums)
    };
    let bands = fixed.columns.par_chunks(width).enumerate().with_max_len(1);
    let bands: Vec<_> = bands.map(in_band).collect::<Result<_>>()?;
    // Added in order, so that the threads cannot change the rounding.
    let mut sums = vec![Moments::default(); lags.len()];
    for band in bands {
        sums.iter_mut().zip(band).for_each(|(sum, part)| *sum += part);
    }
    Ok(sums)
}

fn of_columns(a: &Column, b: &Column, lag: usize, masked: &mut Vec<f64>) -> Moments {
    let (start, end) = ((a.first_row + lag).max(b.first_row), (a.end() + lag).min(b.end()));
    if start >= end {
        return Moments::default();
    }
    let fixed = &a.values[start - lag - a.first_row..][..end - start];
    let mut moving = &b.values[start - b.first_row..][..end - start];
    if a.has_gaps {
        // `Moments` looks for gaps in its second argument alone.
        masked.clear();
        masked.extend(fixed.iter().zip(moving).map(|(a, b)| b + 0.0 * a));
        moving = masked;
    }
    Moments::of(fixed, moving, (0.0, 0.0), Simd::best())
}

/// Each sum is a cross-correlation of two masked images. `size` is the moving image's.
pub fn by_fourier(
    (fixed, moving): (&Image, &Image),
    (columns, height): (usize, usize),
    lags: &[Lag],
    control: &Control,
) -> Result<Vec<Moments>> {
    /// The powers of the fixed and the moving value in each of the `Moments`.
    const POWERS: [(usize, usize); 6] = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2)];
    require_memory(9 * columns * height * (8 + rayon::current_num_threads().min(6)))?;
    let fft = Fft2::new(fast_length(height), fast_length(columns));
    let transform = |i: usize| {
        control.check()?;
        let image = [fixed, moving][i % 2].powered(i / 2, height);
        Ok(fft.spectrum(&image, height, &mut fft.scratch()))
    };
    let spectra: Vec<Spectrum> = (0..6).into_par_iter().map(transform).collect::<Result<_>>()?;
    let ends = lags.iter().fold((0, 0), |ends, lag| (ends.0.max(lag.0 + 1), ends.1.max(lag.1 + 1)));
    let sums_of = |&(a, b): &(usize, usize)| {
        control.check()?;
        let pair = (&spectra[2 * b + 1], &spectra[2 * a]);
        let sums = fft.correlation(pair, (ends.1, ends.0), &mut fft.scratch());
        Ok(lags.iter().map(|(x, y)| sums[x * ends.1 + y]).collect())
    };
    let sums: Vec<Vec<f64>> = POWERS.par_iter().map(sums_of).collect::<Result<_>>()?;
    let moments_of = |i: usize| {
        Moments(std::array::from_fn(|k| if k == 0 { sums[k][i].round() } else { sums[k][i] }))
    };
    Ok((0..lags.len()).map(moments_of).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shifts::stream;
    use crate::tests::assert_near;
    use rand::Rng;

    #[test]
    fn both_ways_equal_plain_sums() {
        for case in 0..30 {
            let (rng, control) = (&mut stream(40, case), Control::default());
            let (width, height) = (rng.random_range(1..150), rng.random_range(1..60));
            let size = (width + 9, height + 14);
            let [a, b] = [(width, height), size].map(|(width, height)| {
                let gaps = [0.0, 0.1, 0.9][rng.random_range(0..3)];
                let mut value = |_| if rng.random_bool(gaps) { f64::NAN } else { rng.random() };
                (0..width).map(|_| (0..height).map(&mut value).collect()).collect::<Vec<Vec<f64>>>()
            });
            let lags = [(9, 14), (0, 0), (3, 0), (0, 11), (4, 5)];
            let images = (&Image::new(a.par_iter().cloned()), &Image::new(b.par_iter().cloned()));
            let ways =
                [by_columns(images, &lags, &control), by_fourier(images, size, &lags, &control)];
            for (found, (dx, dy)) in
                ways.iter().flat_map(|way| way.as_ref().unwrap().iter().zip(lags))
            {
                let pairs = a.iter().zip(&b[dx..]).flat_map(|(a, b)| a.iter().zip(&b[dy..]));
                let known = pairs.filter(|(a, b)| !(*a + *b).is_nan());
                for (&found, (i, j)) in
                    found.0.iter().zip([(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2)])
                {
                    let sum = known.clone().map(|(a, b)| a.powi(i) * b.powi(j)).sum();
                    assert_near(found, sum, 1e-9, case);
                }
            }
        }
    }
}
