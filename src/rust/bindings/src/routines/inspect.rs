//! What R asks about the data before a test.

use crate::input::Spec;
use crate::value::{Value, named};
use randshift_core::geometry::Points;
use randshift_core::study::{Engine, defeats_edge_weights, share_of_close_pairs};
use randshift_core::{Result, coincidences, rounding_step};

pub fn diagnose(spec: &Spec) -> Result<Value> {
    let (window, patterns): (_, Vec<Points>) =
        (spec.window(), spec.each("patterns", Spec::points)?);
    let step = rounding_step(&patterns, window.frame().tolerance());
    let repeated = match &patterns[..] {
        [x, y] => coincidences(x, y),
        _ => [0; 3],
    };
    Ok(named!(
        step = vec![step.x, step.y],
        intricate = window.is_intricate(),
        duplicated = vec![repeated[0] as f64, repeated[1] as f64],
        shared = repeated[2] as f64
    ))
}

/// The lattice engine's `cell`, if that is the faster way to count the pairs of two patterns of these
/// `sizes`.
pub fn engine(spec: &Spec) -> Result<Value> {
    let grid =
        spec.choice::<Engine>("engine").grid(spec.sizes(), spec.window(), spec.number("reach"));
    Ok(Value::Named(
        grid.map(|grid| ("cell", vec![grid.step.x, grid.step.y].into())).into_iter().collect(),
    ))
}

/// Whether the edge weights of the window's overlaps would bias K, for patterns of these `sizes`.
pub fn edge_weights(spec: &Spec) -> Result<Value> {
    Ok(named!(biased = defeats_edge_weights(spec.window(), spec.sizes(), spec.number("reach"))))
}

/// The `share` of all pairs of uniform points that lie within the `reach`.
pub fn close_share(spec: &Spec) -> Result<Value> {
    Ok(named!(share = share_of_close_pairs(spec.window(), spec.number("reach"))))
}
