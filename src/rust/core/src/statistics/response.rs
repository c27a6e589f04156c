//! Points against a map's ranks: their mean rank, and their share in each quantile class.
//!
//! The mean rank sees a slope, and the classes see an optimum. Each is measured from what the
//! ground shows under the same shift, in standard deviations of one point.

use super::classes::{SCARCE, borrowed_scores};
use crate::estimators::{
    Amount, QUANTILE_CLASSES, RANK_SUMS, RankTally, Sites, Table, rank_sums, sums_over_window,
    tabulate,
};
use crate::inference::{Hypothesis, Noise, Rebase, Scores, Scoring, Verdict, judge_response};
use crate::raster::Raster;
use crate::study::{Fields, Study, Unit, shared};
use crate::{Control, Error, Result, require_memory};
use rayon::prelude::*;
use std::sync::OnceLock;

type Sums = [f64; RANK_SUMS];

pub struct Response<'a> {
    data: Fields<'a>,
    /// For each map, a sorted sample of its values on the ground.
    references: Vec<Vec<f64>>,
    /// For each map, its ranks, and their sums over the ground that each shift keeps.
    ranked: Vec<OnceLock<(Raster, Vec<Sums>)>>,
}

impl<'a> Response<'a> {
    pub fn new(data: Fields<'a>, references: Vec<Vec<f64>>) -> Self {
        Self { ranked: references.iter().map(|_| OnceLock::new()).collect(), references, data }
    }

    fn rank(&self, y: usize, control: &Control) -> Result<(Raster, Vec<Sums>)> {
        let (map, regions) = (&self.data.fields[y], self.data.regions);
        require_memory(16 * map.values().len())?;
        let ranks =
            Raster::new(&mid_ranks(map.values(), &self.references[y]), map.pixels().clone());
        let ground = match &self.data.spots {
            Some(spots) => self.tally(spots, &ranks, regions.plan.shifts.len(), control)?,
            None => sums_over_window(&ranks, rank_sums, regions, control)?,
        };
        Ok((ranks, ground))
    }

    fn tally(
        &self,
        sites: &Sites,
        ranks: &Raster,
        rows: usize,
        control: &Control,
    ) -> Result<Vec<Sums>> {
        let tally = RankTally { points: &sites.points, ranks };
        let table = tabulate(&tally, self.data.regions, rows, control)?;
        Ok((0..rows).map(|i| std::array::from_fn(|k| table.row(i)[k])).collect())
    }
}

/// The share of the `reference` below each value, and half of the share that equals it.
fn mid_ranks(values: &[f64], reference: &[f64]) -> Vec<f64> {
    let (mut knots, mut below) = (Vec::new(), vec![0.0]);
    for equal in reference.chunk_by(|a, b| a == b) {
        knots.push(equal[0]);
        below.push(below[below.len() - 1] + equal.len() as f64);
    }
    let rank = |&value: &f64| {
        let at = knots.partition_point(|&knot| knot < value);
        let through = at + usize::from(knots.get(at) == Some(&value));
        if value.is_nan() {
            value
        } else {
            (below[at] + below[through]) / (2 * reference.len()) as f64
        }
    };
    values.par_iter().with_min_len(1 << 14).map(rank).collect()
}

impl Study for Response<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (sites, _) = self.data.pair(x, y)?;
        let (ranks, ground) = shared(&self.ranked[y], || self.rank(y, &control.subtask()))?;
        let mut of_column = self.data.scoring(x, y, Noise::OfSites(1.0))?;
        of_column.rebase = Rebase::FromCentre;
        let of_table = Scoring::default();
        Ok(Box::new(Pair { study: self, sites, ranks, ground, of_column, of_table }))
    }
}

struct Pair<'a> {
    study: &'a Response<'a>,
    sites: &'a Sites,
    ranks: &'a Raster,
    ground: &'a [Sums],
    of_column: Scoring<'a>,
    of_table: Scoring<'a>,
}

/// The table's columns are the mean rank, the strength of the curve, and then the classes.
const STRENGTH: usize = 1;
const WIDTH: usize = 2 + QUANTILE_CLASSES;

/// The mean and the variance of the rank, or of being in a class.
fn moments(sums: &Sums, column: usize) -> (f64, f64) {
    let mean = sums[if column > STRENGTH { column + 1 } else { 1 }] / sums[0];
    (mean, if column > STRENGTH { mean } else { sums[2] / sums[0] } - mean * mean)
}

impl Pair<'_> {
    /// Cohen's w under shift `i`, over the root of its degrees of freedom; and that root.
    fn strength(&self, points: &Sums, i: usize) -> (f64, f64) {
        let share = |sums: &Sums, k: usize| moments(sums, k).0;
        let present =
            |&k: &usize| share(&self.ground[i], k) > (SCARCE * share(&self.ground[0], k)).max(1e-9);
        let part = |k: usize| {
            let ground = share(&self.ground[i], k);
            (share(points, k) - ground).powi(2) / ground
        };
        let classes = || (STRENGTH + 1..WIDTH).filter(present);
        let root = (classes().count() as f64 - 1.0).sqrt();
        (classes().map(part).sum::<f64>().sqrt() / root, root)
    }

    /// One column under each shift, on the scale of the observed data. `None` if it cannot be
    /// tested.
    fn column(&self, k: usize, points: &[Sums], control: &Control) -> Result<Option<Vec<f64>>> {
        let mean = |i: usize| moments(&points[i], k).0;
        let information = |i: usize| moments(&self.ground[i], k).1 * points[i][0];
        let departure = |i: usize| {
            let (centre, variance) = moments(&self.ground[i], k);
            match variance > 1e-9 && information(i) >= SCARCE * information(0) {
                true if k == STRENGTH => self.strength(&points[i], i).0,
                true => (mean(i) - centre) / variance.sqrt(),
                false => f64::NAN,
            }
        };
        let amounts: Vec<Amount> = points.iter().map(|sums| Amount::of(sums[0])).collect();
        let table = Table::new((0..points.len()).map(departure).collect(), &amounts);
        // If all the points have one value, the score would depend only on the size of the overlap.
        let uniform = moments(&points[0], k).1 < 1e-12;
        let tied = |i: usize| uniform && (mean(i) - mean(0)).abs() < 1e-12;
        let seed = self.study.data.seed.wrapping_add(k as u64);
        let scored = borrowed_scores(&table, &self.of_column, tied, seed, control)?;
        let root = if k == STRENGTH { self.strength(&points[0], 0).1 } else { 1.0 };
        Ok(scored.map(|(scores, unit)| scores.iter().map(|score| score * unit * root).collect()))
    }
}

impl Unit for Pair<'_> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        let width = WIDTH;
        require_memory(rows * width * 80)?;
        let points = self.study.tally(self.sites, self.ranks, rows, control)?;
        let mut values = vec![0.0; rows * width];
        for k in 0..width {
            match self.column(k, &points, control)? {
                Some(column) => {
                    values[k..].iter_mut().step_by(width).zip(column).for_each(|(to, v)| *to = v)
                }
                None if k == 0 => return Err(Error::ObservedUndefined),
                None => {}
            }
        }
        let empty = values.chunks_mut(width).zip(&points).filter(|(_, sums)| sums[0].is_nan());
        empty.for_each(|(row, _)| row.fill(f64::NAN));
        let amounts: Vec<Amount> = points.iter().map(|sums| Amount::of(sums[0])).collect();
        let units = (0..width).map(|k| moments(&self.ground[0], k).0).collect();
        Ok(Table { units, ..Table::new(values, &amounts) })
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.of_table
    }

    fn judge(&self, scores: &Scores, hypothesis: Hypothesis, _: &Control) -> Result<Verdict> {
        Ok(judge_response(scores.scores.view(), hypothesis))
    }
}
