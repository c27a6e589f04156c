//! Builds the study that a list from R describes.

use crate::input::Spec;
use crate::names::Edge;
use extendr_api::Length;
use ndarray::Array2;
use randshift_core::background::{Background, Places};
use randshift_core::geometry::Tiling;
use randshift_core::inference::{Alternative, PairCorrelation};
use randshift_core::shifts::Regions;
use randshift_core::statistics::{Response, Statistic, Surrogates, Values};
use randshift_core::study::{Correction, Fields, Pattern, PatternOptions, Patterns, Study};
use randshift_core::{Amount, Baseline, Result, Sites, Table, require_memory};

/// The fixed and the moving layer in a study of one pair. Patterns are numbered in one list, and
/// sites and fields in two.
pub fn only_pair(spec: &Spec) -> (usize, usize) {
    (
        0,
        usize::from(matches!(
            spec.choice("statistic"),
            Statistic::OfPatterns(_) | Statistic::OnCells | Statistic::AtSites
        )),
    )
}

/// Calls `work` with the study and its rows: the observed data and the shifts.
pub fn with_study<T>(spec: &Spec, work: impl FnOnce(&dyn Study, usize) -> Result<T>) -> Result<T> {
    let plan = spec.plan();
    let r = if spec.has("r") { spec.numbers("r") } else { &[] };
    let options = PatternOptions {
        correction: spec.optional_choice("correction"),
        engine: spec.optional_choice("engine"),
        display: !spec.has("first"),
    };
    // The values, scores, variances and ranks, and R's copies of the first two.
    require_memory(plan.shifts.len() * (48 * r.len() + 400))?;
    let directional = options.correction == Some(Correction::Translate) || spec.has("cell");
    let regions =
        &Regions::new(spec.window(), &plan, r.last().copied().unwrap_or(0.0), directional);
    let study: Box<dyn Study> = match spec.choice("statistic") {
        Statistic::Given => Box::new(values(spec, regions)?),
        Statistic::Filtered => Box::new(crate::whitened::at_sites(spec, regions)?),
        Statistic::AtSites => return crate::scales::with_study(spec, &plan, work),
        Statistic::OnCells => return crate::neighbours::with_study(spec, regions, work),
        Statistic::Ranked => {
            let references = spec.each("fields", |map| Ok(map.numbers("reference").to_vec()))?;
            Box::new(Response::new(fields(spec, regions)?, references))
        }
        Statistic::OfPatterns(study) => {
            let layers = spec.each("patterns", |layer| pattern(layer, regions))?;
            let mut data = Patterns::new(layers, spec.scaling(), r.to_vec(), regions)?;
            data.background = background(spec)?;
            study(data, options)
        }
        Statistic::OfFields(_) if spec.choice::<Edge>("edge") == Edge::Viladomat => {
            let two_sided = spec.hypothesis().alternative == Alternative::TwoSided;
            Box::new(Surrogates { data: fields(spec, regions)?, two_sided })
        }
        Statistic::OfFields(study) => study(fields(spec, regions)?),
    };
    work(study.as_ref(), plan.shifts.len())
}

fn values<'a>(spec: &Spec, regions: &'a Regions<'a>) -> Result<Values<'a>> {
    if spec.has("patterns") {
        spec.scaling().check_shifts(regions, spec.numbers("sizes")[0], f64::INFINITY)?;
    }
    let amounts: Vec<Amount> = spec.numbers("sizes").iter().map(|&n| Amount::of(n)).collect();
    let mut table = Table::new(spec.numbers("values").to_vec(), &amounts);
    if spec.has("centres") {
        let pairs = spec.numbers("centres").iter().zip(spec.numbers("spreads"));
        table.baselines = pairs.map(|(&centre, &spread)| Baseline { centre, spread }).collect();
    }
    Ok(Values {
        table,
        is_curve: spec.get("defined").len() > 1,
        has_baselines: spec.has("centres"),
        scaling: spec.scaling(),
        regions,
    })
}

fn pattern(layer: &Spec, regions: &Regions) -> Result<Pattern> {
    let points = layer.points()?;
    let pair_correlation = layer.has("pcf").then(|| PairCorrelation {
        step: layer.number("pcf_step"),
        values: layer.numbers("pcf").to_vec(),
        intensity: points.len() as f64 / regions.window.area(),
    });
    Ok(Pattern::new(&points, regions.window, pair_correlation))
}

pub fn background(spec: &Spec) -> Result<Option<Background>> {
    let Some(cells) = spec.tiling("tiling") else { return Ok(None) };
    let given = spec.part("background");
    let places = |places: Spec| -> Result<Places> {
        let strata = if places.has("strata") { places.indices("strata") } else { Vec::new() };
        let rows = strata.iter().max().map_or(0, |last| last + 1);
        Ok(Places {
            points: places.points()?,
            weights: places.numbers("weight").to_vec(),
            strata,
            design: if rows > 0 { places.matrix("design", rows) } else { Array2::zeros((0, 0)) },
            members: spec.each("patterns", |layer| Ok(layer.indices("at")))?,
            exclusive: given.has("among"),
            seed: spec.seed(),
        })
    };
    Ok(Some(Background {
        cells,
        on_sites: on_sites(spec, &cells),
        lattice: spec.lattice(),
        trend: given.has("trend").then(|| given.number("trend")),
        places: given.has("places").then(|| places(given.part("places"))).transpose()?,
    }))
}

/// Whether each of the `cells` is one site of the points' lattice. Others are blocks of sites.
pub fn on_sites(spec: &Spec, cells: &Tiling) -> bool {
    spec.lattice().is_some_and(|sites| cells.cell_area() < 1.5 * sites.cell_area())
}

fn fields<'a>(spec: &Spec, regions: &'a Regions<'a>) -> Result<Fields<'a>> {
    let sites = |layer: &Spec| {
        Ok(Sites { points: layer.points()?, values: layer.numbers("values").to_vec() })
    };
    let spots = spec.has("spots").then(|| spec.part("spots").points()).transpose()?;
    Ok(Fields {
        sites: spec.each("sites", sites)?,
        fields: spec.each("fields", Spec::raster)?,
        spots: spots.map(Sites::unmarked),
        scaling: spec.scaling(),
        published: spec.optional_choice("correction") == Some(Correction::Published),
        pixel: spec.has("cell").then(|| spec.point("cell")),
        seed: spec.seed(),
        regions,
    })
}
