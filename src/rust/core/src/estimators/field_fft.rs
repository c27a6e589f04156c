//! Covariance or correlation at every pixel, for all whole-pixel shifts at once.
//!
//! Each of the six sums behind them is a cross-correlation of two masked images.

use super::{Amount, Estimator, Moments, SiteEstimator, Summary};
use crate::error::require_memory;
use crate::fft::{Fft2, Spectrum, fast_length};
use crate::geometry::{Point, Rect};
use crate::shifts::{Keep, Regions, View};
use crate::{Control, Result};
use rayon::prelude::*;

pub struct FieldFft {
    summary: Summary,
    moments: Vec<Moments>,
    /// What rounding in the transforms can add to each sum of squares.
    noise: (f64, f64),
    /// The unshifted value and size, computed directly: nothing is wrapped or cut there.
    observed: Option<(f64, Amount)>,
}

/// The powers of the site's value and of the field in each of the `Moments`.
const POWERS: [(usize, usize); 6] = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2)];

struct Image {
    values: Vec<f64>,
    width: usize,
}

impl Image {
    fn powered(&self, power: usize) -> Vec<f64> {
        self.values.iter().map(|&v| if v.is_nan() { 0.0 } else { [1.0, v, v * v][power] }).collect()
    }

    fn noise(&self) -> f64 {
        1e-13 * self.values.iter().filter(|v| !v.is_nan()).map(|v| v * v).sum::<f64>()
    }
}

impl FieldFft {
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
        let (width, height) = (last_x + span_x + 1, last_y + span_y + 1);
        let threads = rayon::current_num_threads().min(6);
        require_memory(9 * width * height * (8 + threads))?;

        let observed_view = regions.view(0);
        let mut fixed =
            Image { values: vec![f64::NAN; (last_x + 1) * (last_y + 1)], width: last_x + 1 };
        for (p, value) in direct.sites.points.iter().zip(&direct.sites.values) {
            if observed_view.contains(p) {
                let (x, y) = pixels(p - sites.min);
                fixed.values[y * fixed.width + x] = value - direct.centres.0;
            }
        }
        let origin = sites.min - shifts.max;
        let source = |i: usize| {
            origin + Point::new((i % width) as f64 * step.x, (i / width) as f64 * step.y)
        };
        let read = |i: usize| read_field(direct, regions, source(i)) - direct.centres.1;
        let moving =
            Image { values: (0..width * height).into_par_iter().map(read).collect(), width };

        let fft = Fft2::new(fast_length(width), fast_length(height));
        let transform = |i: usize| {
            control.check()?;
            let image = [&fixed, &moving][i % 2];
            Ok(fft.spectrum(&image.powered(i / 2), image.width, &mut fft.scratch()))
        };
        let spectra: Vec<Spectrum> =
            (0..6).into_par_iter().map(transform).collect::<Result<_>>()?;
        let sums_of = |&(a, b): &(usize, usize)| {
            control.check()?;
            let pair = (&spectra[2 * b + 1], &spectra[2 * a]);
            let sums = fft.correlation(pair, (span_x + 1, span_y + 1), &mut fft.scratch());
            let lags = regions.plan.shifts.iter().map(|&v| pixels(shifts.max - v));
            Ok(lags.map(|(x, y)| sums[y * (span_x + 1) + x]).collect())
        };
        let sums: Vec<Vec<f64>> = POWERS.par_iter().map(sums_of).collect::<Result<_>>()?;
        let moments_of = |i: usize| {
            Moments(std::array::from_fn(|k| if k == 0 { sums[k][i].round() } else { sums[k][i] }))
        };

        let mut value = [0.0];
        let size = direct.evaluate(&observed_view, &mut direct.scratch(), &mut value);
        Ok(Self {
            summary: direct.summary,
            moments: (0..regions.plan.shifts.len()).map(moments_of).collect(),
            noise: (fixed.noise(), moving.noise()),
            observed: size.map(|size| (value[0], size)),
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

impl Estimator for FieldFft {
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
