//! The cells of a residual test, and the sites at which its covariates are read.

use crate::input::Spec;
use crate::pool::run;
use crate::value::{Value, named};
use crate::{output, study};
use ndarray::Array1;
use randshift_core::{Distances, Result, background, cells_of_side, resolved};

pub fn cells(spec: &Spec) -> Result<Value> {
    let tiling = cells_of_side(spec.window(), spec.lattice(), spec.number("side"));
    let on_sites = study::on_sites(spec, &tiling);
    let distances = Distances { r: spec.numbers("r"), cumulative: true, on_sites };
    Ok(named!(tiling = output::tiling(&tiling), resolved = resolved(&tiling, distances)))
}

pub fn quadrature(spec: &Spec) -> Result<Value> {
    let tiling = spec.tiling("tiling").expect("cells");
    let (sites, weights) = background::quadrature(&tiling, spec.window(), spec.count("points"))?;
    Ok(named!(x = sites.x, y = sites.y, weight = weights))
}

pub fn strata(spec: &Spec) -> Result<Value> {
    let values = spec.numbers("values");
    let columns: Vec<&[f64]> = values.chunks(spec.count("places")).collect();
    Ok(named!(strata = output::indices(background::strata(&columns))))
}

pub fn rates(spec: &Spec) -> Result<Value> {
    let (background, window) = (study::background(spec)?.expect("a background"), spec.window());
    Ok(named!(rates = run(spec, 0, |control| background.rates_at_places(window, control))?))
}

/// The chance that each site is a point, by logistic regression on the `design`.
pub fn chances(spec: &Spec) -> Result<Value> {
    let points = Array1::from(spec.numbers("is_point").to_vec());
    let (design, sites) = (spec.matrix("design", points.len()), Array1::ones(points.len()));
    Ok(named!(chances = background::fit_rates(design.view(), &points, &sites, true).to_vec()))
}
