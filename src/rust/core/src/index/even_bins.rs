//! Pair counting with AVX2, for equally spaced distances.
//!
//! Bins are computed in single precision, sixteen at a time. A distance so close to a bin's edge
//! that rounding could matter is recomputed in double precision, so the counts are exactly the
//! scalar path's. The bins are then tallied by comparisons, which beats scattered increments.

use super::strips::OVERREAD;
use super::{ClosePairs, Strips};
use crate::geometry::{Point, Points};
use crate::simd::Simd;
use std::arch::x86_64::*;

/// Bins are compared as signed bytes.
const MAX_BINS: usize = 126;
/// Positions are fixed-point numbers: the bin above bit 16, the place within it below.
const ONE: f64 = 65536.0;
/// Bins waiting to be tallied: few enough that no byte counter overflows.
const BUFFER: usize = 4096;

pub struct EvenBins {
    scale: f32,
    offset: f32,
    beyond: f32,
    doubtful_below: i32,
}

impl EvenBins {
    /// `None` unless the processor and the distances suit it.
    pub fn new(strips: &Strips, r: &[f64], tolerance: f64, simd: Simd) -> Option<Self> {
        let (first, last) = (r[0], r[r.len() - 1]);
        let step = if r.len() > 1 { (last - first) / (r.len() - 1) as f64 } else { last };
        let uneven = r
            .iter()
            .zip(0..)
            .map(|(r, k)| (r - first - f64::from(k) * step).abs())
            .fold(0.0, f64::max);
        // Each coarse coordinate is off by up to ε/2 of the unit, and each operation by ε/2 of its result.
        let rounding = f64::from(f32::EPSILON) * (2.0 * strips.coarse_unit + 4.0 * (last + step));
        let margin = (rounding + uneven + 2.0 * tolerance) / step + 2.0 / ONE;
        (simd.has_avx2() && r.len() <= MAX_BINS && margin < 0.05).then(|| Self {
            scale: (strips.coarse_unit / step * ONE) as f32,
            offset: ((1.0 + margin - first / step) * ONE) as f32,
            beyond: ((r.len() as f64 + 0.5) * ONE) as f32,
            doubtful_below: (2.0 * margin * ONE) as i32 + 1,
        })
    }

    pub fn count(
        &self,
        pairs: &ClosePairs,
        coarse_x: &[f32],
        queries: (&Points, usize),
        out: &mut [f64],
    ) {
        assert_eq!(coarse_x.len(), pairs.strips.coarse_y.len());
        // SAFETY: `new` saw that the processor has AVX2.
        unsafe { self.count_avx2(pairs, coarse_x, queries, out) }
    }

    #[target_feature(enable = "avx2,popcnt")]
    unsafe fn count_avx2(
        &self,
        pairs: &ClosePairs,
        coarse_x: &[f32],
        (queries, count): (&Points, usize),
        out: &mut [f64],
    ) {
        let strips = pairs.strips;
        let (mut buffer, mut filled) = ([0i8; BUFFER], 0);
        // Per bin, the pairs in it or an earlier one; and those found in double precision.
        let (mut within, mut rechecked) = ([0u64; MAX_BINS + 10], [0u64; MAX_BINS + 1]);
        // SAFETY: a strip is followed by OVERREAD entries, so a block that starts in a run ends
        // within the arrays. `filled` is a multiple of OVERREAD below BUFFER at every store.
        unsafe {
            let (scale, offset) = (_mm256_set1_ps(self.scale), _mm256_set1_ps(self.offset));
            let (nearest, beyond) = (_mm256_set1_ps(ONE as f32 / 2.0), _mm256_set1_ps(self.beyond));
            let (fraction, doubtful_below) =
                (_mm256_set1_epi32(0xFFFF), _mm256_set1_epi32(self.doubtful_below));
            for query in queries.iter().take(count) {
                let (x, y) = strips.coarse(query);
                let (qx, qy) = (_mm256_set1_ps(x), _mm256_set1_ps(y));
                let run = strips.run(query);
                let mut start = run.start;
                while start < run.end {
                    let mut bins = [_mm256_setzero_si256(); 2];
                    let mut doubts = bins;
                    for half in 0..2 {
                        let dx = _mm256_sub_ps(
                            _mm256_loadu_ps(coarse_x.as_ptr().add(start + 8 * half)),
                            qx,
                        );
                        let dy = _mm256_sub_ps(
                            _mm256_loadu_ps(strips.coarse_y.as_ptr().add(start + 8 * half)),
                            qy,
                        );
                        let distance = _mm256_sqrt_ps(_mm256_add_ps(
                            _mm256_mul_ps(dx, dx),
                            _mm256_mul_ps(dy, dy),
                        ));
                        // Given a NaN, min returns its second argument.
                        let position = _mm256_min_ps(
                            _mm256_add_ps(_mm256_mul_ps(distance, scale), offset),
                            beyond,
                        );
                        let position = _mm256_cvttps_epi32(_mm256_max_ps(position, nearest));
                        doubts[half] = _mm256_cmpgt_epi32(
                            doubtful_below,
                            _mm256_and_si256(position, fraction),
                        );
                        bins[half] = _mm256_srli_epi32::<16>(position);
                    }
                    let either = _mm256_or_si256(doubts[0], doubts[1]);
                    if _mm256_movemask_epi8(either) != 0 {
                        for half in 0..2 {
                            let lanes = _mm256_movemask_ps(_mm256_castsi256_ps(doubts[half]));
                            recheck(pairs, query, start + 8 * half, lanes as u32, &mut rechecked);
                            bins[half] =
                                _mm256_or_si256(bins[half], _mm256_srli_epi32::<25>(doubts[half]));
                        }
                    }
                    let words = _mm256_packs_epi32(bins[0], bins[1]);
                    let bytes = _mm_packs_epi16(
                        _mm256_castsi256_si128(words),
                        _mm256_extracti128_si256::<1>(words),
                    );
                    _mm_storeu_si128(buffer.as_mut_ptr().add(filled).cast(), bytes);
                    (start, filled) = (start + OVERREAD, filled + OVERREAD);
                    if filled == BUFFER {
                        tally(&buffer, out.len(), &mut within);
                        filled = 0;
                        if pairs.control.is_cancelled() {
                            return;
                        }
                    }
                }
            }
            let end = filled.next_multiple_of(32);
            buffer[filled..end].fill(i8::MAX);
            tally(&buffer[..end], out.len(), &mut within);
        }
        for (bin, out) in out.iter_mut().enumerate() {
            *out =
                (within[bin] - if bin > 0 { within[bin - 1] } else { 0 } + rechecked[bin]) as f64;
        }
    }
}

#[inline(always)]
fn recheck(pairs: &ClosePairs, query: Point, start: usize, mut lanes: u32, counts: &mut [u64]) {
    while lanes != 0 {
        let entry = pairs.strips.entries.at(start + lanes.trailing_zeros() as usize);
        counts[pairs.bins.find((entry - query).squared())] += 1;
        lanes &= lanes - 1;
    }
}

/// Adds to `within[k]` the entries of `buffer` that are at most k, for each k below `bins`.
#[target_feature(enable = "avx2,popcnt")]
unsafe fn tally(buffer: &[i8], bins: usize, within: &mut [u64]) {
    const AT_ONCE: usize = 5;
    // SAFETY: each load covers exactly one chunk.
    unsafe {
        for first in (0..bins).step_by(AT_ONCE) {
            let zero = _mm256_setzero_si256();
            let (mut limits, mut counts) = ([zero; AT_ONCE], [zero; AT_ONCE]);
            for (k, limit) in limits.iter_mut().enumerate() {
                *limit = _mm256_set1_epi8((first + k + 1).min(127) as i8);
            }
            for chunk in buffer.chunks_exact(32) {
                let values = _mm256_loadu_si256(chunk.as_ptr().cast());
                for (count, &limit) in counts.iter_mut().zip(&limits) {
                    *count = _mm256_sub_epi8(*count, _mm256_cmpgt_epi8(limit, values));
                }
            }
            for (within, &count) in within[first..].iter_mut().zip(&counts) {
                let sums: [u64; 4] = std::mem::transmute(_mm256_sad_epu8(count, zero));
                *within += sums.iter().sum::<u64>();
            }
        }
    }
}
