//! Which lags between cells count as close pairs at each distance.
//!
//! Lags are taken in the order of their length until they cover the area of a disc of that radius,
//! the last of them in part. The binned count then estimates the count from exact distances.

use crate::estimators::{Canvas, EdgeWeights, LAG_SLACK};
use crate::geometry::{Point, Tiling};
use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub struct Distances<'a> {
    pub r: &'a [f64],
    /// Whether all pairs within each distance count, or only those beyond the one before.
    pub cumulative: bool,
    /// Whether each cell is one site of the points' lattice, so that lags are exact distances.
    pub on_sites: bool,
}

/// A lag and its opposite.
pub(super) struct Lag {
    pub offset: isize,
    /// What it adds to the weight of its pairs, and to the square of that weight.
    pub weight: f64,
    pub squared: f64,
    /// The same to the square, if that share of its pairs counted wholly and the rest not at all.
    unbinned: f64,
}

impl Lag {
    /// The mean of a `correlation` at this lag and its opposite, from the shift at `centre`.
    pub fn mean_around(&self, centre: usize, correlation: impl Fn(usize) -> f64) -> f64 {
        let at = |offset: isize| correlation(centre.wrapping_add_signed(offset));
        (at(self.offset) + at(-self.offset)) / 2.0
    }
}

pub struct Rings {
    /// For each distance, the lags that gain weight there.
    pub(super) lags: Vec<Vec<Lag>>,
    pub(super) cumulative: bool,
    /// For each distance, the mean edge weight of those lags.
    edge_weights: Vec<f64>,
}

/// One of each two opposite lags of at most `span` cells, with its length, the shortest first.
fn lags_by_length(tiling: &Tiling, span: (usize, usize)) -> Vec<(f64, isize, isize)> {
    let (across, up) = (span.0 as isize, span.1 as isize);
    let half = (0..=up)
        .flat_map(|dy| (if dy == 0 { 0 } else { -across }..=across).map(move |dx| (dx, dy)));
    let length = |dx: isize, dy: isize| tiling.in_units(Point::new(dx as f64, dy as f64)).length();
    let mut lags: Vec<_> = half.map(|(dx, dy)| (length(dx, dy), dx, dy)).collect();
    lags.sort_by(|a, b| a.0.total_cmp(&b.0));
    lags
}

/// Which distances these cells can tell from zero or, on sites, from the distance before. There the
/// first always counts, since the pairs on one site are close at any distance.
pub fn resolved(tiling: &Tiling, Distances { r, on_sites, .. }: Distances) -> Vec<bool> {
    // A lattice as fine as this resolves every distance.
    const LONGEST_SPAN: usize = 1000;
    let span = tiling.span(r[r.len() - 1]);
    let along = |span: f64| if on_sites { (span as usize).min(LONGEST_SPAN) + 1 } else { 1 };
    let lags = lags_by_length(tiling, (along(span.x), along(span.y)));
    let within = |r: f64| lags.partition_point(|lag| lag.0 <= r * LAG_SLACK);
    let before = |k: usize| if on_sites { r[..k].last().map_or(0, |&r| within(r)) } else { 1 };
    (0..r.len()).map(|k| within(r[k]) > before(k)).collect()
}

/// For each of `r`, the radius of a disc with the area of the sites that a `lattice` has within it.
pub fn radii_on_lattice(lattice: &Tiling, r: &[f64]) -> Vec<f64> {
    let area = |r: f64| lattice.steps_within(r * LAG_SLACK) * lattice.cell_area();
    r.iter().map(|&r| (area(r) / PI).sqrt()).collect()
}

impl Rings {
    pub fn new(distances: Distances, weights: EdgeWeights, canvas: &Canvas) -> Self {
        let Distances { r, cumulative, on_sites } = distances;
        let overlaps =
            (weights == EdgeWeights::Translate).then(|| canvas.autocorrelation(&canvas.cover));
        let centre = canvas.place(Point::ZERO);
        // Capped at 100, as spatstat's are.
        let edge_weight = |offset: isize| {
            let at = centre.wrapping_add_signed(offset);
            overlaps.as_ref().map_or(1.0, |areas| (areas[centre] / areas[at].abs()).min(100.0))
        };
        let mut lags: Vec<Vec<Lag>> = r.iter().map(|_| Vec::new()).collect();
        let mut shorter = 0.0;
        // Lags that leave a thin window have no pairs, but take their part of the disc's area.
        let fits = |&&(_, dx, dy): &&(f64, isize, isize)| {
            dx.unsigned_abs() <= canvas.span.0 && dy.unsigned_abs() <= canvas.span.1
        };
        // The zero lag is its own opposite.
        let half = |&(length, ..): &(f64, isize, isize)| if length > 0.0 { 1.0 } else { 0.5 };
        for equal in
            lags_by_length(&canvas.tiling, canvas.disc_span).chunk_by(|a, b| b.0 <= a.0 * LAG_SLACK)
        {
            let (length, count) = (equal[0].0, 2.0 * equal.iter().map(half).sum::<f64>());
            let share = |&r: &f64| match on_sites {
                true => f64::from(length <= r * LAG_SLACK),
                false => {
                    ((PI * r * r / canvas.tiling.cell_area() - shorter) / count).clamp(0.0, 1.0)
                }
            };
            let shares: Vec<f64> = r.iter().map(share).collect();
            if shares[r.len() - 1] == 0.0 {
                break;
            }
            let befores = std::iter::once(&0.0).chain(&shares);
            for ((ring, &now), &before) in lags.iter_mut().zip(&shares).zip(befores) {
                let squared =
                    if cumulative { now * now - before * before } else { (now - before).powi(2) };
                ring.extend(equal.iter().filter(|lag| now > before && fits(lag)).map(|lag| {
                    let offset = canvas.offset(lag.1, lag.2);
                    let (edge, half) = (edge_weight(offset), half(lag));
                    Lag {
                        offset,
                        weight: half * edge * (now - before),
                        squared: half * edge * edge * squared,
                        unbinned: half * edge * edge * (now - before),
                    }
                }));
            }
            shorter += count;
        }
        let mean_weight = |ring: &Vec<Lag>| {
            let weights: f64 = ring.iter().map(|lag| lag.weight).sum();
            let shares: f64 = ring.iter().map(|lag| lag.weight / edge_weight(lag.offset)).sum();
            if shares > 0.0 { weights / shares } else { 1.0 }
        };
        Self { edge_weights: lags.iter().map(mean_weight).collect(), lags, cumulative }
    }

    pub fn len(&self) -> usize {
        self.lags.len()
    }

    /// Per distance, the sum of each lag's `part`, and as much again for its opposite.
    pub(super) fn totals<'a>(
        &'a self,
        part: impl Fn(&Lag) -> f64 + 'a,
    ) -> impl Iterator<Item = f64> + 'a {
        self.accumulate(self.lags.iter().map(move |ring| 2.0 * ring.iter().map(&part).sum::<f64>()))
    }

    fn accumulate(&self, by_ring: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
        let cumulative = self.cumulative;
        by_ring.scan(0.0, move |total, own| {
            *total = if cumulative { *total + own } else { own };
            Some(*total)
        })
    }

    /// What the test counts at each distance, given exact sums between it and the one before.
    pub(super) fn weigh(&self, by_ring: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let weighted = by_ring.into_iter().zip(&self.edge_weights).map(|(sum, edge)| sum * edge);
        self.accumulate(weighted).collect()
    }

    /// Per distance, the sum of the squared weights of exact pairs, per pair at one lag.
    pub(super) fn sizes(&self) -> impl Iterator<Item = f64> + '_ {
        self.totals(|lag| lag.unbinned)
    }

    /// Per distance, how much more a count from exact distances varies than one from lags. A pair
    /// counts wholly or not at all in the first, and may count in part in the second.
    pub(super) fn smoothing(&self) -> impl Iterator<Item = f64> + '_ {
        let both = self.sizes().zip(self.totals(|lag| lag.squared));
        both.map(|(exact, binned)| exact / binned.max(f64::MIN_POSITIVE))
    }
}
