//! `CrossK` for the overlap of a rectangle, at a cost that follows the smaller pattern.
//!
//! Either pattern can be the indexed one. A search from well inside the overlap finds only points
//! that are kept, so the index is masked only for the searches near a cut.

use super::cross_k::accumulate;
use crate::Control;
use crate::estimators::{Amount, Estimator};
use crate::geometry::{Point, Points, Rect};
use crate::index::{ClosePairs, Strips, Workspace};
use crate::shifts::{Regions, View};
use crate::simd::{Simd, vectorised};

pub struct RectangleK<'a> {
    indexed: &'a Points,
    strips: &'a Strips,
    other: &'a Points,
    indexed_moves: bool,
    r: &'a [f64],
    close_pairs: ClosePairs<'a>,
    regions: &'a Regions<'a>,
}

pub struct Scratch {
    inner: Points,
    near_cut: Points,
    /// Of the other pattern's points: 0 if dropped, 1 if inner, and 2 if near a cut.
    kinds: Vec<u32>,
    masked_x: Vec<f32>,
    work: Workspace,
}

impl<'a> RectangleK<'a> {
    /// `strips` has a reach of at least the last of `r`, and every view has a `landing`.
    pub fn new(
        (indexed, strips): (&'a Points, &'a Strips),
        other: &'a Points,
        indexed_moves: bool,
        r: &'a [f64],
        regions: &'a Regions<'a>,
        control: &'a Control,
    ) -> Self {
        let tolerance = regions.window.frame().tolerance();
        let close_pairs = ClosePairs::new(strips, r, tolerance, Simd::best(), control);
        Self { indexed, strips, other, indexed_moves, r, close_pairs, regions }
    }

    /// The locations that have only kept points of the index within reach, if those move `by` this.
    fn interior(&self, by: Point) -> Rect {
        let frame = self.regions.window.frame();
        let reach = self.r[self.r.len() - 1] * (1.0 + 1e-9) + 16.0 * frame.tolerance();
        let uncut = frame.moved(-by).grown(-reach);
        let low = |by: f64, limit: f64| if by > reach { f64::NEG_INFINITY } else { limit };
        let high = |by: f64, limit: f64| if by < -reach { f64::INFINITY } else { limit };
        Rect {
            min: Point::new(low(by.x, uncut.min.x), low(by.y, uncut.min.y)),
            max: Point::new(high(by.x, uncut.max.x), high(by.y, uncut.max.y)),
        }
    }

    /// Sorts the other pattern's kept points into the two lists, and returns their lengths.
    #[inline(always)]
    fn split(&self, landing: Rect, by: Point, scratch: &mut Scratch) -> (usize, usize) {
        let (interior, n) = (self.interior(by), self.other.len());
        let (x, y, kinds) = (&self.other.x[..n], &self.other.y[..n], &mut scratch.kinds[..n]);
        for i in 0..n {
            let p = Point::new(x[i], y[i]) - by;
            kinds[i] = u32::from(landing.contains(p)) << u32::from(!interior.contains(p));
        }
        let gather = |kind: u32, to: &mut Points| {
            let (to_x, to_y, mut len) = (&mut to.x[..n], &mut to.y[..n], 0);
            for i in 0..n {
                (to_x[len], to_y[len]) = (x[i] - by.x, y[i] - by.y);
                len += usize::from(kinds[i] == kind);
            }
            len
        };
        (gather(1, &mut scratch.inner), gather(2, &mut scratch.near_cut))
    }

    /// Masks the entries that the first `count` searches near a cut will read.
    #[inline(always)]
    fn mask(&self, landing: (Rect, Point), count: usize, scratch: &mut Scratch) {
        let runs = scratch.near_cut.iter().take(count).map(|p| self.strips.run(p));
        let entries = self.strips.entries.len();
        // A run costs about 16 entries more than its length.
        if 16 * count > entries || runs.clone().map(|run| run.len() + 16).sum::<usize>() > entries {
            return self.strips.mask_run(0..entries, landing, &mut scratch.masked_x);
        }
        for run in runs {
            self.strips.mask_run(run, landing, &mut scratch.masked_x);
        }
    }
}

impl Estimator for RectangleK<'_> {
    type Scratch = Scratch;

    fn width(&self) -> usize {
        self.r.len()
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            inner: Points::zeros(self.other.len()),
            near_cut: Points::zeros(self.other.len()),
            kinds: vec![0; self.other.len()],
            masked_x: self.strips.coarse_x.clone(),
            work: Workspace::default(),
        }
    }

    fn evaluate(&self, view: &View, scratch: &mut Scratch, out: &mut [f64]) -> Option<Amount> {
        let landing = view.landing().expect("the overlap of a rectangle");
        let by = if self.indexed_moves { view.shift } else { -view.shift };
        let (inner, near_cut, kept) = vectorised(
            #[inline(always)]
            || {
                let (inner, near_cut) = self.split(landing, by, scratch);
                self.mask((landing, by), near_cut, scratch);
                (inner, near_cut, count_landing(&self.indexed.x, &self.indexed.y, landing, by))
            },
        );
        let pairs = kept as f64 * (inner + near_cut) as f64;
        if pairs == 0.0 {
            return None;
        }
        out.fill(0.0);
        let work = &mut scratch.work;
        self.close_pairs.count(&self.strips.coarse_x, (&scratch.inner, inner), work, out);
        self.close_pairs.count(&scratch.masked_x, (&scratch.near_cut, near_cut), work, out);
        let region = self.regions.set_covariance(view);
        Some(accumulate(out, pairs, self.r.iter().map(|&r| region.area() / region.disc_share(r))))
    }
}

#[inline(always)]
fn count_landing(x: &[f64], y: &[f64], landing: Rect, by: Point) -> usize {
    let mut count = 0;
    for i in 0..x.len().min(y.len()) {
        count += usize::from(landing.contains(Point::new(x[i], y[i]) + by));
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimators::{CrossK, EdgeWeights, Table, tabulate};
    use crate::geometry::Window;
    use crate::shifts::{Keep, stream};
    use crate::tests::{frame, pattern, plan_of};
    use rand::Rng;

    #[test]
    fn either_index_gives_the_bits_of_the_general_estimator() {
        let bits = |table: Table| {
            Vec::from_iter(table.values.iter().chain(&table.sizes).map(|v| v.to_bits()))
        };
        for case in 0..96 {
            let (rng, frame, control) = (&mut stream(42, case), frame(case), &Control::default());
            let [x, y] = [0, 1].map(|_| {
                let n = [1, 20, 1500][rng.random_range(0..3)];
                pattern(rng, &frame, n, case)
            });
            // Whole steps put rows of the rounded patterns on the cuts.
            let step = frame.shorter_side() / 20.0;
            let mut length = || {
                [0.0, 1e-3, 1.0, 3.0, 7.7][rng.random_range(0..5)]
                    * step
                    * [1.0, -1.0][rng.random_range(0..2)]
            };
            let shifts: Vec<_> = (0..30).map(|_| (length(), length())).collect();
            let (window, plan) = (Window::Rect(frame), plan_of(Keep::Overlap, &shifts));
            let r = [1.0, 2.0, 3.0].map(|k| k * step * [0.3, 1.0, 2.0][case as usize % 3]);
            let regions = &Regions::new(&window, &plan, r[2], false);
            let [of_x, of_y] = [&x, &y].map(|points| Strips::new(points, &frame, r[2], 2.0));
            let general = CrossK::new((&x, &of_x), &y, &r, EdgeWeights::Global, regions, control);
            let expected = bits(tabulate(&general, regions, 31, control).unwrap());
            for (indexed, other, moves) in [((&x, &of_x), &y, false), ((&y, &of_y), &x, true)] {
                let quick = RectangleK::new(indexed, other, moves, &r, regions, control);
                assert_eq!(
                    bits(tabulate(&quick, regions, 31, control).unwrap()),
                    expected,
                    "case {case}"
                );
            }
        }
    }
}
