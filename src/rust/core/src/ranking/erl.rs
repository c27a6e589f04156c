//! The extreme rank length test and its global envelope (Myllymäki et al. 2017).

use super::{Alternative, sort_key};
use crate::{Control, Result};
use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

/// Twice each value's pointwise rank, so that shared ranks stay whole. Small is extreme.
fn extremeness(column: ArrayView1<f64>, alternative: Alternative, out: &mut [u32]) {
    let n = column.len();
    let keys: Vec<u64> = column.iter().map(|&value| sort_key(value)).collect();
    // One word sorts twice as fast as a pair: the key's last bits make way for the index,
    // and the rare keys that differ only there are put in order afterwards.
    let index_bits = n.next_power_of_two() as u64 - 1;
    let mut order: Vec<u64> = keys.iter().zip(0..).map(|(key, i)| key & !index_bits | i).collect();
    order.sort_unstable();
    let key_of = |entry: &u64| keys[(entry & index_bits) as usize];
    let mut start = 0;
    for close in order.chunk_by_mut(|a, b| (a ^ b) <= index_bits) {
        if close.len() > 1 {
            close.sort_unstable_by_key(key_of);
        }
        for tied in close.chunk_by(|a, b| key_of(a) == key_of(b)) {
            let from_below = 2 * start + tied.len() + 1;
            let from_above = 2 * (n + 1) - from_below;
            let rank = match alternative {
                Alternative::Less => from_below,
                Alternative::Greater => from_above,
                Alternative::TwoSided => from_below.min(from_above),
            };
            tied.iter().for_each(|entry| out[(entry & index_bits) as usize] = rank as u32);
            start += tied.len();
        }
    }
}

/// How many of `n` curves the envelope may leave out. The arithmetic is GET's, so that the
/// floor falls on the same side.
fn excludable(n: usize, alpha: f64) -> usize {
    let alpha = 1.0 - (1.0 - alpha);
    if n as f64 * alpha < 1.0 - 1e-8 {
        return 0;
    }
    n - (((1.0 - alpha) * n as f64).floor() as usize).max(1)
}

/// `curves` has one row per curve, the observed one first.
pub fn erl_test(
    curves: ArrayView2<f64>,
    alternative: Alternative,
    alpha: f64,
    control: &Control,
) -> Result<(f64, Envelope)> {
    let (n, width) = curves.dim();
    let mut ranks = vec![0u32; n * width];
    ranks.par_chunks_mut(n).enumerate().try_for_each(|(k, out)| {
        extremeness(curves.column(k), alternative, out);
        control.check()
    })?;
    let ranks = Array2::from_shape_vec((width, n), ranks).expect("one rank per value");
    let smallest = ranks.fold_axis(Axis(0), u32::MAX, |&a, &b| a.min(b)).to_vec();

    // A curve whose smallest rank is above the cut loses every comparison that matters.
    let excludable = excludable(n, alpha);
    let critical_rank = *smallest.clone().select_nth_unstable(excludable).1;
    let sorted = |i: usize| {
        let mut ranks = ranks.column(i).to_vec();
        ranks.sort_unstable();
        ranks
    };
    let with_smallest = |rank: u32| (0..n).filter(|&i| smallest[i] == rank).collect::<Vec<_>>();
    let below = |rank: u32| smallest.iter().filter(|&&other| other < rank).count();

    let observed = sorted(0);
    let as_extreme =
        with_smallest(smallest[0]).into_iter().filter(|&i| sorted(i) <= observed).count();
    let p_value = (below(smallest[0]) + as_extreme) as f64 / n as f64;

    let mut borderline: Vec<_> =
        with_smallest(critical_rank).into_iter().map(|i| (sorted(i), i)).collect();
    borderline.sort_unstable();
    let critical = &borderline[excludable - below(critical_rank)].0;
    let mut kept: Vec<bool> = smallest.iter().map(|&rank| rank >= critical_rank).collect();
    borderline.iter().for_each(|(ranks, i)| kept[*i] = ranks >= critical);

    let mut envelope =
        Envelope { low: vec![f64::INFINITY; width], high: vec![f64::NEG_INFINITY; width] };
    for (curve, _) in curves.rows().into_iter().zip(kept).filter(|(_, kept)| *kept) {
        for ((low, high), &value) in envelope.low.iter_mut().zip(&mut envelope.high).zip(curve) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    }
    match alternative {
        Alternative::Less => envelope.high.fill(f64::INFINITY),
        Alternative::Greater => envelope.low.fill(f64::NEG_INFINITY),
        Alternative::TwoSided => {}
    }
    Ok((p_value, envelope))
}
