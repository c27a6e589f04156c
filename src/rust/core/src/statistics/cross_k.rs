//! The cross K function by exact pair counting.

use super::Statistic;
use crate::Control;
use crate::geometry::{Points, SetCovariance};
use crate::index::{Bins, PairCounter, Strips};
use crate::shifts::{Regions, View};
use crate::simd::Simd;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Correction {
    /// One weight per distance.
    Global,
    /// One weight per pair.
    Translate,
}

pub struct CrossK<'a> {
    fixed: &'a Points,
    strips: &'a Strips,
    moving: &'a Points,
    r: &'a [f64],
    bins: Bins,
    correction: Correction,
    regions: &'a Regions<'a>,
    control: &'a Control,
}

pub struct Scratch {
    sources: Points,
    masked_x: Vec<f64>,
    moved: Points,
    counter: PairCounter,
}

impl<'a> CrossK<'a> {
    /// `strips` indexes `fixed` with a reach of at least the last of `r`.
    pub fn new(
        (fixed, strips): (&'a Points, &'a Strips),
        moving: &'a Points,
        r: &'a [f64],
        correction: Correction,
        regions: &'a Regions<'a>,
        control: &'a Control,
    ) -> Self {
        // A pair at exactly r counts, however its coordinates happen to be rounded.
        let tolerance = regions.window.frame().tolerance();
        let limit = |r: &f64| (r + tolerance).powi(2);
        let slots = (r.len() * r.len()).clamp(256, 16384);
        let bins = Bins::new(r.iter().map(limit), limit(&r[r.len() - 1]), slots);
        Self { fixed, strips, moving, r, bins, correction, regions, control }
    }

    fn sum_weights(
        &self,
        x: &[f64],
        queries: (&Points, usize),
        region: &SetCovariance,
        out: &mut [f64],
    ) {
        out.fill(0.0);
        let running = |_: &_| !self.control.is_cancelled();
        for query in queries.0.iter().take(queries.1).take_while(running) {
            for entry in self.strips.run(query) {
                let mut lag = self.strips.entries.at(entry) - query;
                lag.x = x[entry] - query.x;
                if lag.squared() <= self.bins.largest() {
                    out[self.bins.find(lag.squared())] += 1.0 / region.share(lag);
                }
            }
        }
    }
}

/// Moves the points that were kept to the front.
fn pack(points: &mut Points) {
    let mut kept = 0;
    for i in 0..points.len() {
        let p = points.at(i);
        (points.x[kept], points.y[kept]) = (p.x, p.y);
        kept += usize::from(!p.x.is_nan());
    }
}

impl Statistic for CrossK<'_> {
    type Scratch = Scratch;

    fn width(&self) -> usize {
        self.r.len()
    }

    fn scratch(&self) -> Scratch {
        let masking = usize::from(!self.regions.view(0).keeps_all());
        Scratch {
            sources: Points::zeros(masking * self.fixed.len()),
            masked_x: vec![0.0; masking * self.strips.entries.len()],
            moved: Points::zeros(self.moving.len()),
            counter: PairCounter::new(Simd::best()),
        }
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<f64> {
        let n_moving = view.move_points(self.moving, &mut scratch.moved);
        let (n_fixed, x) = if view.keeps_all() {
            (self.fixed.len(), &self.strips.entries.x)
        } else {
            pack(&mut scratch.moved);
            let kept = view.sources(self.fixed, &mut scratch.sources);
            self.strips.masked_x(&scratch.sources.x, &mut scratch.masked_x);
            (kept, &scratch.masked_x)
        };
        let pairs = n_fixed as f64 * n_moving as f64;
        if pairs == 0.0 {
            return None;
        }
        let (queries, region) = ((&scratch.moved, n_moving), self.regions.set_covariance(view));
        match self.correction {
            Correction::Global => {
                let counts =
                    scratch.counter.count(self.strips, x, queries, &self.bins, self.control);
                out.iter_mut().zip(counts).for_each(|(out, &count)| *out = count as f64);
            }
            Correction::Translate => self.sum_weights(x, queries, &region, out),
        }
        let (mut total, area) = (0.0, region.area());
        for (out, &r) in out.iter_mut().zip(self.r) {
            total += *out;
            let share =
                if self.correction == Correction::Global { region.disc_share(r) } else { 1.0 };
            // Dividing first makes equal shares of close pairs tie exactly.
            *out = total / pairs * (area / share);
        }
        Some(pairs.sqrt())
    }
}
