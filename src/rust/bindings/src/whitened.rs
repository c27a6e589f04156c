//! Builds the studies of filtered values.

use crate::input::Spec;
use randshift_core::shifts::Regions;
use randshift_core::statistics::Whitened;
use randshift_core::whitening::{Filter, Neighbours};
use randshift_core::{FilteredSites, Result, require_memory};

/// From a matrix with one column for each of `sites`.
pub fn neighbours(spec: &Spec, sites: usize) -> Result<Neighbours> {
    require_memory(20 * extendr_api::Length::len(spec.get("neighbours")))?;
    let indices: Vec<u32> = spec.indices("neighbours").into_iter().map(|i| i as u32).collect();
    Ok(Neighbours { count: indices.len() / sites.max(1), indices })
}

pub fn filter(spec: &Spec, sites: usize) -> Result<Filter> {
    Ok(Filter { neighbours: neighbours(spec, sites)?, weights: spec.numbers("weights").to_vec() })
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
        points,
    })
}

pub fn at_sites<'a>(spec: &Spec, regions: &'a Regions<'a>) -> Result<Whitened<'a>> {
    let (sites, maps) = (spec.each("sites", filtered_sites)?, spec.each("fields", Spec::raster)?);
    Ok(Whitened { sites, maps, joint: spec.has("joint"), regions })
}
