//! Pairs of layers in many images, and how their effects go with the subjects' properties.

use crate::input::Spec;
use crate::output;
use crate::pool::{report, run, run_part};
use crate::study::with_study;
use crate::value::{Value, named};
use extendr_api::CanBeNA;
use randshift_core::inference::Comparison;
use randshift_core::study::{CohortPair, Measure, Outcome};
use randshift_core::{Result, require_memory};
use rayon::prelude::*;

/// Takes the images one at a time, so that memory follows the largest. Each lists the `pairs` that
/// it has, their layers `first` and `second`, and the `scale` of their statistic.
pub fn cohort(spec: &Spec) -> Result<Value> {
    let (images, width) = (spec.parts("images"), spec.count("width"));
    let (count, rows) = (spec.count("pairs"), spec.count("nshifts") + 1);
    require_memory(count * width * (32 * rows + 160 * images.len()))?;
    let mut pairs: Vec<_> = (0..count)
        .map(|_| CohortPair::new(images.len(), rows, width, spec.has("from_zero")))
        .collect();
    for (i, image) in images.iter().enumerate() {
        let part = (i as f64 / images.len() as f64, (images.len() as f64).recip());
        let mut layers = vec![None; count];
        let (first, second) = (image.indices("first"), image.indices("second"));
        for (j, k) in image.indices("pairs").into_iter().enumerate() {
            layers[k] = Some((first[j], second[j], image.numbers("scale")[j]));
        }
        let steps = rows * layers.iter().flatten().count();
        if steps > 0 {
            with_study(image, |study, _| {
                run_part(spec, part, steps, |control| {
                    // With a task per pair, waiting threads would start ever more pairs.
                    let waiting = pairs.iter_mut().zip(&layers).par_bridge();
                    waiting.try_for_each(|(pair, layers)| {
                        layers.map_or(Ok(()), |layers| pair.add((i, study), layers, control))
                    })
                })
            })?;
        }
        report(spec, part.0 + part.1)?;
    }
    let measures = Value::List(pairs.iter().map(measures).collect());
    let (hypothesis, tested) = (spec.hypothesis(), spec.has("tested"));
    let pairs = pairs.into_par_iter().filter(|_| tested);
    let tests: Vec<_> = run_part(spec, (1.0, 0.0), 0, |control| {
        let tests = pairs.map(|pair| pair.test(hypothesis, control)).collect();
        control.check().map(|()| tests)
    })?;
    Ok(named!(images = measures, tests = Value::List(tests.into_iter().map(pooled).collect())))
}

/// Each part is a matrix of images by distances.
fn measures(pair: &CohortPair) -> Value {
    let part = |read: fn(&Measure) -> f64| Value::Matrix {
        values: pair.measures.t().iter().map(|at| at.as_ref().map_or(f64::na(), read)).collect(),
        rows: pair.measures.nrows(),
    };
    named!(
        excess = part(|at| at.excess),
        expected = part(|at| at.expected),
        noise = part(|at| at.noise),
        rough_noise = part(|at| at.rough_noise),
        weight = part(|at| at.weight)
    )
}

fn pooled(test: Result<Outcome>) -> Value {
    match test {
        Ok(Outcome { sharp_edge: true, .. }) => named!(sharp_edge = true),
        Ok(Outcome { verdict, table, .. }) => output::verdict(&verdict, &table.units),
        Err(error) => named!(note = error.to_string()),
    }
}

pub fn permute_subjects(spec: &Spec) -> Result<Value> {
    let subjects = spec.indices("subjects");
    let table = |name: &str| spec.matrix(name, subjects.len());
    let predictors = table("predictors");
    let comparison = Comparison {
        effects: table("effects"),
        weights: table("weights"),
        noise: table("noise"),
        covariates: table("covariates"),
        contrasts: spec.matrix("contrasts", predictors.ncols()).reversed_axes(),
        predictors,
        subjects,
    };
    let (count, seed, hypothesis) = (spec.count("nshifts"), spec.seed(), spec.hypothesis());
    let (rows, distances) = comparison.effects.dim();
    require_memory(count * 16 * (rows + 2 * comparison.contrasts.nrows() * distances))?;
    let found = run(spec, 0, |control| comparison.test(count, seed, hypothesis, control))?;
    Ok(named!(
        verdict = output::verdict(&found.verdict, &[]),
        errors = found.errors,
        arrangements = found.arrangements,
        ranked = found.ranked as f64
    ))
}
