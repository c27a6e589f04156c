//! Tells the sites that lie outside a tissue from those that are empty by chance.
//!
//! Both patterns are absent from either kind. Keeping a site that lies outside fakes attraction, and
//! dropping one that is empty by chance fakes repulsion, so the two mistakes must balance.

use super::Spots;
use crate::geometry::box_sums;
use ndarray::Array2;

/// With fewer points to a site, chance alone frays the edge, and bays hold too few to matter.
const WELL_FILLED: f64 = 0.7;
/// Bays and holes are a small part of a tissue and have full counts at their rim, whereas patches of
/// points thin out towards their gaps.
const SMALL_PART: f64 = 0.15;
const FULL_RIM: f64 = 0.7;
/// The edge is moved inwards by at most this many sites.
const NOTCH_DEPTH: usize = 3;

fn near(sites: &Array2<bool>, reach: usize) -> Array2<bool> {
    box_sums(&sites.mapv(f64::from), (reach, reach)).mapv(|count| count > 0.0)
}

fn count(sites: &Array2<bool>) -> f64 {
    sites.iter().filter(|&&site| site).count() as f64
}

/// The connected parts of the chosen sites.
fn pieces(mut left: Array2<bool>) -> Vec<Vec<(usize, usize)>> {
    let mut pieces = Vec::new();
    for start in ndarray::indices(left.dim()) {
        let (mut piece, mut open) = (Vec::new(), vec![start]);
        while let Some((j, i)) = open.pop() {
            if left.get_mut((j, i)).is_some_and(std::mem::take) {
                piece.push((j, i));
                open.extend([
                    (j + 1, i),
                    (j, i + 1),
                    (j.wrapping_sub(1), i),
                    (j, i.wrapping_sub(1)),
                ]);
            }
        }
        pieces.extend((!piece.is_empty()).then_some(piece));
    }
    pieces
}

impl Spots {
    /// Drops the ground beyond the convex `hull`, and the bays, holes and notches within it, as far
    /// as the points show that there are any.
    pub(super) fn trim_to_tissue(&mut self, hull: &Array2<bool>) {
        let before = self.count();
        self.trim(hull);
        if self.mean_count(&self.possible) >= WELL_FILLED {
            self.trim_gaps();
            if self.count() < before {
                self.trim_notches();
            }
        }
    }

    fn trim_gaps(&mut self) {
        // Chance hardly ever leaves ground empty that should hold this many points.
        let unseen = f64::from(self.counts.sum()).ln() + 4.0;
        let side = (unseen / self.mean_count(&self.possible)).sqrt();
        let reach = ((side - 1.0) / 2.0).ceil().max(1.0) as usize;
        let mut gaps = near(&!near(&self.counts.mapv(|count| count > 0), reach), reach);
        gaps &= &self.possible;
        // Each gap is judged by the counts around it, since patchy points leave gaps of their own.
        let ground = (&self.possible ^ &gaps).mapv(f64::from);
        let [points, sites] =
            [self.counts.mapv(f64::from), ground].map(|image| box_sums(&image, (reach, reach)));
        for gap in pieces(gaps.clone()) {
            let around = |image: &Array2<f64>| gap.iter().map(|&at| image[at]).sum::<f64>();
            if gap.len() as f64 * around(&points) <= unseen * around(&sites) {
                gap.iter().for_each(|&at| gaps[at] = false);
            }
        }
        let kept = &self.possible ^ &gaps;
        let rim = near(&gaps, reach) & &kept;
        let small = count(&gaps) < SMALL_PART * count(&self.possible);
        if small && self.mean_count(&rim) > FULL_RIM * self.mean_count(&kept) {
            self.trim(&kept);
        }
    }

    /// Drops the most exposed empty sites of the edge, until it has the same share of empty ones as
    /// the two rows behind it. No single notch can be told from chance, but their number can.
    fn trim_notches(&mut self) {
        let empty = self.counts.mapv(|count| count == 0);
        let shelter = box_sums(&box_sums(&empty.mapv(|empty| f64::from(!empty)), (1, 1)), (1, 1));
        for _ in 0..NOTCH_DEPTH {
            let edge = near(&!&self.possible, 1) & &self.possible;
            let behind = near(&!&self.possible, 3) & &self.possible & !&edge;
            let by_chance = count(&(&behind & &empty)) / count(&behind);
            let sites = ndarray::indices(edge.dim()).into_iter();
            let mut exposed: Vec<_> = sites.filter(|&at| edge[at] && empty[at]).collect();
            exposed.sort_by(|&a, &b| shelter[a].total_cmp(&shelter[b]));
            let surplus = (exposed.len() as f64 - by_chance * count(&edge)) / (1.0 - by_chance);
            exposed.iter().take(surplus.round() as usize).for_each(|&at| self.possible[at] = false);
        }
    }
}
