//! A histogram of small numbers with AVX2, which beats scattered increments.

use std::arch::x86_64::*;

/// The most vectors that one call can take before a byte counter overflows.
pub const MAX_VECTORS: usize = 255;
/// Each table counts two values, one in each half of a byte. This many stay in registers.
const TABLES: usize = 5;
/// Vectors added up before a half byte could overflow.
const ROUND: usize = 15;

/// Adds to `counts[k]` the number of bytes that equal k. Bytes beyond `counts` are passed over.
///
/// # Safety
/// The processor has AVX2.
#[target_feature(enable = "avx2")]
pub unsafe fn tally(bytes: &[__m256i], counts: &mut [u64]) {
    assert!(bytes.len() <= MAX_VECTORS && counts.len() <= 128);
    // SAFETY: the caller vouches for AVX2.
    unsafe {
        let zero = _mm256_setzero_si256();
        let tables: [__m256i; TABLES] = std::mem::transmute(const { tables() });
        for (group, counts) in counts.chunks_mut(2 * TABLES).enumerate() {
            let first = _mm256_set1_epi8((2 * TABLES * group) as i8);
            let mut sums = [[zero; 2]; TABLES];
            for round in bytes.chunks(ROUND) {
                let mut halves = [zero; TABLES];
                for &values in round {
                    // This sets the top bit, which looks up a zero, unless the difference is 0 to 15.
                    let entry =
                        _mm256_adds_epu8(_mm256_sub_epi8(values, first), _mm256_set1_epi8(0x70));
                    for (halves, &table) in halves.iter_mut().zip(&tables) {
                        *halves = _mm256_add_epi8(*halves, _mm256_shuffle_epi8(table, entry));
                    }
                }
                let low = _mm256_set1_epi8(0x0F);
                for ([even, odd], halves) in sums.iter_mut().zip(halves) {
                    *even = _mm256_add_epi8(*even, _mm256_and_si256(halves, low));
                    let high = _mm256_and_si256(_mm256_srli_epi16::<4>(halves), low);
                    *odd = _mm256_add_epi8(*odd, high);
                }
            }
            for (count, &sum) in counts.iter_mut().zip(sums.as_flattened()) {
                let parts: [u64; 4] = std::mem::transmute(_mm256_sad_epu8(sum, zero));
                *count += parts.iter().sum::<u64>();
            }
        }
    }
}

/// Each half of a vector looks up in its own 16 bytes.
const fn tables() -> [[[u8; 16]; 2]; TABLES] {
    let (mut tables, mut k) = ([[[0; 16]; 2]; TABLES], 0);
    while k < TABLES {
        let mut table = [0; 16];
        (table[2 * k], table[2 * k + 1]) = (0x01, 0x10);
        tables[k] = [table; 2];
        k += 1;
    }
    tables
}
