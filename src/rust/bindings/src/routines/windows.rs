//! Windows and pixels.

use crate::input::Spec;
use crate::names::WindowKind;
use crate::output;
use crate::pool::run;
use crate::value::{Value, named};
use randshift_core::geometry::{Outline, Point, Segment, Shape, Window, distance_map};
use randshift_core::{Result, require_memory};

/// A prepared window, to be passed to the other functions as `window`.
pub fn window(spec: &Spec) -> Result<Value> {
    let shape = |outline| Shape::new(outline, spec.count("points")).map(Box::new);
    let window = match spec.choice("type") {
        WindowKind::Rectangle => Window::Rect(spec.rect("frame")),
        WindowKind::Polygonal => {
            Window::Shape(shape(Outline::from_rings(&spec.each("rings", Spec::points)?))?)
        }
        WindowKind::Mask => Window::Shape(shape(spec.mask_outline())?),
    };
    Ok(named!(pointer = window))
}

pub fn contains(spec: &Spec) -> Result<Value> {
    let window = spec.window();
    let points = spec.numbers("x").iter().zip(spec.numbers("y"));
    Ok(named!(inside = Vec::from_iter(points.map(|(&x, &y)| window.contains(Point::new(x, y))))))
}

/// The number of the pixel under each point; one more than the last, outside the image.
pub fn pixels(spec: &Spec) -> Result<Value> {
    let points = spec.part("points");
    let (x, y) = (points.numbers("x"), points.numbers("y"));
    require_memory(16 * x.len())?;
    let mut found = vec![0; x.len()];
    spec.part("raster").pixels().find_all(x, y, &mut found);
    Ok(named!(pixel = output::indices(found)))
}

/// About the radius of the largest disc in the window.
pub fn depth(spec: &Spec) -> Result<Value> {
    Ok(named!(
        depth = match spec.window() {
            Window::Rect(rect) => rect.shorter_side() / 2.0,
            Window::Shape(shape) => shape.depth_keeping(0.001),
        }
    ))
}

/// From each node of the grid of `x` and `y` to the nearest of the segments `from` some points `to`
/// others.
pub fn distances(spec: &Spec) -> Result<Value> {
    let (from, to) = (spec.part("from").points()?, spec.part("to").points()?);
    let (x, y) = (spec.numbers("x"), spec.numbers("y"));
    require_memory(16 * x.len() * y.len() + 200 * from.len())?;
    let segments: Vec<Segment> = from.iter().zip(to.iter()).map(|(a, b)| Segment(a, b)).collect();
    let values = run(spec, 0, |control| distance_map(&segments, (x, y), control))?;
    Ok(named!(distances = Value::Matrix { values, rows: y.len() }))
}
