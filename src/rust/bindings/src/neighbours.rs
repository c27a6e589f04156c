//! Builds the study of values on cells.

use crate::input::Spec;
use crate::names::Named;
use randshift_core::shifts::Regions;
use randshift_core::statistics::{Measurements, Neighbours, ValueLayer};
use randshift_core::study::Study;
use randshift_core::{Column, Group, Result, Role, require_memory};

impl Named for Role {
    const NAMES: &'static [(&'static str, Self)] =
        &[("value", Self::Value), ("type", Self::Type), ("points", Self::Points)];
}

fn group(group: &Spec) -> Result<Group> {
    let points = group.points()?;
    require_memory(8 * group.numbers("basis").len())?;
    let (cells, strata) = (group.indices("cells"), group.indices("strata"));
    Ok(Group { basis: group.matrix("basis", points.len().max(1)), points, cells, strata })
}

fn layer(layer: &Spec) -> Result<ValueLayer> {
    let column = layer.has("column").then(|| layer.count("column") - 1);
    let references = if layer.has("references") { layer.indices("references") } else { Vec::new() };
    Ok(ValueLayer {
        groups: layer.indices("group"),
        references,
        column,
        role: layer.choice("role"),
    })
}

/// Thousands of columns are read where R has them.
fn column(column: &Spec) -> Column<'_> {
    let cells = column.has("cells").then(|| column.get("cells").as_integer_slice());
    Column { cells: cells.flatten(), values: column.numbers("values") }
}

/// Calls `work` with the study and its rows.
pub fn with_study<T>(
    spec: &Spec,
    regions: &Regions,
    work: impl FnOnce(&dyn Study, usize) -> Result<T>,
) -> Result<T> {
    let measured = spec.part("measurements");
    let columns = measured.parts("columns");
    let data = Measurements {
        groups: measured.each("groups", group)?,
        columns: columns.iter().map(column).collect(),
        layers: spec.each("patterns", layer)?,
        r: spec.numbers("r"),
        contact: spec.has("contact").then(|| spec.number("contact")),
    };
    let study = Neighbours::new(data, spec.tiling("tiling").expect("bins"), regions)?;
    work(&study, regions.plan.shifts.len())
}
