//! Builds the study of values at the same sites.

use crate::input::Spec;
use crate::value::{Value, named};
use extendr_api::CanBeNA;
use randshift_core::Result;
use randshift_core::scales::{Column, Data, Observations, Scales, Translations};
use randshift_core::shifts::Plan;
use randshift_core::study::Study;

/// Thousands of columns are read where R has them.
fn column(layer: &Spec) -> Column<'_> {
    let references = if layer.has("references") { layer.indices("references") } else { Vec::new() };
    Column { values: layer.numbers("values"), references }
}

/// Calls `work` with the study and its rows. The first of the distances `r` is zero.
pub fn with_study<T>(
    spec: &Spec,
    plan: &Plan,
    work: impl FnOnce(&dyn Study, usize) -> Result<T>,
) -> Result<T> {
    let (sites, layers) = (spec.part("measured_at"), spec.parts("patterns"));
    let (x, y) = (sites.numbers("x"), sites.numbers("y"));
    let columns_of = |name: &str| match sites.has(name) {
        true => sites.numbers(name).chunks(x.len()).collect(),
        false => Vec::new(),
    };
    let data = Data {
        sites: x.iter().zip(y).map(|(&x, &y)| [x, y]).collect(),
        columns: layers.iter().map(column).collect(),
        references: columns_of("references"),
        design: columns_of("design"),
        radii: spec.numbers("r")[1..].to_vec(),
    };
    let motions = Translations(plan.shifts.iter().map(|v| [v.x, v.y]).collect());
    let screened = spec.has("first") && sites.has("screened");
    work(&Scales::new(data, motions, screened), plan.shifts.len())
}

pub fn observations(found: Observations) -> Value {
    let rows = found.innovations.len();
    let number = |own: &Option<u32>| own.map_or(i32::na(), |own| own as i32 + 1);
    named!(
        of_sites = found.of_sites.iter().map(number).collect::<Vec<_>>(),
        places = Value::Matrix { values: found.places, rows },
        moving = Value::Matrix { values: found.moving, rows },
        innovations = found.innovations,
        swapped = found.swapped
    )
}
