//! What R asks about the data before a test.

use crate::input::Spec;
use crate::value::{Value, named};
use ndarray::Array2;
use randshift_core::geometry::Points;
use randshift_core::study::{Engine, defeats_edge_weights, empty_ground, share_of_close_pairs};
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

/// The quadrats, `nx` to a row, that lie in gaps among the stems.
pub fn gaps(spec: &Spec) -> Result<Value> {
    let by_row = |name: &str| {
        let (values, nx) = (spec.numbers(name), spec.count("nx"));
        Array2::from_shape_vec((values.len() / nx, nx), values.to_vec()).expect("whole rows")
    };
    let (counts, expected) = (by_row("counts"), by_row("expected"));
    let gaps = empty_ground(&counts, &expected, spec.number("mapped"), spec.number("evidence"));
    Ok(named!(gaps = gaps.iter().copied().collect::<Vec<_>>()))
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
