//! Counts pairs of points into distance bins: the inner loop of the K function.
//!
//! Squared distances within reach are first packed into a buffer, without branches, and
//! binned from there.

use super::strips::OVERREAD;
use super::{Bins, Strips};
use crate::Control;
use crate::geometry::{Point, Points};
use crate::simd::Simd;

/// Entries handled between two looks at the buffer's level.
const BATCH: usize = 1024;

pub struct PairCounter {
    simd: Simd,
    buffer: Vec<f64>,
    counts: Vec<u64>,
}

/// The indexed pattern, with NaN in `x` for the entries to ignore.
struct Targets<'a> {
    strips: &'a Strips,
    x: &'a [f64],
    bins: &'a Bins,
}

impl PairCounter {
    pub fn new(simd: Simd) -> Self {
        Self { simd, buffer: vec![0.0; 2 * BATCH + OVERREAD], counts: Vec::new() }
    }

    /// Pairs of a query and an entry, per bin of squared distance. `x` replaces the entries' own.
    pub fn count(
        &mut self,
        strips: &Strips,
        x: &[f64],
        queries: (&Points, usize),
        bins: &Bins,
        control: &Control,
    ) -> &[u64] {
        assert_eq!(x.len(), strips.entries.len());
        self.counts.clear();
        self.counts.resize(bins.count() + 1, 0);
        let targets = Targets { strips, x, bins };
        match self.simd {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Simd` proves that the processor has AVX2.
            simd if simd.has_avx2() => unsafe { avx2::count(self, &targets, queries, control) },
            _ => self.count_with(pack_portable, &targets, queries, control),
        }
        &self.counts[..bins.count()]
    }

    #[inline(always)]
    fn count_with(
        &mut self,
        pack: impl Fn(Point, &[f64], &[f64], f64, &mut [f64]) -> usize,
        targets: &Targets,
        (queries, count): (&Points, usize),
        control: &Control,
    ) {
        let (limit, mut filled) = (targets.bins.largest(), 0);
        for query in queries.iter().take(count) {
            let mut run = targets.strips.run(query);
            while !run.is_empty() {
                let end = run.start + run.len().min(BATCH).next_multiple_of(OVERREAD);
                let (x, y) =
                    (&targets.x[run.start..end], &targets.strips.entries.y[run.start..end]);
                filled += pack(query, x, y, limit, &mut self.buffer[filled..]);
                run.start = end;
                if filled >= BATCH {
                    self.drain(std::mem::take(&mut filled), targets.bins);
                    if control.is_cancelled() {
                        return;
                    }
                }
            }
        }
        self.drain(filled, targets.bins);
    }

    #[inline(always)]
    fn drain(&mut self, filled: usize, bins: &Bins) {
        let counts = &mut self.counts[..];
        for &squared in &self.buffer[..filled] {
            counts[bins.find(squared)] += 1;
        }
    }
}

#[inline(always)]
fn pack_portable(query: Point, x: &[f64], y: &[f64], limit: f64, out: &mut [f64]) -> usize {
    let mut filled = 0;
    for (&x, &y) in x.iter().zip(y) {
        let squared = (Point::new(x, y) - query).squared();
        out[filled] = squared;
        filled += usize::from(squared <= limit);
    }
    filled
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Control, OVERREAD, PairCounter, Point, Points, Targets};
    use std::arch::x86_64::*;

    /// For each set of four lanes, the permutation that moves them to the front.
    static TO_FRONT: [[i32; 8]; 16] = {
        let mut table = [[0; 8]; 16];
        let mut i = 0;
        while i < 64 {
            let (set, lane) = (i / 4, i % 4);
            if set >> lane & 1 == 1 {
                let to = (set & ((1usize << lane) - 1)).count_ones() as usize;
                table[set][2 * to] = 2 * lane as i32;
                table[set][2 * to + 1] = 2 * lane as i32 + 1;
            }
            i += 1;
        }
        table
    };

    #[target_feature(enable = "avx2,popcnt")]
    pub unsafe fn count(
        counter: &mut PairCounter,
        targets: &Targets,
        queries: (&Points, usize),
        control: &Control,
    ) {
        counter.count_with(pack, targets, queries, control);
    }

    #[inline(always)]
    fn pack(query: Point, x: &[f64], y: &[f64], limit: f64, out: &mut [f64]) -> usize {
        assert!(out.len() >= x.len());
        let mut filled = 0;
        // SAFETY: only `count` calls this. Loads stay in their chunk, and each store ends no
        // further into `out` than the lanes read so far.
        unsafe {
            let (qx, qy) = (_mm256_set1_pd(query.x), _mm256_set1_pd(query.y));
            let limit = _mm256_set1_pd(limit);
            for (x, y) in x.chunks_exact(OVERREAD).zip(y.chunks_exact(OVERREAD)) {
                for lane in (0..OVERREAD).step_by(4) {
                    let dx = _mm256_sub_pd(_mm256_loadu_pd(x.as_ptr().add(lane)), qx);
                    let dy = _mm256_sub_pd(_mm256_loadu_pd(y.as_ptr().add(lane)), qy);
                    let squared = _mm256_add_pd(_mm256_mul_pd(dx, dx), _mm256_mul_pd(dy, dy));
                    let close = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(squared, limit));
                    let order = _mm256_loadu_si256(TO_FRONT[close as usize & 15].as_ptr().cast());
                    let packed = _mm256_permutevar8x32_ps(_mm256_castpd_ps(squared), order);
                    _mm256_storeu_pd(out.as_mut_ptr().add(filled), _mm256_castps_pd(packed));
                    filled += close.count_ones() as usize;
                }
            }
        }
        filled
    }
}
