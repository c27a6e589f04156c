//! The six sums behind a mean, a covariance and Pearson's correlation.

use crate::simd::Simd;

/// Every instruction set keeps this many partial sums, so that all round alike. A checkpoint of
/// `rs_calibrate()` is recognised by such values, so later releases must round alike too.
const LANES: usize = 16;

type PartialSums = [[f64; LANES]; 6];

/// n, Σa, Σb, Σab, Σa², Σb² over the pairs that are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments(pub [f64; 6]);

impl Moments {
    /// The sums of `a` and `b` less their `centres`. A pair is unknown if its `b` is NaN.
    pub fn of(a: &[f64], b: &[f64], centres: (f64, f64), simd: Simd) -> Self {
        let (whole, b) = (a.len() / LANES * LANES, &b[..a.len()]);
        let mut sums = match simd {
            // SAFETY: the processor has AVX2.
            #[cfg(target_arch = "x86_64")]
            _ if simd.has_avx2() => unsafe { sum_avx2(&a[..whole], b, centres) },
            _ => sum_portable(&a[..whole], b, centres),
        };
        add_pairs(&mut sums, &a[whole..], &b[whole..], centres);
        Self(sums.map(|lanes| lanes.iter().sum()))
    }
}

/// Adds up to `LANES` pairs, each to a lane of its own.
#[inline(always)]
fn add_pairs(sums: &mut PartialSums, a: &[f64], b: &[f64], centres: (f64, f64)) {
    for (lane, (a, b)) in a.iter().zip(b).enumerate() {
        let known = u64::from(b.is_nan()).wrapping_sub(1);
        let [one, a, b] =
            [1.0, a - centres.0, b - centres.1].map(|term| f64::from_bits(term.to_bits() & known));
        for (sums, term) in sums.iter_mut().zip([one, a, b, a * b, a * a, b * b]) {
            sums[lane] += term;
        }
    }
}

fn sum_portable(a: &[f64], b: &[f64], centres: (f64, f64)) -> PartialSums {
    let mut sums = PartialSums::default();
    for (a, b) in a.chunks_exact(LANES).zip(b.chunks_exact(LANES)) {
        add_pairs(&mut sums, a, b, centres);
    }
    sums
}

/// By hand, because the compiler does not keep the six sums in vectors.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
unsafe fn sum_avx2(a: &[f64], b: &[f64], centres: (f64, f64)) -> PartialSums {
    use std::arch::x86_64::*;
    const VECTORS: usize = LANES / 4;
    /// Stays in the cache from one vector's pass to the next.
    const CHUNK: usize = 64 * LANES;
    // SAFETY: the caller vouches for AVX2, and each vector lies within its `LANES` numbers.
    unsafe {
        let mut all = [[_mm256_setzero_pd(); VECTORS]; 6];
        for (a, b) in a.chunks(CHUNK).zip(b.chunks(CHUNK)) {
            for vector in 0..VECTORS {
                let mut sums: [__m256d; 6] = std::array::from_fn(|k| all[k][vector]);
                for (a, b) in a.chunks_exact(LANES).zip(b.chunks_exact(LANES)) {
                    let a = _mm256_loadu_pd(a.as_ptr().add(4 * vector));
                    let b = _mm256_loadu_pd(b.as_ptr().add(4 * vector));
                    let known = _mm256_cmp_pd::<_CMP_ORD_Q>(b, b);
                    let one = _mm256_and_pd(known, _mm256_set1_pd(1.0));
                    let a = _mm256_and_pd(known, _mm256_sub_pd(a, _mm256_set1_pd(centres.0)));
                    let b = _mm256_and_pd(known, _mm256_sub_pd(b, _mm256_set1_pd(centres.1)));
                    let terms =
                        [one, a, b, _mm256_mul_pd(a, b), _mm256_mul_pd(a, a), _mm256_mul_pd(b, b)];
                    for (sum, term) in sums.iter_mut().zip(terms) {
                        *sum = _mm256_add_pd(*sum, term);
                    }
                }
                all.iter_mut().zip(sums).for_each(|(all, sum)| all[vector] = sum);
            }
        }
        std::mem::transmute(all)
    }
}
