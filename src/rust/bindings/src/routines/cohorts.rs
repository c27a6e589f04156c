//! Pairs of types in many images, and the differences between groups of subjects.

use crate::guard::{report, run, run_part};
use crate::input::Spec;
use crate::output;
use crate::study::with_study;
use crate::value::{Value, named};
use randshift_core::inference::Comparison;
use randshift_core::study::{CohortPair, Outcome};
use randshift_core::{Result, require_memory};
use rayon::prelude::*;

/// Takes the images one at a time, so that memory follows the largest. Each lists the `pairs` that
/// it has, and their layers `first` and `second`.
pub fn cohort(spec: &Spec) -> Result<Value> {
    let (images, width) = (spec.parts("images"), spec.numbers("r").len());
    let (count, rows) = (spec.count("pairs"), spec.count("nshifts") + 1);
    require_memory(count * 32 * (rows * width + images.len() * width))?;
    let mut pairs: Vec<_> =
        (0..count).map(|_| CohortPair::new(images.len(), rows, width)).collect();
    for (i, image) in images.iter().enumerate() {
        let part = (i as f64 / images.len() as f64, (images.len() as f64).recip());
        let mut layers = vec![None; count];
        let given = image.indices("first").into_iter().zip(image.indices("second"));
        image.indices("pairs").into_iter().zip(given).for_each(|(k, pair)| layers[k] = Some(pair));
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
    let effects = pairs.iter().flat_map(|pair| pair.effects.iter().copied()).collect::<Vec<_>>();
    let (hypothesis, tested) = (spec.hypothesis(), spec.has("tested"));
    let pairs = pairs.into_par_iter().filter(|_| tested);
    let tests: Vec<_> = run_part(spec, (1.0, 0.0), 0, |control| {
        let tests = pairs.map(|pair| pair.test(hypothesis, control)).collect();
        control.check().map(|()| tests)
    })?;
    Ok(named!(effects = effects, tests = Value::List(tests.into_iter().map(pooled).collect())))
}

fn pooled(test: Result<Outcome>) -> Value {
    match test {
        Ok(Outcome { verdict, table, .. }) => output::verdict(&verdict, &table.units),
        Err(error) => named!(note = error.to_string()),
    }
}

pub fn groups(spec: &Spec) -> Result<Value> {
    let groups = spec.indices("groups");
    let comparison = Comparison {
        curves: spec.matrix("curves", groups.len()),
        weights: spec.numbers("weights").iter().copied().collect(),
        subjects: spec.indices("subjects"),
        covariates: spec.matrix("covariates", groups.len()),
        groups,
    };
    let (count, seed, hypothesis) = (spec.count("nshifts"), spec.seed(), spec.hypothesis());
    let levels = comparison.groups.iter().max().map_or(0, |last| last + 1);
    require_memory(
        count * 16 * (comparison.groups.len() + levels * levels * comparison.curves.ncols()),
    )?;
    let found = run(spec, 0, |control| comparison.test(count, seed, hypothesis, control))?;
    Ok(named!(
        verdict = output::verdict(&found.verdict, &[]),
        arrangements = found.arrangements,
        ranked = found.ranked as f64
    ))
}
