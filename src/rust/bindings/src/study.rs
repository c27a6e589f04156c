//! Builds the study that a list from R describes.

use crate::input::Spec;
use extendr_api::Length;
use randshift_core::error::require_memory;
use randshift_core::field_test::{Comparison, Field, FieldStudy};
use randshift_core::pattern_test::{Function, Pattern, PatternStudy};
use randshift_core::ranking::Alternative;
use randshift_core::scoring::{Noise, PairCorrelation, Rebase};
use randshift_core::shifts::Regions;
use randshift_core::statistics::{Amount, Baseline, Correction, Sites, Summary, Table};
use randshift_core::test::{Scaling, Study, Tabulated, Test};
use randshift_core::{Control, Result};

/// What a function written in R has returned.
pub struct Values {
    table: Table,
    is_curve: bool,
    gaps: bool,
    rebase: Rebase,
    scaling: Scaling,
}

pub enum AnyStudy<'a> {
    Patterns(PatternStudy<'a>, usize),
    Fields(FieldStudy<'a>),
    Values(Values, &'a Regions<'a>),
}

impl AnyStudy<'_> {
    /// The moving layer of a study of one pair.
    pub fn last_layer(&self) -> usize {
        usize::from(matches!(self, Self::Patterns(..)))
    }

    pub fn skipped_distances(&self, (x, y): (usize, usize)) -> usize {
        match self {
            Self::Patterns(study, distances) => distances - study.distances(x, y).len(),
            _ => 0,
        }
    }
}

impl Study for AnyStudy<'_> {
    fn test<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Test + 's>> {
        match self {
            Self::Patterns(study, _) => study.test(x, y, control),
            Self::Fields(study) => study.test(x, y, control),
            Self::Values(values, regions) => {
                let mut scoring = values.scaling.generic(regions, Noise::Unknown, values.gaps);
                scoring.rebase = values.rebase;
                let (table, is_curve) = (values.table.clone(), values.is_curve);
                Ok(Box::new(Tabulated { table, scoring, is_curve }))
            }
        }
    }
}

/// Calls `work` with the study and its rows: the observed data and the shifts.
pub fn with_study<T>(spec: &Spec, work: impl FnOnce(&AnyStudy, usize) -> Result<T>) -> Result<T> {
    let plan = spec.plan();
    let r = if spec.has("r") { spec.numbers("r") } else { &[] };
    let corrects = |how: &str| spec.has("correction") && spec.text("correction") == how;
    let translate = corrects("translate");
    // The values, scores, variances and ranks, and R's copies of the first two.
    require_memory(plan.shifts.len() * (48 * r.len() + 400))?;
    let directional = translate || spec.has("cell");
    let regions =
        &Regions::new(spec.window(), &plan, r.last().copied().unwrap_or(0.0), directional);
    let study = match spec.text("statistic").as_str() {
        "values" => {
            if spec.has("patterns") {
                spec.scaling().check_shifts(regions, spec.numbers("sizes")[0], f64::INFINITY)?;
            }
            AnyStudy::Values(values(spec), regions)
        }
        name @ ("K" | "G") => {
            let correction = if translate { Correction::Translate } else { Correction::Global };
            let function = match name {
                "K" => Function::K { correction, engine: spec.engine() },
                _ => Function::G {
                    with_curve: !spec.has("first"),
                    restricted: !corrects("unrestricted"),
                },
            };
            let patterns = spec.each("patterns", |layer| pattern(layer, regions))?;
            AnyStudy::Patterns(
                PatternStudy::new(
                    patterns,
                    function,
                    spec.scaling(),
                    r.to_vec(),
                    spec.ground(),
                    regions,
                )?,
                r.len(),
            )
        }
        name => AnyStudy::Fields(field_study(spec, name, regions)?),
    };
    work(&study, plan.shifts.len())
}

fn values(spec: &Spec) -> Values {
    let amounts: Vec<Amount> = spec.numbers("sizes").iter().map(|&n| Amount::of(n)).collect();
    let mut table = Table::new(spec.numbers("values").to_vec(), &amounts);
    if spec.has("centres") {
        let pairs = spec.numbers("centres").iter().zip(spec.numbers("spreads"));
        table.baselines = pairs.map(|(&centre, &spread)| Baseline { centre, spread }).collect();
    }
    Values {
        table,
        is_curve: spec.get("defined").len() > 1,
        gaps: spec.has("gaps"),
        rebase: if spec.has("centres") { Rebase::Always } else { Rebase::Never },
        scaling: spec.scaling(),
    }
}

fn pattern(layer: &Spec, regions: &Regions) -> Result<Pattern> {
    let points = layer.points()?;
    let pair_correlation = layer.has("pcf").then(|| PairCorrelation {
        step: layer.number("pcf_step"),
        values: layer.numbers("pcf").to_vec(),
        intensity: points.len() as f64 / regions.window.area(),
    });
    Ok(Pattern::new(&points, &regions.window.frame(), pair_correlation))
}

fn field_study<'a>(
    spec: &Spec,
    statistic: &str,
    regions: &'a Regions<'a>,
) -> Result<FieldStudy<'a>> {
    let summary = match statistic {
        "covariance" => Summary::Covariance,
        "pearson" => Summary::Pearson,
        "kendall" | "tau" => Summary::Kendall,
        "spearman" => Summary::Spearman,
        "mean" => Summary::Mean,
        "cwr" => Summary::Residual,
        other => panic!("no statistic {other}"),
    };
    let comparison = if spec.text("edge") == "viladomat" {
        Comparison::Viladomat { two_sided: spec.hypothesis().alternative == Alternative::TwoSided }
    } else {
        Comparison::Shifts {
            scaling: spec.scaling(),
            pixel: spec.has("cell").then(|| spec.point("cell")),
        }
    };
    let sites = spec.each("sites", |layer| {
        Ok(Sites::new(layer.points()?, layer.numbers("values").to_vec(), summary))
    })?;
    let spots = spec.has("spots").then(|| spec.part("spots").points()).transpose()?;
    Ok(FieldStudy {
        sites,
        fields: spec.each("fields", |field| field.raster().map(Field::new))?,
        spots: spots.map(|points| Sites { values: vec![0.0; points.len()], points }),
        summary,
        comparison,
        seed: spec.seed(),
        regions,
    })
}
