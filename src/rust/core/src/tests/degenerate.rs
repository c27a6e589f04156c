//! Whatever the input, a test ends in a p-value or an `Error`.

use super::{corners, frame, hexagonal, pattern, pixels, polygon, sieve, star};
use crate::background::Background;
use crate::estimators::cells_of_side;
use crate::geometry::{Point, Points, Rect, Tiling, Window};
use crate::inference::{Alternative, Hypothesis, PairCorrelation};
use crate::shifts::{EdgeRule, Regions, Request, draw, stream};
use crate::spots::{FEWEST_SITES, find_lattice};
use crate::statistics::{STATISTICS, Statistic, Surrogates};
use crate::study::{
    Correction, Engine, Fields, Outcome, Pattern, PatternOptions, Patterns, Scaling, Study,
    run_test,
};
use crate::{Control, Raster, Result, Simd, Sites};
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
        3 => sieve(&frame, 6),
        _ => Window::Rect(frame),
    }
}

fn lattice(rng: &mut impl Rng, frame: &Rect) -> Option<Tiling> {
    let step = frame.shorter_side() * pick(rng, &[0.03, 0.1, 3.0]);
    let square = Tiling::upright(frame.min, Point::new(step, step));
    pick(rng, &[None, None, None, Some(square), Some(hexagonal(frame.min, step, 0.3))])
}

/// A window, and perhaps the lattice on which its points lie.
#[derive(Clone, Copy)]
struct Ground<'a> {
    window: &'a Window,
    lattice: Option<Tiling>,
}

fn points(rng: &mut impl Rng, ground: &Ground) -> Points {
    let (n, kind) = (pick(rng, &[0, 1, 2, 4, 30, 200, 200]), rng.random());
    let on_site = |p| ground.lattice.map_or(p, |sites| sites.position(sites.locate(p).rounded()));
    let drawn = pattern(rng, &ground.window.frame(), 40 * n, kind);
    drawn.iter().map(on_site).filter(|&p| ground.window.contains(p)).take(n).collect()
}

fn values(rng: &mut impl Rng, n: usize) -> Vec<f64> {
    let (offset, unit) =
        (pick(rng, &[0.0, 1e9]), pick(rng, &[0.0, 1e-300, 1.0, 1.0, 1.0, 1.0, 1.0, 1e300]));
    let levels = pick(rng, &[2, 1000]);
    (0..n).map(|_| offset + unit * f64::from(rng.random_range(0..levels))).collect()
}

/// The map may be smaller or larger than the window, or lie beside it.
fn fields<'a>(
    rng: &mut impl Rng,
    ground: &Ground,
    scaling: Scaling,
    regions: &'a Regions<'a>,
) -> Fields<'a> {
    let frame = regions.window.frame();
    let extent = frame.inset(frame.size() * pick(rng, &[0.0, 0.0, 0.3, -2.0]));
    let extent = extent.moved(frame.size() * pick(rng, &[0.0, 0.0, 0.0, 0.4, -1.5, 1.5]));
    let pixels = pixels(&extent, (pick(rng, &[1, 9]), pick(rng, &[1, 6])), Simd::best());
    let (missing, mut field) = (pick(rng, &[0.0, 0.0, 0.5, 1.0]), values(rng, pixels.count()));
    field.iter_mut().filter(|_| rng.random_bool(missing)).for_each(|value| *value = f64::NAN);
    let (spots, points) = (ground.lattice.map(|_| points(rng, ground)), points(rng, ground));
    let sign = pick(rng, &[1.0, -1.0]);
    let values = values(rng, points.len()).into_iter().map(|value| sign * value).collect();
    Fields {
        sites: vec![Sites { points, values }],
        fields: vec![Raster::new(&field, pixels)],
        spots: spots.map(Sites::unmarked),
        scaling,
        published: rng.random(),
        pixel: None,
        seed: 1,
        regions,
    }
}

/// One for each statistic, in a random window under a random plan.
fn outcomes(case: u64) -> Result<Vec<Result<Outcome>>> {
    let (rng, control) = (&mut stream(13, case), Control::default());
    let shape = rng.random_range(0..16);
    let window = window(rng, frame(shape));
    let (frame, side) = (window.frame(), window.frame().shorter_side());
    let lattice = lattice(rng, &frame);
    let ground = Ground { window: &window, lattice };
    use EdgeRule::*;
    let rules = [Overlap, Overlap, Overlap, Minus, Exact, Torus];
    let rule = pick(rng, &rules[..if matches!(window, Window::Rect(_)) { 6 } else { 5 }]);
    let radius = pick(rng, &[None, None, None, Some(1e-9 * side), Some(0.9 * side)]);
    let count = pick(rng, &[1, 19]);
    let request = Request {
        rule,
        count,
        radius,
        given: None,
        step: Point::ZERO,
        lattice,
        distinct: false,
        seed: case,
    };
    let plan = draw(&window, &request, &control)?;
    let kernel = Scaling::Kernel { bandwidth: side * pick(rng, &[1e-9, 0.1, 100.0]) };
    let scaling = match rule {
        Overlap => pick(rng, &[Scaling::Count, Scaling::Count, kernel, Scaling::Model]),
        _ => Scaling::None,
    };
    let reach = side * pick(rng, &[1e-9, 0.3, 0.3, 0.9]);
    let regions = &Regions::new(&window, &plan, reach, true);

    Ok(of_raw_input().map(|named| outcome(rng, named, ground, scaling, reach, regions)).collect())
}

/// R codes the classes, ranks and values and fits the filters, so its tests feed those statistics.
fn of_raw_input() -> impl Iterator<Item = (&'static str, Statistic)> {
    let of_r = |statistic| {
        matches!(
            statistic,
            Statistic::Filtered | Statistic::Ranked | Statistic::OnCells | Statistic::AtSites
        )
    };
    STATISTICS
        .iter()
        .copied()
        .filter(move |&(name, statistic)| !name.starts_with("class") && !of_r(statistic))
}

fn outcome<'a>(
    rng: &mut impl Rng,
    (name, statistic): (&str, Statistic),
    ground: Ground<'a>,
    scaling: Scaling,
    reach: f64,
    regions: &'a Regions<'a>,
) -> Result<Outcome> {
    let (window, plan, control) = (regions.window, regions.plan, Control::default());
    let side = window.frame().shorter_side();
    let (study, moving): (Box<dyn Study>, _) = match statistic {
        Statistic::OfPatterns(study) => {
            let other = match name {
                "K" => Some(Correction::Translate),
                "G" => Some(Correction::Unrestricted),
                _ => None,
            };
            let coarse = plan.shifts.len() == 2 && reach > 0.5 * side;
            let engine = Some(if coarse { Engine::Lattice } else { Engine::Exact });
            let options =
                PatternOptions { correction: pick(rng, &[None, other]), engine, display: true };
            let layers = [0, 1].map(|_| points(rng, &ground));
            assert!(
                find_lattice(&layers, FEWEST_SITES).iter().all(|found| found.cell_area() > 0.0)
            );
            let layers = layers.map(|points| {
                let (values, intensity) =
                    (vec![3.0, 0.0, 1.0], points.len() as f64 / window.area());
                let model = PairCorrelation { step: side / 20.0, values, intensity };
                let model = (scaling == Scaling::Model).then_some(model);
                Pattern::new(&points, window, model)
            });
            let r = vec![0.0, reach / 2.0, reach];
            let mut data = Patterns::new(layers.into(), scaling, r, regions)?;
            if name.ends_with("residual") {
                let cells = cells_of_side(window, None, window.frame().longer_side() / 20.0);
                let trend = pick(rng, &[None, Some(reach), Some(side)]);
                data.background =
                    Some(Background { cells, on_sites: false, lattice: None, trend, places: None });
            }
            (study(data, options), 1)
        }
        Statistic::OfFields(study) => (study(fields(rng, &ground, scaling, regions)), 0),
        Statistic::Filtered | Statistic::Ranked | Statistic::OnCells | Statistic::AtSites => {
            unreachable!()
        }
        // Given values need no estimator, so surrogates take their turn.
        Statistic::Given => (
            Box::new(Surrogates { data: fields(rng, &ground, scaling, regions), two_sided: true }),
            0,
        ),
    };
    let hypothesis =
        Hypothesis { alternative: Alternative::TwoSided, alpha: pick(rng, &[1e-9, 0.05, 0.999]) };
    let unit = study.unit(0, moving, &control)?;
    run_test(unit.as_ref(), plan.shifts.len(), hypothesis, &control)
}

#[test]
fn degenerate_input_gives_a_p_value_or_an_error() {
    let mut tested = vec![0; of_raw_input().count()];
    for case in 0..400 {
        let found =
            std::panic::catch_unwind(|| outcomes(case)).unwrap_or_else(|_| panic!("case {case}"));
        for (tested, outcome) in tested.iter_mut().zip(found.unwrap_or_default()) {
            let p = outcome.map(|outcome| outcome.verdict.p_value);
            assert!(p.iter().all(|&p| p > 0.0 && p <= 1.0), "case {case}");
            *tested += usize::from(p.is_ok());
        }
    }
    assert!(tested.iter().all(|&count| count >= 5), "too few cases could be tested: {tested:?}");
}

#[test]
#[ignore = "prints results for tools/arm.sh, which compares them between processors"]
fn print_results() {
    for case in 0..1000 {
        for ((name, _), outcome) in of_raw_input().zip(outcomes(case).unwrap_or_default()) {
            match outcome {
                Ok(Outcome { verdict, table, .. }) => {
                    println!("result {case} {name} {} {:?}", verdict.p_value, table.values)
                }
                Err(error) => println!("result {case} {name} {:?}", std::mem::discriminant(&error)),
            }
        }
    }
}
