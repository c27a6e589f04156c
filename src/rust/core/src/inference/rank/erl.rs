//! The extreme rank length test and its global envelope (Myllymäki et al. 2017).

use super::Alternative;
use super::pointwise::extremeness;
use crate::{Control, Result};
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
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
    rank_curves(curves, alternative, excludable(curves.nrows(), alpha), control)
}

/// The same, with an envelope that leaves out at most the `excludable` most extreme curves.
pub(super) fn rank_curves(
    curves: ArrayView2<f64>,
    alternative: Alternative,
    excludable: usize,
    control: &Control,
) -> Result<(f64, Envelope)> {
    let (n, width) = curves.dim();
    let mut ranks = vec![0u32; n * width];
    ranks.par_chunks_mut(n).enumerate().with_max_len(1).try_for_each(|(k, out)| {
        extremeness(curves.column(k), alternative, out);
        control.check()
    })?;
    let ranks = Array2::from_shape_vec((width, n), ranks).expect("one rank per value");
    let smallest = ranks.fold_axis(Axis(0), u32::MAX, |&a, &b| a.min(b)).to_vec();

    // Curves are ordered by their smallest rank first, so only those that tie in it need sorting.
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
