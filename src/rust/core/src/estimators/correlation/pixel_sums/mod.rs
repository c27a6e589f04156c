//! Covariance or correlation at every pixel, for all whole-pixel shifts at once.

mod image;
mod sums;

use crate::error::require_memory;
use crate::estimators::{Amount, Estimator, Moments, SiteEstimator, Summary};
use crate::geometry::{Point, Rect};
use crate::shifts::{Keep, Regions, View};
use crate::{Control, Result};
use image::Image;
use rayon::prelude::*;

/// Beyond this many shifts the Fourier transform is the quicker way, at several times the memory.
const MOST_DIRECT_SHIFTS: usize = 4000;

pub struct PixelSums {
    summary: Summary,
    moments: Vec<Moments>,
    /// What rounding can add to each sum of squares.
    noise: (f64, f64),
    /// The unshifted value and size, computed site by site: nothing is wrapped or cut there.
    observed: Option<(f64, Amount)>,
}

impl PixelSums {
    /// The sites and the shifts must lie on a lattice of spacing `step`.
    pub fn new(
        direct: &SiteEstimator,
        step: Point,
        regions: &Regions,
        control: &Control,
    ) -> Result<Self> {
        let pixels = |v: Point| ((v.x / step.x).round() as usize, (v.y / step.y).round() as usize);
        let sites = Rect::around(direct.sites.points.iter());
        let shifts = Rect::around(regions.plan.shifts.iter().copied());
        let ((last_x, last_y), (span_x, span_y)) = (pixels(sites.size()), pixels(shifts.size()));
        let size = (last_x + span_x + 1, last_y + span_y + 1);
        require_memory(16 * size.0 * size.1)?;

        let (observed_view, mut value) = (regions.view(0), [0.0]);
        let amount = direct.evaluate(&observed_view, &mut direct.scratch(), &mut value);

        let mut fixed = vec![vec![f64::NAN; last_y + 1]; last_x + 1];
        for (p, value) in direct.sites.points.iter().zip(&direct.sites.values) {
            if observed_view.contains(p) {
                let (x, y) = pixels(p - sites.min);
                fixed[x][y] = value - direct.centres.0;
            }
        }
        let fixed = Image::new(fixed.into_par_iter());
        let (origin, frame) = (sites.min - shifts.max, regions.window.frame().grown(step.x));
        let moving = Image::new((0..size.0).into_par_iter().map(|x| {
            let source = |y: usize| origin + Point::new(x as f64 * step.x, y as f64 * step.y);
            if regions.plan.keep == Keep::Overlap
                && !(frame.min.x..=frame.max.x).contains(&source(0).x)
            {
                return Vec::new();
            }
            (0..size.1).map(|y| read_field(direct, regions, source(y)) - direct.centres.1).collect()
        }));

        let lags: Vec<_> = regions.plan.shifts.iter().map(|&v| pixels(shifts.max - v)).collect();
        let moments = if lags.len() <= MOST_DIRECT_SHIFTS {
            sums::by_columns((&fixed, &moving), &lags, control)?
        } else {
            sums::by_fourier((&fixed, &moving), size, &lags, control)?
        };
        Ok(Self {
            summary: direct.summary,
            moments,
            noise: (1e-13 * fixed.sum_of_squares(), 1e-13 * moving.sum_of_squares()),
            observed: amount.map(|amount| (value[0], amount)),
        })
    }
}

/// The field as the edge rule shows it at a location that may lie outside the window.
fn read_field(direct: &SiteEstimator, regions: &Regions, p: Point) -> f64 {
    match regions.plan.keep {
        Keep::Wrapped => {
            let frame = regions.window.frame();
            let (size, tolerance) = (frame.size(), frame.tolerance());
            let turns = |offset: f64, side: f64| ((offset + tolerance) / side).floor() * side;
            direct.field.at(p - Point::new(
                turns(p.x - frame.min.x, size.x),
                turns(p.y - frame.min.y, size.y),
            ))
        }
        Keep::Overlap if !regions.window.contains(p) => f64::NAN,
        _ => direct.field.at(p),
    }
}

impl Estimator for PixelSums {
    type Scratch = ();

    fn width(&self) -> usize {
        1
    }

    fn scratch(&self) {}

    fn evaluate(&self, view: &View, (): &mut (), out: &mut [f64]) -> Option<Amount> {
        let moments = self.moments[view.index];
        let (value, size) = if view.shift == Point::ZERO {
            self.observed?
        } else {
            self.summary.association(moments, self.noise)?
        };
        out[0] = value;
        Some(size)
    }
}
