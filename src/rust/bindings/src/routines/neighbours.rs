//! Counts of neighbours from exact distances.

use crate::input::Spec;
use crate::pool::run;
use crate::value::{Value, named};
use ndarray::Axis;
use randshift_core::Result;
use randshift_core::index::Buckets;

/// For each of the `centres`, the `sums` of the points' `values` within `r`.
pub fn sums_within(spec: &Spec) -> Result<Value> {
    let buckets = Buckets::new(&spec.points()?, spec.numbers("values"));
    let (centres, r) = (spec.part("centres").points()?, spec.number("r"));
    Ok(named!(sums = run(spec, 0, |control| buckets.sums(&centres, r, control))?))
}

/// The close `pairs` of points, by the `type` of one, that of the other, and `r`.
pub fn pairs_by_type(spec: &Spec) -> Result<Value> {
    let buckets = Buckets::new(&spec.points()?, &spec.indices("type"));
    let (types, r) = (spec.count("types"), spec.numbers("r"));
    let mut pairs = run(spec, 0, |control| buckets.pairs(types, r, control))?;
    pairs.accumulate_axis_inplace(Axis(0), |before, sum| *sum += before);
    Ok(named!(pairs = pairs.into_iter().collect::<Vec<_>>()))
}

/// The distances from the points to their `nearest` neighbours and to their `k`-th, in no order.
pub fn neighbour_distances(spec: &Spec) -> Result<Value> {
    let (points, k) = (spec.points()?, spec.count("k"));
    assert!(points.len() > k);
    let buckets = Buckets::new(&points, &vec![(); points.len()]);
    let found = run(spec, 0, |control| buckets.neighbour_distances(k, control))?;
    let column = |i: usize| found.iter().map(|both| both[i]).collect::<Vec<_>>();
    Ok(named!(nearest = column(0), kth = column(1)))
}
