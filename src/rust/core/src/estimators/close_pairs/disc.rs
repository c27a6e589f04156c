//! What a background expects within a true disc, where lags between cells give only a blurred one.
//!
//! The background is constant in each cell, and the points keep their coordinates. The error that
//! this leaves in (N_x, λ_y) and (λ_x, N_y) is also in (λ_x, λ_y), and so cancels in the expected
//! pairs.

use crate::estimators::Canvas;
use crate::geometry::{Point, Points, Rect, SummedArea, Tiling};
use crate::{Control, Result};
use ndarray::{Array1, Array2};
use rayon::prelude::*;
use std::f64::consts::PI;

/// The rectangles that stand for the disc around each point, and for the disc between two
/// backgrounds. The second is summed only once, and corrects the shape of the first.
const ROUGH_SLABS: usize = 16;
const FINE_SLABS: usize = 256;

pub struct Disc {
    /// In cells, from the centre.
    slabs: Vec<Rect>,
    bounds: Rect,
    /// The share of the pairs at each lag that are close, in the rough disc and in the fine one.
    lags: Vec<(isize, [f64; 2])>,
}

impl Disc {
    pub fn new(r: f64, canvas: &Canvas) -> Self {
        let [rough, fine] = [ROUGH_SLABS, FINE_SLABS].map(|count| slabs(r, count, &canvas.tiling));
        let shares = [&rough, &fine].map(|slabs| close_shares(slabs, canvas.span));
        let lag = |((j, i), &of_rough): ((usize, usize), &f64)| {
            let (dx, dy) =
                (i as isize - canvas.span.0 as isize, j as isize - canvas.span.1 as isize);
            let both = [of_rough, shares[1][[j, i]]];
            (both != [0.0; 2]).then(|| (canvas.offset(dx, dy), both))
        };
        Self {
            bounds: Rect::around(rough.iter().flat_map(|slab| [slab.min, slab.max])),
            lags: shares[0].indexed_iter().filter_map(lag).collect(),
            slabs: rough,
        }
    }

    /// (N_x, λ_y), (λ_x, N_y) and (λ_x, λ_y). The first two come from [`near_points`], and `at_lag`
    /// gives the correlation of the backgrounds.
    pub fn sums(&self, [of_x, of_y]: [f64; 2], at_lag: impl Fn(isize) -> f64) -> [f64; 3] {
        let sum = |k: usize| self.lags.iter().map(|lag| lag.1[k] * at_lag(lag.0)).sum::<f64>();
        let (rough, predicted) = (sum(0), sum(1));
        let reshaped = predicted / rough.max(f64::MIN_POSITIVE);
        [of_x * reshaped, of_y * reshaped, predicted]
    }
}

/// For each of the `discs`, the sum of an `image` over that disc around each of the `points`.
pub fn near_points(
    image: &Array2<f64>,
    points: &Points,
    (discs, canvas): (&[Disc], &Canvas),
    control: &Control,
) -> Result<Array1<f64>> {
    const POINTS_PER_TASK: usize = 1024;
    let sums = SummedArea::new(image.mapv(|value| [value]));
    let highest = image.fold(0.0, |most, &value| value.max(most));
    let around = |disc: &Disc, centre: Point| {
        let slabs = disc.slabs.iter();
        // Most discs lie well inside a flat background.
        let full = highest * disc.bounds.area() * (1.0 - 1e-9);
        if sums.over(disc.bounds.moved(centre))[0] >= full {
            return highest * slabs.map(Rect::area).sum::<f64>();
        }
        slabs.map(|slab| sums.over(slab.moved(centre))[0]).sum()
    };
    let of_task = |(x, y): (&[f64], &[f64])| {
        let centres = x.iter().zip(y).map(|(&x, &y)| canvas.tiling.locate(Point::new(x, y)));
        let of_disc = |disc| centres.clone().map(|centre| around(disc, centre)).sum::<f64>();
        control.check().map(|()| discs.iter().map(of_disc).collect::<Array1<f64>>())
    };
    let tasks = points.x.par_chunks(POINTS_PER_TASK).zip(points.y.par_chunks(POINTS_PER_TASK));
    // They are added in order, so that the rounding does not depend on the threads.
    let parts = tasks.map(of_task).collect::<Result<Vec<_>>>()?;
    Ok(parts.iter().fold(Array1::zeros(discs.len()), |sum, part| sum + part))
}

/// A disc cut along the rows of a `tiling`, at equal angles. Each slab keeps its true area.
fn slabs(r: f64, count: usize, tiling: &Tiling) -> Vec<Rect> {
    let (rows, cells) = (tiling.span(r).y, r * r / tiling.cell_area());
    let lean = tiling.a.dot(tiling.b) / tiling.a.squared();
    let cut = |k: usize| {
        let angle = PI * (k as f64 / count as f64 - 0.5);
        let (sin, cos) = angle.sin_cos();
        (rows * sin, cells * (angle + sin * cos))
    };
    let slab = |cuts: &[(f64, f64)]| {
        let ((bottom, below), (top, up_to_top)) = (cuts[0], cuts[1]);
        let half = (up_to_top - below) / (2.0 * (top - bottom)).max(f64::MIN_POSITIVE);
        let middle = -lean * (bottom + top) / 2.0;
        Rect::new(middle - half, middle + half, bottom, top)
    };
    (0..=count).map(cut).collect::<Vec<_>>().windows(2).map(slab).collect()
}

/// For each lag of at most `span` cells, the chance that two uniform points in cells so far apart
/// differ by a vector in one of the `slabs`.
fn close_shares(slabs: &[Rect], span: (usize, usize)) -> Array2<f64> {
    // The difference of two uniform numbers has a triangular distribution.
    let below = |t: f64| {
        let t = t.clamp(-1.0, 1.0);
        0.5 + t - t * t.abs() / 2.0
    };
    let along = |low: f64, high: f64, span: usize| {
        let (low, high) = (low + span as f64, high + span as f64);
        let share = move |i: usize| (i, below(high - i as f64) - below(low - i as f64));
        (low as usize..=(high as usize + 1).min(2 * span)).map(share)
    };
    let mut shares = Array2::zeros((2 * span.1 + 1, 2 * span.0 + 1));
    for Rect { min, max } in slabs {
        for (j, up) in along(min.y, max.y, span.1) {
            along(min.x, max.x, span.0).for_each(|(i, across)| shares[[j, i]] += up * across);
        }
    }
    shares
}
