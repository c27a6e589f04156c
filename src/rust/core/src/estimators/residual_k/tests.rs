use super::*;
use crate::estimators::{EdgeWeights, choose_cells, tabulate};
use crate::geometry::{Point, Rect, Tiling, Window};
use crate::shifts::{Keep, stream};
use crate::tests::{assert_near, hexagonal, pattern, plan_of, sieve};

const R: [f64; 3] = [0.05, 0.13, 0.22];

fn lag(from: (usize, usize), to: (usize, usize)) -> Point {
    Point::new(to.1 as f64 - from.1 as f64, to.0 as f64 - from.0 as f64)
}

/// Σ a(u + d) b(u) weight(d), over all pairs of cells.
fn double_loop(a: &Array2<f64>, b: &Array2<f64>, weight: impl Fn(Point) -> f64) -> f64 {
    let from =
        |(u, b): (_, &f64)| a.indexed_iter().map(|(to, a)| a * b * weight(lag(u, to))).sum::<f64>();
    b.indexed_iter().map(from).sum()
}

fn filtered(image: &Array2<f64>, weight: impl Fn(Point) -> f64) -> Array2<f64> {
    Array2::from_shape_fn(image.dim(), |u| {
        image.indexed_iter().map(|(to, value)| value * weight(lag(u, to))).sum()
    })
}

fn box_mean(image: &Array2<f64>, tiling: &Tiling, radius: f64) -> Array2<f64> {
    let half = tiling.span(radius * PI.sqrt() / 2.0).rounded();
    let cells = (2.0 * half.x + 1.0) * (2.0 * half.y + 1.0);
    filtered(image, |d| f64::from(d.x.abs() <= half.x && d.y.abs() <= half.y) / cells)
}

/// The excess and its variance in each cell.
fn images(points: &Points, model: Option<&PairCorrelation>, canvas: &Canvas) -> [Array2<f64>; 2] {
    let (cover, tiling) = (&canvas.cover, &canvas.tiling);
    let per_cell = points.len() as f64 / cover.sum();
    let excess = Array2::from_shape_fn(cover.dim(), |(j, i)| {
        let here = |at: &Point| (at.x.floor(), at.y.floor()) == (i as f64, j as f64);
        points.iter().map(|p| tiling.locate(p)).filter(here).count() as f64 / per_cell
            - cover[[j, i]]
    });
    let dispersion = if let Some(model) = model {
        filtered(cover, |d| model.excess(tiling.in_units(d).length())) + 1.0 / per_cell
    } else {
        let (near, wide) = (R[2] / 2.0, 0.11 * (cover.sum() * tiling.cell_area()).sqrt());
        let smooth =
            |image| box_mean(&box_mean(&image, tiling, wide.max(near)), tiling, wide.max(near));
        let weights = smooth(box_mean(cover, tiling, near) * cover) + 1e-300;
        smooth(box_mean(&excess, tiling, near).pow2() * cover) / weights
    };
    [excess, dispersion * cover]
}

#[test]
fn every_sum_equals_a_double_loop_over_cells() {
    let (frame, control) = (Rect::new(0.0, 1.3, 0.0, 1.0), Control::default());
    let plan = plan_of(Keep::Overlap, &[(0.31, -0.12), (-0.2, 0.42), (-0.07, -0.3)]);
    for case in 0..16 {
        let [holed, oblique, translate, modelled] = [1, 2, 4, 8].map(|bit| case & bit > 0);
        let window = if holed { sieve(&frame, 5) } else { Window::Rect(frame) };
        let regions = &Regions::new(&window, &plan, R[2], false);
        let tiling = if oblique {
            choose_cells(&window, Some(hexagonal(frame.min, 0.11, 0.4)), R[2])
        } else {
            Tiling::upright(frame.min, Point::new(0.09, 0.08))
        };
        let weights = if translate { EdgeWeights::Translate } else { EdgeWeights::Global };
        let canvas = &Canvas::new(tiling, &R, weights, regions).unwrap();
        let cover = &canvas.cover;
        assert_near(cover.sum() * tiling.cell_area(), window.area(), 1e-9, case);

        let model = PairCorrelation { step: 0.07, values: vec![3.0, 2.0, 1.0], intensity: 100.0 };
        let model = modelled.then_some(&model);
        let [x, y]: [Points; 2] = [0, 1].map(|kind| {
            let drawn = pattern(&mut stream(23 + kind, case), &frame, 200, kind);
            drawn.iter().filter(|&p| window.contains(p)).collect()
        });
        let [of_x, of_y] = [&x, &y].map(|points| Residuals::new(points, model, canvas));
        let r = &R[usize::from(holed)..];
        let k = ResidualK::new((&of_x, &of_y), (r, R.len()), canvas, regions, &control).unwrap();
        let table = tabulate(&k, regions, plan.shifts.len(), &control).unwrap();

        let ([excess_x, variance_x], [excess_y, variance_y]) =
            (images(&x, model, canvas), images(&y, model, canvas));
        let blurred = box_mean(cover, &tiling, R[2]);
        let shared_at = |at: Point| double_loop(cover, cover, |d| f64::from(d == at));
        let by_lag = Array2::from_shape_fn((7, 7), |to| {
            if translate { shared_at(Point::ZERO) / shared_at(lag((3, 3), to)) } else { 1.0 }
        });
        for (i, &shift) in plan.shifts.iter().enumerate() {
            for (j, &r) in r.iter().enumerate() {
                let weight = |d: Point| {
                    let d = d - tiling.in_cells(shift).rounded();
                    let close = tiling.in_units(d).length() <= r + 1e-9;
                    if close { by_lag[[(d.y + 3.0) as usize, (d.x + 3.0) as usize]] } else { 0.0 }
                };
                let sums = [
                    (EXCESS, double_loop(&excess_x, &excess_y, weight)),
                    (VARIANCE, double_loop(&variance_x, &variance_y, |d| weight(d).powi(2))),
                    (EXPECTED, double_loop(cover, cover, weight)),
                    (BLURRED, double_loop(&blurred, &blurred, weight)),
                ];
                for (kind, sum) in sums {
                    assert_near(
                        k.sums[[i, j, kind]],
                        sum,
                        1e-8 * (1.0 + sum.abs()),
                        (case, i, j, kind),
                    );
                }
                let expected = PI * r * r * (1.0 + sums[0].1 / sums[2].1).max(0.0);
                assert_near(table.row(i)[j], expected, 1e-9, (case, i, j));
            }
        }
    }
}
