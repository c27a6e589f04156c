//! The six sums behind a mean, a covariance and Pearson's correlation.

use crate::simd::{Simd, load, store, with_vectors};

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
        let mut sums = with_vectors!(
            simd,
            v => sum_blocks(v, &a[..whole], b, centres),
            else sum_blocks(pulp::Scalar128b, &a[..whole], b, centres)
        );
        add_pairs(&mut sums, &a[whole..], &b[whole..], centres);
        Self(sums.map(|lanes| lanes.iter().sum()))
    }
}

impl std::ops::AddAssign for Moments {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, part)| *sum += part);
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

/// With explicit vectors, because the compiler does not keep the six sums in them.
#[inline(always)]
fn sum_blocks<V: pulp::Simd>(v: V, a: &[f64], b: &[f64], centres: (f64, f64)) -> PartialSums {
    /// Stays in the cache from one vector's pass to the next.
    const CHUNK: usize = 64 * LANES;
    let (mut all, one) = (PartialSums::default(), v.splat_f64s(1.0));
    let centres = (v.splat_f64s(centres.0), v.splat_f64s(centres.1));
    for (a, b) in a.chunks(CHUNK).zip(b.chunks(CHUNK)) {
        for lane in (0..LANES / V::F64_LANES).map(|vector| vector * V::F64_LANES) {
            let mut sums: [V::f64s; 6] = std::array::from_fn(|k| load(&all[k][lane..]));
            for (a, b) in a.chunks_exact(LANES).zip(b.chunks_exact(LANES)) {
                let (a, b) = (load(&a[lane..]), load(&b[lane..]));
                let known = pulp::cast(v.transmute_u64s_m64s(v.equal_f64s(b, b)));
                let a = v.and_f64s(known, v.sub_f64s(a, centres.0));
                let b = v.and_f64s(known, v.sub_f64s(b, centres.1));
                let terms = [
                    v.and_f64s(known, one),
                    a,
                    b,
                    v.mul_f64s(a, b),
                    v.mul_f64s(a, a),
                    v.mul_f64s(b, b),
                ];
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum = v.add_f64s(*sum, term);
                }
            }
            all.iter_mut().zip(sums).for_each(|(all, sum)| store(sum, &mut all[lane..]));
        }
    }
    all
}
