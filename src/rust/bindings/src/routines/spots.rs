//! Points on a lattice.

use crate::input::Spec;
use crate::output;
use crate::value::{Value, named};
use randshift_core::geometry::Point;
use randshift_core::{Footing, Result, Spots, find_lattice};

/// The `lattice` on which the points take at least the `fewest` sites, if there is one.
pub fn lattice(spec: &Spec) -> Result<Value> {
    Ok(match find_lattice(&[spec.points()?], spec.count("fewest")) {
        Some(lattice) => named!(lattice = output::tiling(&lattice)),
        None => Value::Named(vec![]),
    })
}

/// How `patterns` lie on their lattice: the `snapped` points and, if they show its outline, the
/// number of `spots` and either their `rings` or, if it `wraps`, the `frame` of their torus.
pub fn settle(spec: &Spec) -> Result<Value> {
    let (window, patterns) = (spec.window(), spec.each("patterns", Spec::points)?);
    let Some(footing) = Footing::of(&patterns, spec.point("step"), spec.number("size"), window)
    else {
        return Ok(Value::Named(vec![]));
    };
    let wraps = spec.has("wraps");
    let spots =
        footing.shows_outline().then(|| Spots::new(footing.lattice, &patterns, window, !wraps));
    let spots = spots.transpose()?.flatten();
    let snapped = patterns.iter().filter(|_| footing.oblique).map(|points| footing.snap(points));
    let rings = spots.iter().filter(|_| !wraps).flat_map(Spots::outline);
    let frame = spots.iter().filter(|_| wraps).filter_map(Spots::torus);
    Ok(named!(
        lattice = output::tiling(&footing.lattice),
        oblique = footing.oblique,
        crowded = footing.is_crowded(),
        snapped = Value::List(snapped.map(output::points).collect()),
        spots = spots.as_ref().map_or(0.0, |spots| spots.count() as f64),
        exclusive = spots.as_ref().is_some_and(|spots| spots.hold_one_label(&patterns)),
        rings = Value::List(rings.map(output::points).collect()),
        frame = frame.flat_map(|r| [r.min.x, r.max.x, r.min.y, r.max.y]).collect::<Vec<_>>()
    ))
}

/// The `spots` at which the `patterns` could have had points, if they crowd a lattice.
pub fn spots(spec: &Spec) -> Result<Value> {
    let (window, patterns) = (spec.window(), spec.each("patterns", Spec::points)?);
    let footing = Footing::of(&patterns, Point::ZERO, spec.number("size"), window);
    let spots =
        footing.filter(Footing::is_crowded).map(|f| Spots::new(f.lattice, &patterns, window, true));
    Ok(match spots.transpose()?.flatten() {
        Some(spots) => named!(spots = output::points(spots.points(&window.frame()))),
        None => Value::Named(vec![]),
    })
}
