//! The ranks of all curves at one distance.

use super::{Alternative, sort_key};
use crate::geometry::smaller;
use ndarray::ArrayView1;

/// Twice each value's pointwise rank, so that shared ranks stay whole. Small is extreme.
pub fn extremeness(column: ArrayView1<f64>, alternative: Alternative, out: &mut [u32]) {
    let values = column.to_vec();
    let value_of = |i: &u32| values[*i as usize];
    let rank = |start: usize, ties: usize| {
        let from_below = 2 * start + ties + 1;
        let from_above = 2 * (values.len() + 1) - from_below;
        (match alternative {
            Alternative::Less => from_below,
            Alternative::Greater => from_above,
            Alternative::TwoSided => from_below.min(from_above),
        }) as u32
    };
    let ((mut order, ends), mut start) = (deal(&values), 0);
    for end in ends {
        let slot = &mut order[start..end as usize];
        let (shared, first, mut all_tie) = (rank(start, slot.len()), value_of(&slot[0]), true);
        for i in slot.iter() {
            out[*i as usize] = shared;
            all_tie &= value_of(i) == first;
        }
        if !all_tie {
            slot.sort_unstable_by_key(|i| sort_key(value_of(i)));
            for tied in slot.chunk_by(|i, j| value_of(i) == value_of(j)) {
                tied.iter().for_each(|&i| out[i as usize] = rank(start, tied.len()));
                start += tied.len();
            }
        }
        start = end as usize;
    }
}

/// The indices of `values`, dealt into ascending slots of equal width, and where each slot ends.
/// Most slots get one distinct value or none, which leaves little to sort.
fn deal(values: &[f64]) -> (Vec<u32>, Vec<u32>) {
    let (low, high) = values.iter().fold((values[0], values[0]), |(low, high), &value| {
        (smaller(low, value), if high > value { high } else { value })
    });
    let last = 2 * values.len() as u32;
    let per_unit = f64::from(last) / (high - low);
    let slots: Vec<u32> =
        values.iter().map(|value| (((value - low) * per_unit) as u32).min(last)).collect();
    let mut next = vec![0u32; last as usize + 1];
    slots.iter().for_each(|&slot| next[slot as usize] += 1);
    let (mut ends, mut used, mut total) = (vec![0; values.len() + 1], 0, 0);
    for next in &mut next {
        let count = std::mem::replace(next, total);
        total += count;
        ends[used] = total;
        used += usize::from(count > 0);
    }
    ends.truncate(used);
    let mut order = vec![0; values.len()];
    for (&slot, i) in slots.iter().zip(0..) {
        order[next[slot as usize] as usize] = i;
        next[slot as usize] += 1;
    }
    (order, ends)
}
