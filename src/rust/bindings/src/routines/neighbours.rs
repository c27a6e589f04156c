//! Counts of neighbours from exact distances.

use crate::input::Spec;
use crate::pool::run;
use crate::value::{Value, named};
use ndarray::Axis;
use randshift_core::index::Buckets;
use randshift_core::{Result, require_memory};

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
    // Each thread has a table of its own, and R gets a copy of their sum.
    require_memory(8 * (spec.count("threads") + 3) * types * types * (r.len() + 1))?;
    let mut pairs = run(spec, 0, |control| buckets.pairs(types, r, control))?;
    pairs.accumulate_axis_inplace(Axis(0), |before, sum| *sum += before);
    Ok(named!(pairs = pairs.into_iter().collect::<Vec<_>>()))
}

/// The `distances` from the points to their nearest neighbours, in no order.
pub fn nearest_distances(spec: &Spec) -> Result<Value> {
    let points = spec.points()?;
    assert!(points.len() > 1);
    let buckets = Buckets::new(&points, &vec![(); points.len()]);
    Ok(named!(distances = run(spec, 0, |control| buckets.nearest_distances(control))?))
}
