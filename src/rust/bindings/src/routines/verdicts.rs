//! The routines that end in a p-value, or in the counts behind one.

use crate::input::Spec;
use crate::output;
use crate::pool::run;
use crate::study::{only_pair, with_study};
use crate::value::{Value, named};
use randshift_core::Result;
use randshift_core::geometry::Grid;
use randshift_core::inference::erl_test;
use randshift_core::study::{HabitatMap, run_test, test_pairs};

/// The size of the maps that a result keeps for its plots.
const MAP_PIXELS: f64 = 8000.0;

/// One pair in full.
pub fn test(spec: &Spec) -> Result<Value> {
    let ((x, y), hypothesis) = (only_pair(spec), spec.hypothesis());
    let (frame, with_maps) = (spec.window().frame(), spec.has("maps"));
    with_study(spec, |study, rows| {
        let (outcome, maps, observations) = run(spec, rows, |control| {
            let unit = study.unit(x, y, control)?;
            let outcome = run_test(unit.as_ref(), rows, hypothesis, control)?;
            let maps = unit.residuals().filter(|_| with_maps).map(|pair| {
                let grid = Grid::with_cells(&frame, MAP_PIXELS);
                (pair.maps(&grid), grid.ny)
            });
            Ok((outcome, maps, unit.observations()))
        })?;
        let maps = maps
            .into_iter()
            .flat_map(|(maps, rows)| maps.map(|values| Value::Matrix { values, rows }));
        let observations = observations.map(crate::scales::observations);
        Ok(output::test(outcome, maps.collect(), observations))
    })
}

pub fn pairs(spec: &Spec) -> Result<Value> {
    let pairs: Vec<_> = spec.indices("first").into_iter().zip(spec.indices("second")).collect();
    with_study(spec, |study, rows| {
        let hypothesis = spec.hypothesis();
        let findings =
            run(spec, pairs.len(), |control| test_pairs(study, &pairs, rows, hypothesis, control))?;
        Ok(output::findings(&findings, if spec.has("r") { spec.numbers("r").len() } else { 0 }))
    })
}

pub fn envelope(spec: &Spec) -> Result<Value> {
    let (values, width, hypothesis) =
        (spec.numbers("curves"), spec.count("width"), spec.hypothesis());
    let curves =
        ndarray::ArrayView2::from_shape((values.len() / width, width), values).expect("a matrix");
    let (p_value, envelope) = run(spec, 0, |control| {
        erl_test(curves, hypothesis.alternative, hypothesis.alpha, control)
    })?;
    Ok(named!(p_value = p_value, low = envelope.low, high = envelope.high))
}

pub fn habitat(spec: &Spec) -> Result<Value> {
    let quadrats = spec.numbers("quadrats").iter().map(|&h| (!h.is_nan()).then(|| h as usize - 1));
    let map = HabitatMap {
        nx: spec.count("nx"),
        quadrats: quadrats.collect(),
        habitats: spec.count("habitats"),
    };
    let baseline = spec.numbers("baseline");
    let mut species = vec![Vec::new(); spec.count("species")];
    for (kind, quadrat) in
        spec.indices("stem_species").into_iter().zip(spec.indices("stem_quadrats"))
    {
        species[kind].push(quadrat);
    }
    let hypothesis = spec.hypothesis();
    let test = |control: &_| map.test(&species, baseline, hypothesis, control);
    Ok(output::tallies(&run(spec, species.len(), test)?))
}
