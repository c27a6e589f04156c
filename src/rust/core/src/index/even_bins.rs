//! Pair counting with AVX2, for equally spaced distances.
//!
//! Bins are computed in single precision, eight at a time. A distance so close to a bin's edge
//! that rounding could matter is recomputed in double precision, so the counts are exactly the
//! scalar path's.

use super::strips::OVERREAD as BLOCK;
use super::tally::{MAX_VECTORS, tally};
use super::{ClosePairs, Strips};
use crate::geometry::{Point, Points};
use crate::simd::Simd;
use std::arch::x86_64::*;
use std::mem::MaybeUninit;

/// Bins are packed into signed bytes.
const MAX_BINS: usize = 126;
/// Positions are fixed-point numbers: the bin above bit 16, the place within it below.
const ONE: f64 = 65536.0;
/// Blocks handled together.
const BATCH: usize = MAX_VECTORS * GROUP;
/// Blocks listed per step, and packed into one vector of bytes.
const GROUP: usize = 4;
/// Queries handled together: as many as a byte can number.
const QUERIES: usize = 256;

/// Blocks of entries, each with the query to which their distances are taken. Listing them first
/// spares the arithmetic a loop per query, whose end would be mispredicted.
struct Batch {
    starts: [u32; BATCH + GROUP],
    queries: [u8; BATCH + GROUP],
}

/// Some of the queries, in both precisions.
struct Queries<'a> {
    x: &'a [f64],
    y: &'a [f64],
    coarse_x: [f32; QUERIES],
    coarse_y: [f32; QUERIES],
}

/// Pairs per bin, and one more for those beyond the last.
type Counts = [u64; MAX_BINS + 1];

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
        // SAFETY: `new` saw that the processor has AVX2 and FMA.
        unsafe { self.count_avx2(pairs, coarse_x, queries, out) }
    }

    /// # Safety
    /// The processor has AVX2 and FMA, and `coarse_x` is as long as the strips' own.
    #[target_feature(enable = "avx2,fma")]
    unsafe fn count_avx2(
        &self,
        pairs: &ClosePairs,
        coarse_x: &[f32],
        (all, count): (&Points, usize),
        out: &mut [f64],
    ) {
        let strips = pairs.strips;
        let mut counts: Counts = [0; MAX_BINS + 1];
        let mut batch = Batch { starts: [0; BATCH + GROUP], queries: [0; BATCH + GROUP] };
        let (mut starts, mut ends) = ([0u32; QUERIES], [0u32; QUERIES]);
        for (x, y) in all.x[..count].chunks(QUERIES).zip(all.y[..count].chunks(QUERIES)) {
            let mut queries = Queries { x, y, coarse_x: [0.0; QUERIES], coarse_y: [0.0; QUERIES] };
            strips.coarsen(x, y, &mut queries.coarse_x, &mut queries.coarse_y);
            strips.runs(x, y, &mut starts, &mut ends);
            let mut flush = |batch: &mut Batch, len: usize| {
                // SAFETY: the caller vouches for AVX2, and the loop below lists blocks of runs.
                unsafe { self.count_batch(pairs, coarse_x, &queries, (batch, len), &mut counts) };
                pairs.control.is_cancelled()
            };
            let mut len = 0;
            for (i, (&start, &end)) in starts.iter().zip(&ends).enumerate().take(x.len()) {
                // With a negative reach a run ends before it starts, and must list no block.
                let entries = end.saturating_sub(start) as usize;
                let (mut start, mut left) = (start, entries.div_ceil(BLOCK));
                loop {
                    if len > BATCH - GROUP && flush(&mut batch, std::mem::take(&mut len)) {
                        return;
                    }
                    let blocks: [u32; GROUP] = std::array::from_fn(|k| start + (k * BLOCK) as u32);
                    batch.starts[len..][..GROUP].copy_from_slice(&blocks);
                    batch.queries[len..][..GROUP].fill(i as u8);
                    if left <= GROUP {
                        len += left;
                        break;
                    }
                    (start, left, len) =
                        (start + (GROUP * BLOCK) as u32, left - GROUP, len + GROUP);
                }
            }
            flush(&mut batch, len);
        }
        out.iter_mut().zip(counts).for_each(|(out, count)| *out = count as f64);
    }

    /// # Safety
    /// As for `count_avx2`, and each of the first `len` blocks starts within a run.
    #[target_feature(enable = "avx2,fma")]
    unsafe fn count_batch(
        &self,
        pairs: &ClosePairs,
        coarse_x: &[f32],
        queries: &Queries,
        (batch, len): (&mut Batch, usize),
        counts: &mut Counts,
    ) {
        let (strips, groups) = (pairs.strips, len.div_ceil(GROUP));
        let coarse_y = strips.coarse_y.as_slice();
        // The last strip's padding fills the last group.
        batch.starts[len..][..GROUP].fill((coarse_x.len() - BLOCK) as u32);
        batch.queries[len..][..GROUP].fill(0);
        // SAFETY: a strip is followed by a block of padding, so a block that starts in a run ends
        // within the arrays.
        unsafe {
            let mut bytes = [const { MaybeUninit::<__m256i>::uninit() }; MAX_VECTORS];
            let (scale, offset) = (_mm256_set1_ps(self.scale), _mm256_set1_ps(self.offset));
            let (beyond, zero) = (_mm256_set1_ps(self.beyond), _mm256_setzero_si256());
            let fraction = _mm256_set1_epi32(0xFFFF);
            let doubtful_below = _mm256_set1_epi32(self.doubtful_below);
            let in_doubt =
                |position| _mm256_cmpgt_epi32(doubtful_below, _mm256_and_si256(position, fraction));
            let blocks = batch.starts.chunks_exact(GROUP).zip(batch.queries.chunks_exact(GROUP));
            for (bytes, (starts, ids)) in bytes[..groups].iter_mut().zip(blocks) {
                let mut positions = [zero; GROUP];
                for k in 0..GROUP {
                    let (start, id) = (starts[k] as usize, ids[k] as usize);
                    let x = _mm256_loadu_ps(coarse_x.as_ptr().add(start));
                    let y = _mm256_loadu_ps(coarse_y.as_ptr().add(start));
                    let dx = _mm256_sub_ps(_mm256_set1_ps(queries.coarse_x[id]), x);
                    let dy = _mm256_sub_ps(_mm256_set1_ps(queries.coarse_y[id]), y);
                    let squared = _mm256_fmadd_ps(dx, dx, _mm256_mul_ps(dy, dy));
                    let position = _mm256_fmadd_ps(_mm256_sqrt_ps(squared), scale, offset);
                    // Given a NaN, min returns its second argument.
                    positions[k] = _mm256_cvttps_epi32(_mm256_min_ps(position, beyond));
                }
                let [a, b, c, d] = positions;
                let bins = pack([
                    _mm256_srai_epi32::<16>(a),
                    _mm256_srai_epi32::<16>(b),
                    _mm256_srai_epi32::<16>(c),
                    _mm256_srai_epi32::<16>(d),
                ]);
                let mut bins = _mm256_max_epi8(bins, zero);
                let closest = _mm256_min_epu16(_mm256_min_epu16(a, b), _mm256_min_epu16(c, d));
                if _mm256_movemask_epi8(in_doubt(closest)) != 0 {
                    let doubts = pack([in_doubt(a), in_doubt(b), in_doubt(c), in_doubt(d)]);
                    let mut lanes = _mm256_movemask_epi8(doubts) as u32;
                    while lanes != 0 {
                        // Packing interleaves the halves of the four blocks.
                        let byte = lanes.trailing_zeros() as usize;
                        let (k, lane) = (byte / 4 % GROUP, byte / 16 * 4 + byte % 4);
                        let id = ids[k] as usize;
                        let entry = strips.entries.at(starts[k] as usize + lane);
                        let lag = entry - Point::new(queries.x[id], queries.y[id]);
                        counts[pairs.bins.find(lag.squared())] += 1;
                        lanes &= lanes - 1;
                    }
                    bins = _mm256_blendv_epi8(bins, _mm256_set1_epi8(i8::MAX), doubts);
                }
                bytes.write(bins);
            }
            let bytes = std::slice::from_raw_parts(bytes.as_ptr().cast(), groups);
            tally(bytes, &mut counts[..pairs.bins.count()]);
        }
    }
}

#[inline]
#[target_feature(enable = "avx2,fma")]
unsafe fn pack(blocks: [__m256i; GROUP]) -> __m256i {
    // Later compilers take these to be safe here.
    #[allow(unused_unsafe)]
    // SAFETY: the caller vouches for AVX2.
    unsafe {
        let [a, b, c, d] = blocks;
        _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d))
    }
}
