//! The areas on which values are known: polygons, and the regions that a raster was resampled from.

use crate::input::Spec;
use crate::output;
use crate::value::{Value, named};
use ndarray::ArrayView2;
use randshift_core::geometry::{self, Grid};
use randshift_core::{Result, grain, require_memory};

/// The `owner` of each pixel. Each vertex has its `ring` and its `polygon`, and rings are closed.
pub fn paint(spec: &Spec) -> Result<Value> {
    let grid = Grid::new(&spec.rect("frame"), spec.count("nx"), spec.count("ny"));
    require_memory(16 * grid.cells())?;
    let (points, rings, owners) = (spec.points()?, spec.indices("ring"), spec.indices("polygon"));
    let edges = |polygon: usize| {
        let from = |polygon: usize| owners.partition_point(|&owner| owner < polygon);
        let ends = (from(polygon) + 1..from(polygon + 1)).filter(|&i| rings[i - 1] == rings[i]);
        ends.map(|i| [points.at(i - 1), points.at(i)]).collect()
    };
    Ok(named!(owner = geometry::paint(&grid, (0..spec.count("polygons")).map(edges))))
}

pub fn regions(spec: &Spec) -> Result<Value> {
    let values = spec.numbers("values");
    require_memory(16 * values.len())?;
    Ok(named!(region = output::indices(grain::regions(values, spec.count("ny")))))
}

fn columns_of<'a>(spec: &'a Spec) -> ArrayView2<'a, f64> {
    let (values, height) = (spec.numbers("values"), spec.count("ny"));
    ArrayView2::from_shape((values.len() / height, height), values).expect("a matrix")
}

pub fn bends(spec: &Spec) -> Result<Value> {
    let values = columns_of(spec);
    require_memory(24 * values.len())?;
    Ok(named!(bends = grain::sharpest_bends(values).into_raw_vec_and_offset().0))
}

/// The sum over the square of `reach` pixels to each side of each pixel.
pub fn box_sums(spec: &Spec) -> Result<Value> {
    let (values, reach) = (columns_of(spec), spec.count("reach"));
    require_memory(24 * values.len())?;
    let sums = geometry::box_sums(&values.to_owned(), (reach, reach));
    Ok(named!(sums = sums.into_raw_vec_and_offset().0))
}

pub fn rough_step(spec: &Spec) -> Result<Value> {
    let values = columns_of(spec);
    Ok(named!(step = grain::rough_step(values, spec.count("longest")) as f64))
}
