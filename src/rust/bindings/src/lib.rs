//! R lists in, R lists out. R has already checked and coerced every value.

mod guard;
mod input;
mod output;
mod study;

use extendr_api::prelude::*;
use guard::{guard, run};
use input::Spec;
use randshift_core::diagnostics::{TrendFinder, coincidences, rounding_step};
use randshift_core::geometry::{Outline, Points, Shape, Window};
use randshift_core::habitat::HabitatMap;
use randshift_core::many::test_pairs;
use randshift_core::pattern_test::Engine;
use randshift_core::ranking::erl_test;
use randshift_core::shifts::{View, draw};
use randshift_core::spots::find_lattice;
use randshift_core::statistics::Lattice;
use randshift_core::test::run_test;
use randshift_core::{Control, error::require_memory};

/// A prepared window, to be passed to the other functions as `window`.
#[extendr]
fn window(spec: List) -> List {
    guard(spec, |spec| {
        let outline = match spec.text("type").as_str() {
            "rectangle" => {
                return Ok(list!(pointer = ExternalPtr::new(Window::Rect(spec.rect("frame")))));
            }
            "mask" => spec.mask_outline(),
            _ => Outline::from_rings(&spec.each("rings", Spec::points)?),
        };
        let shape = Shape::new(outline, spec.count("points"))?;
        Ok(list!(pointer = ExternalPtr::new(Window::Shape(Box::new(shape)))))
    })
}

#[extendr]
fn contains(spec: List) -> List {
    guard(spec, |spec| {
        let window = spec.window();
        Ok(list!(inside = spec.points()?.iter().map(|p| window.contains(p)).collect::<Vec<_>>()))
    })
}

/// The number of the pixel under each point; one more than the last, outside the image.
#[extendr]
fn pixels(spec: List) -> List {
    guard(spec, |spec| {
        let points = spec.part("points").points()?;
        let mut found = vec![0; points.len()];
        spec.part("raster").pixels().find_all(&points.x, &points.y, &mut found);
        Ok(list!(pixel = output::indices(&found)))
    })
}

/// About the radius of the largest disc in the window.
#[extendr]
fn depth(spec: List) -> List {
    guard(spec, |spec| {
        Ok(list!(
            depth = match spec.window() {
                Window::Rect(rect) => rect.shorter_side() / 2.0,
                Window::Shape(shape) => shape.depth_keeping(0.001),
            }
        ))
    })
}

#[extendr]
fn diagnose(spec: List) -> List {
    guard(spec, |spec| {
        let (window, patterns): (_, Vec<Points>) =
            (spec.window(), spec.each("patterns", Spec::points)?);
        let (step, finder) =
            (rounding_step(&patterns, window.frame().tolerance()), TrendFinder::new(window));
        let repeated = match &patterns[..] {
            [x, y] => coincidences(x, y),
            _ => [0; 3],
        };
        Ok(list!(
            step = [step.x, step.y],
            lattice = find_lattice(&patterns).map_or(vec![], |found| output::tiling(&found)),
            intricate = window.is_intricate(),
            trend = patterns.iter().map(|points| finder.is_strong(points)).collect::<Vec<_>>(),
            duplicated = [repeated[0] as f64, repeated[1] as f64],
            shared = repeated[2] as f64
        ))
    })
}

/// The lattice engine's cell, or nothing if the exact engine is to count the pairs.
#[extendr]
fn lattice_cell(spec: List) -> List {
    guard(spec, |spec| {
        let (window, reach, sizes) = (spec.window(), spec.number("reach"), spec.numbers("sizes"));
        let (engine, frame): (Engine, _) = (spec.engine(), window.frame());
        let used = engine.uses_lattice(
            (sizes[0] as usize, sizes[1] as usize),
            &frame,
            window.area(),
            reach,
        );
        let step = Lattice::new(&frame, reach).grid.step;
        Ok(if used { list!(cell = [step.x, step.y]) } else { list!() })
    })
}

/// How a pair of these `sizes` is estimated: the `cell` of the residual K if it takes that, and
/// whether G is `mapped`.
#[extendr]
fn estimator(spec: List) -> List {
    guard(spec, |spec| {
        let (ground, reach, sizes) = (spec.ground(), spec.number("reach"), spec.numbers("sizes"));
        let sizes = (sizes[0] as usize, sizes[1] as usize);
        let cells = ground.residual_cells(sizes, reach, spec.scaling(), spec.engine());
        Ok(list!(
            cell = cells.map_or(vec![], |cells| vec![cells.a.length(), cells.b.length()]),
            mapped = ground.maps_distances(sizes, spec.scaling())
        ))
    })
}

#[extendr]
fn lattice(spec: List) -> List {
    guard(spec, |spec| {
        let found = find_lattice(&spec.each("patterns", Spec::points)?);
        Ok(list!(lattice = found.map_or(vec![], |found| output::tiling(&found))))
    })
}

/// The boundary of the pixels that are `inside`, as rings.
#[extendr]
fn rings(spec: List) -> List {
    guard(spec, |spec| {
        Ok(list!(rings = List::from_values(spec.mask_outline().rings().iter().map(output::points))))
    })
}

#[extendr]
fn plan(spec: List) -> List {
    guard(spec, |spec| {
        let (window, request) = (spec.window(), spec.request());
        require_memory(64 * request.count)?;
        let quick = request.count <= 20_000 && matches!(window, Window::Rect(_));
        let plan = if quick {
            draw(window, &request, &Control::default())
        } else {
            run(spec, 0, |control| draw(window, &request, control))
        };
        Ok(output::plan(&plan?))
    })
}

/// One pair in full.
#[extendr]
fn test(spec: List) -> List {
    guard(spec, |spec| {
        let hypothesis = spec.hypothesis();
        study::with_study(spec, |study, rows| {
            let pair = (0, study.last_layer());
            let (table, outcome) =
                run(spec, rows, |control| run_test(study, pair, rows, hypothesis, control))?;
            Ok(output::test(&table, &outcome))
        })
    })
}

#[extendr]
fn pairs(spec: List) -> List {
    guard(spec, |spec| {
        let pairs: Vec<_> = spec.indices("first").into_iter().zip(spec.indices("second")).collect();
        study::with_study(spec, |study, rows| {
            let hypothesis = spec.hypothesis();
            let verdicts = run(spec, pairs.len(), |control| {
                test_pairs(study, &pairs, rows, hypothesis, control)
            })?;
            Ok(output::verdicts(&verdicts, |i| study.skipped_distances(pairs[i])))
        })
    })
}

/// What one shift keeps, for a statistic written in R: `moved` points, and `sources` of `fixed` ones.
#[extendr]
fn view(spec: List) -> List {
    guard(spec, |spec| {
        let (window, plan) = (spec.window(), spec.plan());
        let view = View::new(window, &plan, plan.shifts.len() - 1);
        let (fixed, moving) = (spec.part("fixed").points()?, spec.part("moving").points()?);
        let (mut sources, mut moved) = (Points::zeros(fixed.len()), Points::zeros(moving.len()));
        if moving.is_empty() {
            view.sources(&fixed, &mut sources);
        } else {
            view.fixed_points(&fixed, &mut sources);
        }
        view.move_points(&moving, &mut moved);
        Ok(list!(sources = output::points(&sources), moved = output::points(&moved)))
    })
}

#[extendr]
fn envelope(spec: List) -> List {
    guard(spec, |spec| {
        let (values, width, hypothesis) =
            (spec.numbers("curves"), spec.count("width"), spec.hypothesis());
        let curves = ndarray::ArrayView2::from_shape((values.len() / width, width), values)
            .expect("a matrix");
        let (p_value, envelope) = run(spec, 0, |control| {
            erl_test(curves, hypothesis.alternative, hypothesis.alpha, control)
        })?;
        Ok(list!(p_value = p_value, low = envelope.low, high = envelope.high))
    })
}

#[extendr]
fn habitat(spec: List) -> List {
    guard(spec, |spec| {
        let quadrats =
            spec.numbers("quadrats").iter().map(|&h| (!h.is_nan()).then(|| h as usize - 1));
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
        Ok(output::tallies(&run(spec, species.len(), |control| {
            map.test(&species, baseline, control)
        })?))
    })
}

extendr_module! {
    mod randshift;
    fn window;
    fn contains;
    fn pixels;
    fn depth;
    fn diagnose;
    fn lattice_cell;
    fn estimator;
    fn lattice;
    fn rings;
    fn plan;
    fn test;
    fn pairs;
    fn view;
    fn envelope;
    fn habitat;
}
