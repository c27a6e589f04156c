//! The cross K function by exact pair counting.

use crate::Control;
use crate::estimators::{Amount, Estimator};
use crate::geometry::Points;
use crate::index::{ClosePairs, Strips, Workspace};
use crate::shifts::{Keep, Regions, View};
use crate::simd::Simd;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EdgeWeights {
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
    close_pairs: ClosePairs<'a>,
    correction: EdgeWeights,
    regions: &'a Regions<'a>,
}

pub struct Scratch {
    sources: Points,
    masked_x: Vec<f32>,
    moved: Points,
    /// Per distance, what turns the share of close pairs into K.
    weights: Vec<f64>,
    work: Workspace,
}

impl<'a> CrossK<'a> {
    /// `strips` indexes `fixed` with a reach of at least the last of `r`.
    pub fn new(
        (fixed, strips): (&'a Points, &'a Strips),
        moving: &'a Points,
        r: &'a [f64],
        correction: EdgeWeights,
        regions: &'a Regions<'a>,
        control: &'a Control,
    ) -> Self {
        let tolerance = regions.window.frame().tolerance();
        let close_pairs = ClosePairs::new(strips, r, tolerance, Simd::best(), control);
        Self { fixed, strips, moving, r, close_pairs, correction, regions }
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

impl Estimator for CrossK<'_> {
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
            weights: Vec::with_capacity(self.r.len()),
            work: Workspace::default(),
        }
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<Amount> {
        let n_moving = view.move_points(self.moving, &mut scratch.moved);
        let (n_fixed, x) = if view.keeps_all() {
            (self.fixed.len(), &self.strips.coarse_x)
        } else {
            pack(&mut scratch.moved);
            let kept = view.fixed_points(self.fixed, &mut scratch.sources);
            self.strips.masked_x(&scratch.sources.x, &mut scratch.masked_x);
            (kept, &scratch.masked_x)
        };
        let pairs = n_fixed as f64 * n_moving as f64;
        if pairs == 0.0 {
            return None;
        }
        let (queries, region) = ((&scratch.moved, n_moving), self.regions.set_covariance(view));
        out.fill(0.0);
        match self.correction {
            EdgeWeights::Global => self.close_pairs.count(x, queries, &mut scratch.work, out),
            EdgeWeights::Translate => {
                self.close_pairs.sum(x, queries, |lag| region.share(lag).recip(), out)
            }
        }
        // The weights depend on the region, and only an overlap changes from shift to shift.
        if scratch.weights.is_empty() || self.regions.plan.keep == Keep::Overlap {
            let (area, global) = (region.area(), self.correction == EdgeWeights::Global);
            let weight = |&r: &f64| if global { area / region.disc_share(r) } else { area };
            scratch.weights.clear();
            scratch.weights.extend(self.r.iter().map(weight));
        }
        Some(accumulate(out, pairs, scratch.weights.iter().copied()))
    }
}

/// Turns the counts per bin into K, for this many `pairs` in all.
pub(super) fn accumulate(
    counts: &mut [f64],
    pairs: f64,
    weights: impl Iterator<Item = f64>,
) -> Amount {
    let mut total = 0.0;
    for (out, weight) in counts.iter_mut().zip(weights) {
        total += *out;
        // Dividing first makes equal shares of close pairs tie exactly.
        *out = total / pairs * weight;
    }
    Amount::of(pairs.sqrt())
}
