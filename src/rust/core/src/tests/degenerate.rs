//! Whatever the input, a test ends in a p-value or an `Error`.

use super::{corners, frame, pattern, pixels, polygon, star};
use crate::estimators::{Correction, Sites, Summary};
use crate::field_test::{Comparison, FieldStudy};
use crate::geometry::{Point, Points, Rect, Window};
use crate::inference::Alternative;
use crate::pattern_test::{Engine, Function, Pattern, PatternStudy};
use crate::raster::Raster;
use crate::shifts::{EdgeRule, Regions, Request, draw, stream};
use crate::simd::Simd;
use crate::test::{Hypothesis, Scaling, Study, run_test};
use crate::{Control, Result};
use rand::Rng;

fn pick<T: Copy>(rng: &mut impl Rng, choices: &[T]) -> T {
    choices[rng.random_range(0..choices.len())]
}

fn window(rng: &mut impl Rng, frame: Rect) -> Window {
    let (side, centre) = (frame.shorter_side(), frame.min + frame.size() * 0.5);
    let speck = |at: Point| corners(&Rect { min: at, max: at + Point::new(side, side) * 0.02 });
    let sliver = [frame.min, frame.max - Point::new(0.0, 0.01 * side), frame.max];
    match rng.random_range(0..8) {
        0 => polygon(&[star(rng, centre, (0.01 * side, 0.5 * side), 30)]),
        1 => polygon(&[sliver.into_iter().collect()]),
        2 => polygon(&[speck(frame.min), speck(centre)]),
        _ => Window::Rect(frame),
    }
}

fn points(rng: &mut impl Rng, window: &Window) -> Points {
    let (n, kind) = (pick(rng, &[0, 1, 2, 3, 30, 200]), rng.random());
    pattern(rng, &window.frame(), 40 * n, kind)
        .iter()
        .filter(|&p| window.contains(p))
        .take(n)
        .collect()
}

fn values(rng: &mut impl Rng, n: usize) -> Vec<f64> {
    let (offset, unit) = (pick(rng, &[0.0, 1e9]), pick(rng, &[0.0, 1e-300, 1.0, 1.0, 1e300]));
    let levels = pick(rng, &[2, 1000]);
    (0..n).map(|_| offset + unit * f64::from(rng.random_range(0..levels))).collect()
}

fn field_study<'a>(
    rng: &mut impl Rng,
    scaling: Scaling,
    regions: &'a Regions<'a>,
) -> FieldStudy<'a> {
    use Summary::*;
    let summary = pick(rng, &[Covariance, Pearson, Kendall, Spearman, Mean, Residual]);
    let frame = regions.window.frame();
    let pixels = pixels(&frame, (pick(rng, &[1, 9]), pick(rng, &[1, 6])), Simd::best());
    let (missing, mut field) = (pick(rng, &[0.0, 0.5, 1.0]), values(rng, pixels.count()));
    field.iter_mut().filter(|_| rng.random_bool(missing)).for_each(|value| *value = f64::NAN);
    let points = points(rng, regions.window);
    let scaling =
        if scaling == Scaling::Count { pick(rng, &[scaling, Scaling::Model]) } else { scaling };
    let shifts = Comparison::Shifts { scaling, pixel: None };
    FieldStudy {
        sites: vec![Sites::new(points.clone(), values(rng, points.len()), summary)],
        fields: vec![Raster::new(&field, pixels)],
        summary,
        comparison: pick(rng, &[shifts, shifts, shifts, Comparison::Viladomat { two_sided: true }]),
        seed: 1,
        regions,
    }
}

fn p_value(case: u64) -> Result<f64> {
    let (rng, control) = (&mut stream(13, case), Control::default());
    let window = window(rng, frame(case));
    let (frame, side) = (window.frame(), window.frame().shorter_side());
    let rules = [EdgeRule::Overlap, EdgeRule::Minus, EdgeRule::Exact, EdgeRule::Torus];
    let rule = pick(rng, &rules[..if matches!(window, Window::Rect(_)) { 4 } else { 3 }]);
    let radius = pick(rng, &[None, None, Some(1e-9 * side), Some(0.9 * side)]);
    let request = Request {
        rule,
        count: pick(rng, &[1, 19]),
        radius,
        given: None,
        step: Point::ZERO,
        seed: case,
    };
    let plan = draw(&window, &request, &control)?;
    let kernel = Scaling::Kernel { bandwidth: side * pick(rng, &[1e-9, 0.1, 100.0]) };
    let scaling = if rule == EdgeRule::Overlap {
        pick(rng, &[Scaling::Count, kernel])
    } else {
        Scaling::None
    };
    let reach = side * pick(rng, &[1e-9, 0.1, 0.1, 0.9]);
    let regions = &Regions::new(&window, &plan, reach, true);

    let (study, moving): (Box<dyn Study>, _) = if rng.random_bool(0.5) {
        let correction = pick(rng, &[Correction::Global, Correction::Translate]);
        let engine = if plan.shifts.len() == 2 && reach > 0.5 * side {
            Engine::Lattice
        } else {
            Engine::Exact
        };
        let function =
            pick(rng, &[Function::K { correction, engine }, Function::G { with_curve: true }]);
        let patterns = [0, 1].map(|_| Pattern::new(&points(rng, &window), &frame, None));
        let r = vec![0.0, reach / 2.0, reach];
        (Box::new(PatternStudy::new(patterns.into(), function, scaling, r, regions)?), 1)
    } else {
        (Box::new(field_study(rng, scaling, regions)), 0)
    };
    let hypothesis =
        Hypothesis { alternative: Alternative::TwoSided, alpha: pick(rng, &[1e-9, 0.05, 0.999]) };
    Ok(run_test(study.as_ref(), (0, moving), plan.shifts.len(), hypothesis, &control)?.1.p_value)
}

#[test]
fn degenerate_input_gives_a_p_value_or_an_error() {
    let p_values: Vec<f64> = (0..1200).filter_map(|case| p_value(case).ok()).collect();
    assert!(p_values.iter().all(|&p| p > 0.0 && p <= 1.0));
    assert!(p_values.len() > 100, "only {} cases could be tested", p_values.len());
}
