//! Builds the studies of filtered values.

use crate::input::Spec;
use randshift_core::shifts::Regions;
use randshift_core::statistics::{LatticeLayers, Whitened, WhitenedLattice};
use randshift_core::study::{Engine, Study};
use randshift_core::whitening::{Filter, Neighbours};
use randshift_core::{FilteredSites, Raster, Result, require_memory};

/// From a matrix with one column for each of `sites`.
pub fn neighbours(spec: &Spec, sites: usize) -> Result<Neighbours> {
    require_memory(20 * extendr_api::Length::len(spec.get("neighbours")))?;
    let indices: Vec<u32> = spec.indices("neighbours").into_iter().map(|i| i as u32).collect();
    Ok(Neighbours { count: indices.len() / sites.max(1), indices })
}

pub fn filter(spec: &Spec, sites: usize) -> Result<Filter> {
    Ok(Filter { neighbours: neighbours(spec, sites)?, weights: spec.numbers("weights").to_vec() })
}

fn numbers_if_any(spec: &Spec, name: &str) -> Vec<f64> {
    if spec.has(name) { spec.numbers(name).to_vec() } else { Vec::new() }
}

fn filtered_sites(layer: &Spec) -> Result<FilteredSites> {
    let (points, part) = (layer.points()?, layer.part("filtered"));
    let (n, basis) = (points.len(), part.numbers("basis"));
    let measured = if part.has("measured") { part.numbers("measured") } else { &[] };
    require_memory(8 * (basis.len() + measured.len()))?;
    Ok(FilteredSites {
        filter: filter(&part, n)?,
        residuals: part.numbers("residuals").to_vec(),
        variances: part.numbers("variances").to_vec(),
        basis: basis.to_vec(),
        measured: measured.to_vec(),
        own: numbers_if_any(&part, "own"),
        points,
    })
}

/// What the nuisance covariates leave of a field, if there are any.
fn map(field: &Spec) -> Result<Raster> {
    if !field.has("filtered") {
        return field.raster();
    }
    require_memory(8 * field.numbers("filtered").len())?;
    Ok(Raster::new(field.numbers("filtered"), field.pixels()).on(field.lattice()))
}

pub fn at_sites<'a>(spec: &Spec, regions: &'a Regions<'a>) -> Result<Whitened<'a>> {
    let (sites, maps) = (spec.each("sites", filtered_sites)?, spec.each("fields", map)?);
    let brought = spec.each("fields", |field| Ok(numbers_if_any(field, "brought")))?;
    Ok(Whitened { sites, maps, brought, joint: spec.has("joint"), regions })
}

/// Calls `work` with the study and its rows.
pub fn with_study<T>(
    spec: &Spec,
    regions: &Regions,
    work: impl FnOnce(&dyn Study, usize) -> Result<T>,
) -> Result<T> {
    let shifts = &regions.plan.shifts;
    if !spec.has("spots") {
        return work(&at_sites(spec, regions)?, shifts.len());
    }
    // Thousands of arrays are read where R has them.
    let arrays = |name| spec.each(name, |layer| Ok(layer.get("filtered").clone()));
    let (spots, both) = (spec.part("spots"), [arrays("sites")?, arrays("fields")?]);
    let [fixed, moving] = both
        .each_ref()
        .map(|all| all.iter().map(|one| one.as_real_slice().expect("numbers")).collect());
    let layers = LatticeLayers {
        lattice: spec.lattice().expect("spots lie on a lattice"),
        height: spots.count("height"),
        spots: spots.numbers("cells"),
        fixed,
        moving,
    };
    let fourier = spec.optional_choice("engine") != Some(Engine::Exact);
    work(&WhitenedLattice::new(layers, shifts, fourier)?, shifts.len())
}
