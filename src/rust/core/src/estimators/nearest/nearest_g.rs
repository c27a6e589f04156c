//! The mean distance from the fixed pattern to the nearest point of the moving one.
//!
//! A distance counts only if it is shorter than the way to the edge. Such a neighbour lies in
//! the region whatever the edge rule, so one index of the unshifted pattern serves every shift.

use super::kaplan_meier::KaplanMeier;
use crate::estimators::{Amount, Estimator};
use crate::geometry::{Point, Points};
use crate::index::NearestIndex;
use crate::shifts::{Regions, View};
use crate::simd::vectorised;

/// Indexes the moving pattern; on a torus, with its copies across each side.
pub fn nearest_index(points: &Points, regions: &Regions, reach: f64) -> NearestIndex {
    let frame = regions.window.frame();
    let reach = reach * (1.0 + 1e-9) + frame.tolerance();
    if !regions.view(0).keeps_all() {
        return NearestIndex::new(points, &frame, reach);
    }
    let (size, near) = (frame.size(), frame.grown(reach));
    let turns = [-1.0, 0.0, 1.0];
    let offsets = turns.into_iter().flat_map(|x| turns.map(|y| Point::new(x * size.x, y * size.y)));
    let copies = offsets.flat_map(|offset| points.iter().map(move |p| p + offset));
    NearestIndex::new(&copies.filter(|&p| near.contains(p)).collect(), &frame, reach)
}

pub struct NearestG<'a> {
    pub fixed: &'a Points,
    pub moving: &'a Points,
    pub index: &'a NearestIndex,
    pub r: &'a [f64],
    /// No longer distance is seen.
    pub reach: f64,
    /// Count the distances that were not seen as `reach`. Otherwise their mass is lost.
    pub restricted: bool,
    /// Whether the region's edge censors the distances.
    pub censored: bool,
    /// Write the curve G after the mean.
    pub with_curve: bool,
    pub regions: &'a Regions<'a>,
}

pub struct Scratch {
    positions: Points,
    kept: Points,
    events: Vec<f64>,
    censored: Vec<f64>,
    estimator: KaplanMeier,
}

impl Estimator for NearestG<'_> {
    type Scratch = Scratch;

    fn width(&self) -> usize {
        1 + if self.with_curve { self.r.len() } else { 0 }
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            positions: Points::zeros(self.fixed.len().max(self.moving.len())),
            kept: Points::zeros(self.fixed.len()),
            events: vec![0.0; self.fixed.len()],
            censored: vec![0.0; self.fixed.len()],
            estimator: KaplanMeier::default(),
        }
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<Amount> {
        let Scratch { positions, kept, events, censored, estimator } = scratch;
        let n_moving = if view.keeps_all() {
            self.moving.len()
        } else {
            view.move_points(self.moving, positions)
        };
        let n_fixed = view.fixed_points(self.fixed, positions);
        if n_fixed == 0 || n_moving == 0 {
            return None;
        }
        let (reach, tolerance) = (self.reach, self.regions.window.frame().tolerance());
        out[0] = vectorised(
            #[inline(always)]
            || {
                // Short loops with one job each keep many points in flight at once.
                let kept = if n_fixed == self.fixed.len() {
                    self.fixed
                } else {
                    let mut n = 0;
                    for (i, p) in self.fixed.iter().enumerate() {
                        let source = positions.at(i);
                        (kept.x[n], kept.y[n], positions.x[n], positions.y[n]) =
                            (p.x, p.y, source.x, source.y);
                        n += usize::from(!source.x.is_nan());
                    }
                    kept
                };
                let (events, censored) = (&mut events[..n_fixed], &mut censored[..n_fixed]);
                self.index.distances(positions, events);
                if self.censored {
                    view.edge_distances(kept, censored);
                } else {
                    censored.fill(f64::INFINITY);
                }
                let (mut n_events, mut n_censored) = (0, 0);
                for i in 0..n_fixed {
                    let (distance, edge) =
                        (events[i], if censored[i] > 0.0 { censored[i] } else { 0.0 });
                    let seen = (distance <= edge + tolerance) & (distance <= reach + tolerance);
                    events[n_events] = distance;
                    n_events += usize::from(seen);
                    censored[n_censored] = edge;
                    n_censored += usize::from(!seen & (edge < reach - tolerance));
                }
                let sample = (&events[..n_events], &mut censored[..n_censored], n_fixed);
                let (mean, unseen) = estimator.estimate(sample, self.r, tolerance, &mut out[1..]);
                if self.restricted { mean + unseen * reach } else { mean }
            },
        );
        Some(Amount::of(n_fixed as f64))
    }
}
