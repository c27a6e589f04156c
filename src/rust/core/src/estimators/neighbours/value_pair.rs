//! Values on cells against the values, the type or the points around them, under all shifts at
//! once.
//!
//! The unshifted sums are exact. The shifts need only show how far chance takes the score, and are
//! binned. Each gives the same score, Σ e g / sqrt(Σ a g²), with g centred in the overlap.

use super::neighbour_sums::{NeighbourSums, Neighbourhoods};
use crate::estimators::close_pairs::{radius_of_six, with_patches};
use crate::estimators::{Amount, Canvas, Group, NeighbourLists, Residuals, Role, Table};
use crate::geometry::Point;
use crate::inference::short_tail_factor;
use crate::{Control, Error, Result};
use ndarray::{Array2, Zip, s};
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// A distance is tested only if it holds this many pairs.
const FEWEST_PAIRS: f64 = 5.0;
/// A shift is ranked only if it has this share of the observed data's pairs.
const LEAST_SHARE: f64 = 0.1;

/// How much the bins at each lag count as neighbours.
pub struct Discs {
    r: Vec<f64>,
    contact: f64,
}

impl Discs {
    pub fn new(r: &[f64], contact: Option<f64>) -> Self {
        Self { r: r.to_vec(), contact: contact.unwrap_or(0.0) }
    }

    /// The weight within distance `k`. A bin at the rim counts in part.
    fn weight(&self, k: usize, lag: Point, canvas: &Canvas) -> f64 {
        let (area, length) = (canvas.tiling.cell_area(), canvas.tiling.in_units(lag).length());
        let within = |r: f64| match length > 0.0 {
            true => ((r - length) / area.sqrt() + 0.5).clamp(0.0, 1.0),
            false => (PI * r * r / area).min(1.0),
        };
        within(self.r[k]) - within(self.contact)
    }

    /// The lags that gain weight at distance `k`, and their gains.
    fn ring(&self, k: usize, canvas: &Canvas) -> Vec<(isize, isize, f64)> {
        let (across, up) = (canvas.span.0 as isize, canvas.span.1 as isize);
        let gain = |dx: isize, dy: isize| {
            let weight = |k: usize| self.weight(k, Point::new(dx as f64, dy as f64), canvas);
            (dx, dy, weight(k) - k.checked_sub(1).map_or(0.0, weight))
        };
        let lags = (-up..=up).flat_map(|dy| (-across..=across).map(move |dx| gain(dx, dy)));
        lags.filter(|lag| lag.2 > 0.0).collect()
    }
}

/// Adds to each bin of `sums` the weighted bins of `image` at the lags of a `ring`.
fn add_ring(sums: &mut Array2<f64>, image: &Array2<f64>, ring: &[(isize, isize, f64)]) {
    let (ny, nx) = (image.nrows() as isize, image.ncols() as isize);
    for &(dx, dy, weight) in ring.iter().filter(|lag| lag.0.abs() < nx && lag.1.abs() < ny) {
        let part = |dx: isize, dy: isize| s![dy.max(0)..ny + dy.min(0), dx.max(0)..nx + dx.min(0)];
        sums.slice_mut(part(dx, dy)).scaled_add(weight, &image.slice(part(-dx, -dy)));
    }
}

pub struct ValuePair<'a> {
    canvas: &'a Canvas,
    discs: &'a Discs,
    /// The fixed layer's residuals, shares of the variance, and weights.
    fixed: [Array2<f64>; 3],
    /// The moving layer's residuals and weights.
    moving: [Array2<f64>; 2],
    /// By their lag in bins, the products of the pairs that are left out.
    left_out: BTreeMap<(isize, isize), f64>,
    observed: Vec<NeighbourSums>,
    /// The first distances have too few pairs.
    skipped: usize,
}

impl<'a> ValuePair<'a> {
    pub fn new(
        groups: [&Group; 2],
        [x, y]: [&Residuals; 2],
        role: Role,
        lists: &NeighbourLists,
        (canvas, discs): (&'a Canvas, &'a Discs),
    ) -> Result<Self> {
        let moment = |layer: &Residuals, power: i32| {
            layer.values.iter().map(|value| value.powi(power)).sum::<f64>()
        };
        if moment(x, 2) * moment(y, 2) == 0.0 {
            return Err(Error::NoVariation);
        }
        let bins =
            groups.map(|group| group.points.iter().map(|p| canvas.cell(p)).collect::<Vec<_>>());
        let binned = |side: usize, value: &dyn Fn(usize) -> f64| {
            let mut image = canvas.zeros();
            bins[side].iter().enumerate().for_each(|(i, &bin)| image[bin] += value(i));
            image
        };
        let (excess, noise) = (binned(0, &|i| x.values[i]), binned(0, &|i| x.weights[i]));
        let (spreads, cells) = (binned(0, &|i| x.weights[i].sqrt()), binned(0, &|_| 1.0));
        // This is the effective number of cells. For values that are mostly zero, it is about the
        // number that are not.
        let telling = moment(x, 2).powi(2) / moment(x, 4);
        let wide = radius_of_six(telling, canvas);
        let variance = with_patches([&excess, &spreads, &noise], &cells, wide, canvas);
        let share = |(bin, weight): (&[usize; 2], &f64)| {
            variance[*bin] * weight / noise[*bin].max(f64::MIN_POSITIVE)
        };
        let shares: Vec<f64> = bins[0].iter().zip(&x.weights).map(share).collect();

        let mut moving = [binned(1, &|j| y.values[j]), binned(1, &|j| y.weights[j])];
        let mut ground: Vec<Array2<f64>> = Vec::new();
        if role == Role::Points {
            moving[0].scaled_add(-(y.values.len() as f64) / canvas.cover.sum(), &canvas.cover);
            for k in 0..discs.r.len() {
                ground.push(ground.last().cloned().unwrap_or_else(|| canvas.zeros()));
                add_ring(&mut ground[k], &canvas.cover, &discs.ring(k, canvas));
            }
        }
        let around =
            Neighbourhoods { group: groups[0], layers: [x, y], role, lists, shares: &shares };
        let observed = around.sums(discs.r.len(), |i, k| ground[k][bins[0][i]]);
        let lacking =
            |at: &NeighbourSums| !(at.pairs >= FEWEST_PAIRS && at.variance * at.spread > 0.0);
        let skipped = observed.iter().rposition(lacking).map_or(0, |last| last + 1);
        if skipped == observed.len() {
            return Err(Error::TooFewNeighbours);
        }
        let mut left_out = BTreeMap::new();
        for (i, from) in bins[0].iter().enumerate() {
            for j in lists.of(i, 0).iter().map(|&j| j as usize) {
                let lag = |axis: usize| from[axis] as isize - bins[1][j][axis] as isize;
                *left_out.entry((lag(1), lag(0))).or_insert(0.0) += x.values[i] * y.values[j];
            }
        }
        let fixed = [excess, variance, noise];
        Ok(Self { canvas, discs, fixed, moving, left_out, observed, skipped })
    }

    /// For each distance that is tested, the effect that a score of one stands for.
    pub fn score_units(&self) -> Vec<f64> {
        let unit = |at: &NeighbourSums| at.variance.sqrt() / (at.pairs * at.spread);
        self.observed[self.skipped..].iter().map(unit).collect()
    }

    /// What the pairs that are left out would add under a short shift.
    fn left_out_at(&self, k: usize, shift: Point) -> f64 {
        let (canvas, reach) = (self.canvas, self.canvas.reach());
        if shift.length() > 2.0 * reach + 4.0 * canvas.tiling.cell_area().sqrt() {
            return 0.0;
        }
        let shift = canvas.tiling.in_cells(shift).rounded();
        let part = |(&(dx, dy), sum): (&(isize, isize), &f64)| {
            sum * self.discs.weight(k, Point::new(dx as f64, dy as f64) - shift, canvas)
        };
        self.left_out.iter().map(part).sum()
    }

    /// The effect at each distance, and each shift's score as the effect that would have had it.
    pub fn table(&self, shifts: &[Point], control: &Control) -> Result<Table> {
        let (canvas, units) = (self.canvas, self.score_units());
        let places: Vec<usize> = shifts.iter().map(|&v| canvas.place(v)).collect();
        let at_shifts = |fixed, moving: &_| {
            let all = canvas.correlation(fixed, moving);
            places.iter().map(|&place| all[place]).collect::<Vec<f64>>()
        };
        let [excess, variance, noise] = self.fixed.each_ref().map(|image| canvas.spectrum(image));
        let inside = canvas.cover.mapv(|cover| f64::from(cover > 0.0));
        let of_inside = canvas.spectrum(&inside);
        let (kept_excess, kept) =
            (at_shifts(&excess, &of_inside), at_shifts(&variance, &of_inside));
        let by_lag = canvas.correlation(&noise, &canvas.spectrum(&self.moving[1]));

        let width = units.len();
        let (mut values, mut pairs) = (vec![0.0; shifts.len() * width], vec![0.0; shifts.len()]);
        let mut around = canvas.zeros();
        for (k, observed) in self.observed.iter().enumerate() {
            control.check()?;
            let ring = self.discs.ring(k, canvas);
            add_ring(&mut around, &self.moving[0], &ring);
            for &(dx, dy, weight) in &ring {
                let lagged =
                    |place: usize| by_lag[place.wrapping_add_signed(canvas.offset(dx, dy))];
                pairs.iter_mut().zip(&places).for_each(|(sum, &at)| *sum += weight * lagged(at));
            }
            let Some(column) = k.checked_sub(self.skipped) else { continue };
            Zip::from(&mut around).and(&inside).for_each(|g, inside| *g *= inside);
            let (of_g, of_squares) = (canvas.spectrum(&around), canvas.spectrum(&around.pow2()));
            let (products, sums) = (at_shifts(&excess, &of_g), at_shifts(&variance, &of_g));
            let squares = at_shifts(&variance, &of_squares);
            let rounding = 1e-12 * variance[0].re * of_squares[0].re / inside.len() as f64;
            let score = |i: usize| {
                let mean = sums[i] / kept[i];
                let product = products[i] - mean * kept_excess[i] - self.left_out_at(k, shifts[i]);
                match squares[i] - mean * sums[i] {
                    variance if variance > rounding => {
                        guarded(product, variance, pairs[i], observed)
                    }
                    _ => 0.0,
                }
            };
            let own = observed.product / observed.variance.sqrt();
            for (i, to) in values[column..].iter_mut().step_by(width).enumerate() {
                *to = units[column] * if shifts[i] == Point::ZERO { own } else { score(i) };
            }
        }
        let least = LEAST_SHARE * self.observed[self.observed.len() - 1].weighted_pairs;
        let sparse = values.chunks_mut(width).zip(&pairs).skip(1).filter(|row| *row.1 < least);
        sparse.for_each(|(row, _)| row.fill(f64::NAN));
        control.advance(shifts.len());
        let amounts: Vec<Amount> = pairs.iter().map(|&pairs| Amount::of(pairs)).collect();
        let units = self.observed[self.skipped..].iter().map(|at| at.pairs).collect();
        Ok(Table { units, ..Table::new(values, &amounts) })
    }
}

/// A shift's score. On the short tail it is raised towards what the observed data's pairs would give.
fn guarded(product: f64, variance: f64, pairs: f64, observed: &NeighbourSums) -> f64 {
    let fewer = observed.weighted_pairs / pairs.max(LEAST_SHARE * observed.weighted_pairs);
    let in_full = fewer * (variance / observed.variance).sqrt();
    product / variance.sqrt() * short_tail_factor(product, observed.skewness, in_full)
}
