//! The variance of the cross K estimate under independence (Mrkvička et al. 2021, Theorem 2).
//!
//! With c_k = g_k − 1 + δ/λ_k, a(x) the part of the region A within r of x, b = a/Γ − 1/|A| and
//! μ_k = (c_k ∗ 1_A)/|A|, the theorem's variance of K/(π r²) regroups to
//!
//! Σ_k ∬ c_k b b + ⨌ c₁ c₂ f f/Γ² − 2 ∬ f μ₁ μ₂/Γ + mean(μ₁) mean(μ₂).
//!
//! The fourfold integral is taken by quasi-Monte Carlo and the rest by FFT, for a few overlaps
//! and distances. All others are interpolated.

use super::{Deviations, Variance};
use crate::fft::{Fft2, Spectrum, fast_length};
use crate::geometry::{Grid, Point};
use crate::shifts::{Regions, View};
use crate::{Control, Result};
use ndarray::Array2;
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};

const OVERLAPS: usize = 12;
const DISTANCES: usize = 6;
const CELLS: f64 = 1600.0;
const SAMPLES: usize = 8192;

/// A pair correlation function tabulated at equal steps from zero; 1 beyond the table.
#[derive(Clone)]
pub struct PairCorrelation {
    pub step: f64,
    pub values: Vec<f64>,
    pub intensity: f64,
}

impl PairCorrelation {
    /// g − 1.
    #[inline]
    pub(crate) fn excess(&self, distance: f64) -> f64 {
        let position = distance / self.step;
        let at = position as usize;
        match self.values.get(at..at.saturating_add(2)) {
            Some(g) => g[0] + (g[1] - g[0]) * (position - at as f64) - 1.0,
            None => 0.0,
        }
    }
}

/// A location in the window, two points of the unit disc, and a weighted lag.
struct Sample {
    at: Point,
    discs: [Point; 2],
    lag: Point,
    /// The lag's importance weight times g₁ − 1 at its length.
    weighted_excess: f64,
}

pub struct KVariance<'a> {
    patterns: [&'a PairCorrelation; 2],
    r: &'a [f64],
    regions: &'a Regions<'a>,
    nodes: Vec<f64>,
    grid: Grid,
    fft: Fft2,
    excess_kernels: [Spectrum; 2],
    disc_kernels: Vec<Spectrum>,
    samples: Vec<Sample>,
}

fn halton(mut index: usize, base: usize) -> f64 {
    let (mut value, mut unit) = (0.0, 1.0);
    while index > 0 {
        unit /= base as f64;
        value += unit * (index % base) as f64;
        index /= base;
    }
    value
}

/// `count`² offsets that cover a cell evenly, measured in cells.
fn spread(count: usize) -> impl Iterator<Item = (f64, f64)> {
    let along = move |i: usize| (i as f64 + 0.5) / count as f64;
    (0..count * count).map(move |i| (along(i % count), along(i / count)))
}

/// The transform of a radial function's integrals over the cells around each lag.
fn kernel(grid: &Grid, fft: &Fft2, function: impl Fn(f64) -> f64) -> Spectrum {
    let integral = |i: usize| {
        let (x, y) = (i % fft.nx, i / fft.nx);
        let (x, y) = (x.min(fft.nx - x) as f64, y.min(fft.ny - y) as f64);
        let count = if x.max(y) < 2.0 {
            24
        } else if x.max(y) < 10.0 {
            4
        } else {
            1
        };
        let at = |(u, v): (f64, f64)| function(grid.in_units(x + u - 0.5, y + v - 0.5).length());
        spread(count).map(at).sum::<f64>() * grid.cell_area() / (count * count) as f64
    };
    fft.spectrum(
        &(0..fft.nx * fft.ny).map(integral).collect::<Vec<_>>(),
        fft.nx,
        &mut fft.scratch(),
    )
}

impl<'a> KVariance<'a> {
    /// `r` is ascending and positive.
    pub fn new(patterns: [&'a PairCorrelation; 2], r: &'a [f64], regions: &'a Regions<'a>) -> Self {
        let frame = regions.window.frame();
        let grid =
            Grid::with_cells(&frame, CELLS * (frame.area() / regions.window.area()).min(16.0));
        let fft = Fft2::new(fast_length(2 * grid.nx), fast_length(2 * grid.ny));
        let count = DISTANCES.min(r.len());
        let node =
            |k: usize| r[0] * (r[r.len() - 1] / r[0]).powf(k as f64 / (count - 1).max(1) as f64);
        let nodes: Vec<f64> = (0..count).map(node).collect();
        let excess_kernels = patterns.map(|pattern| kernel(&grid, &fft, |d| pattern.excess(d)));
        // A disc smaller than the sampling of its cell would vanish.
        let disc = |&r: &f64| {
            kernel(&grid, &fft, |d| f64::from(u8::from(d <= r.max(grid.step.length() / 8.0))))
        };
        let disc_kernels = nodes.iter().map(disc).collect();

        let (size, diameter) = (frame.size(), frame.size().length());
        let locate =
            |i: usize| (i, frame.min + Point::new(halton(i, 2) * size.x, halton(i, 3) * size.y));
        let sample = |(i, at): (usize, Point)| {
            let in_disc = |a, b| Point::polar(halton(i, a).sqrt(), TAU * halton(i, b));
            // Short lags are sampled more densely: that is where g departs from 1.
            let root = halton(i, 5);
            let length = diameter * root * root;
            let weighted_excess = TAU * length * 2.0 * diameter * root * patterns[0].excess(length);
            let lag = Point::polar(length, TAU * halton(i, 7));
            Sample { at, discs: [in_disc(11, 13), in_disc(17, 19)], lag, weighted_excess }
        };
        let inside = (1..256 * SAMPLES).map(locate).filter(|&(_, at)| regions.window.contains(at));
        let samples = inside.take(SAMPLES).map(sample).collect();
        Self { patterns, r, regions, nodes, grid, fft, excess_kernels, disc_kernels, samples }
    }

    /// The terms of the variance that are convolutions, at each node.
    fn grid_terms(&self, view: &View) -> Vec<f64> {
        let (grid, scratch) = (&self.grid, &mut self.fft.scratch());
        let cover = |cell: usize| {
            let (x, y) = ((cell % grid.nx) as f64, (cell / grid.nx) as f64);
            spread(3).filter(|(u, v)| view.contains(grid.position(x + u, y + v))).count() as f64
                / 9.0
        };
        let cover: Vec<f64> = (0..grid.cells()).map(cover).collect();
        let masked =
            |image: &[f64]| image.iter().zip(&cover).map(|(v, c)| v * c).collect::<Vec<_>>();
        let integral = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() * grid.cell_area()
        };
        let transform = |image: &[f64], scratch: &mut _| self.fft.spectrum(image, grid.nx, scratch);
        let smooth = |image: &Spectrum, kernel: &Spectrum, scratch: &mut _| {
            self.fft.correlation((image, kernel), (grid.nx, grid.ny), scratch)
        };
        let area = cover.iter().sum::<f64>() * grid.cell_area();
        if area == 0.0 {
            return vec![0.0; self.nodes.len()];
        }
        let region = transform(&cover, scratch);
        let mu = [0, 1].map(|k| {
            let sums = smooth(&region, &self.excess_kernels[k], scratch);
            sums.iter()
                .map(|sum| (sum + 1.0 / self.patterns[k].intensity) / area)
                .collect::<Vec<_>>()
        });
        let mean_product = integral(&mu[0], &cover) * integral(&mu[1], &cover) / (area * area);
        let (first_mu, second_mu) = (masked(&mu[0]), transform(&masked(&mu[1]), scratch));
        let at_node = |disc: &Spectrum| {
            let near = smooth(&region, disc, scratch);
            let gamma = integral(&near, &cover);
            let b: Vec<f64> = near.iter().map(|near| near / gamma - 1.0 / area).collect();
            let masked_b = masked(&b);
            let spectrum = transform(&masked_b, scratch);
            let edge_terms = [0, 1].map(|k| {
                integral(&masked_b, &smooth(&spectrum, &self.excess_kernels[k], scratch))
                    + integral(&masked_b, &b) / self.patterns[k].intensity
            });
            let cross = integral(&first_mu, &smooth(&second_mu, disc, scratch)) / gamma;
            edge_terms[0] + edge_terms[1] - 2.0 * cross + mean_product
        };
        self.disc_kernels.iter().map(at_node).collect()
    }

    /// log(|A| var(K)/(π r²)²) at each node.
    fn log_variances(&self, view: &View) -> Vec<f64> {
        let region = self.regions.set_covariance(view);
        let [first, second] = self.patterns;
        let samples: Vec<&Sample> = self.samples.iter().filter(|s| view.contains(s.at)).collect();
        let at_node = |(&r, grid_terms): (&f64, f64)| {
            let mut sum = 0.0;
            for sample in samples.iter().filter(|s| view.contains(s.at + s.discs[0] * r)) {
                let (other, between) =
                    (sample.discs[1] * r, (sample.discs[1] - sample.discs[0]) * r);
                if view.contains(sample.at + other) {
                    let d = between.length();
                    sum += first.excess(d) / second.intensity + second.excess(d) / first.intensity;
                }
                let partner = sample.at + sample.lag;
                if sample.weighted_excess != 0.0
                    && view.contains(partner)
                    && view.contains(partner + other)
                {
                    sum += sample.weighted_excess * second.excess((sample.lag + between).length());
                }
            }
            let share = region.disc_share(r);
            let poisson = 1.0 / (first.intensity * second.intensity * PI * r * r * share);
            let clustering = sum / (samples.len().max(1) as f64 * share * share);
            // An estimated g need not be a valid one, and can drive the sum below zero.
            (poisson + clustering + grid_terms * region.area()).max(0.1 * poisson).ln()
        };
        self.nodes.iter().zip(self.grid_terms(view)).map(at_node).collect()
    }

    /// Opposite shifts have congruent overlaps.
    fn separation(&self, a: usize, b: usize) -> f64 {
        let (a, b) = (self.regions.plan.shifts[a], self.regions.plan.shifts[b]);
        (a - b).squared().min((a + b).squared())
    }

    /// The zero shift, then always the shift farthest from those chosen.
    fn spread_shifts(&self, shifts: &[usize]) -> Vec<usize> {
        let (mut chosen, mut gaps) = (vec![shifts[0]], vec![f64::INFINITY; shifts.len()]);
        while chosen.len() < OVERLAPS.min(shifts.len()) {
            let last = chosen[chosen.len() - 1];
            gaps.iter_mut()
                .zip(shifts)
                .for_each(|(gap, &i)| *gap = gap.min(self.separation(i, last)));
            let farthest = gaps.iter().zip(shifts).max_by(|a, b| a.0.total_cmp(b.0));
            chosen.extend(farthest.map(|(_, &i)| i));
        }
        chosen
    }
}

impl Variance for KVariance<'_> {
    fn of(&self, deviations: &Deviations, control: &Control) -> Result<Array2<f64>> {
        let chosen = self.spread_shifts(deviations.shifts);
        let at_overlap =
            |&i: &usize| control.check().map(|()| self.log_variances(&self.regions.view(i)));
        let known: Vec<Vec<f64>> = chosen.par_iter().map(at_overlap).collect::<Result<_>>()?;
        let log_area = |i: usize| self.regions.set_covariance(&self.regions.view(i)).area().ln();
        let areas: Vec<f64> = chosen.iter().map(|&i| log_area(i)).collect();
        let mean_area = areas.iter().sum::<f64>() / areas.len() as f64;
        let spread = areas.iter().map(|a| (a - mean_area).powi(2)).sum::<f64>() + 1e-6;
        let slope = |k: usize| {
            areas
                .iter()
                .zip(&known)
                .map(|(a, v)| (a - mean_area) * (v[k] - known[0][k]))
                .sum::<f64>()
                / spread
        };
        let slopes: Vec<f64> = (0..self.nodes.len()).map(slope).collect();

        let last = self.nodes.len() - 1;
        let span = (self.nodes[last] / self.nodes[0]).ln().max(f64::MIN_POSITIVE);
        let positions: Vec<f64> =
            self.r.iter().map(|r| (r / self.nodes[0]).ln() / span * last as f64).collect();
        let mut variances = Array2::zeros(deviations.values.dim());
        for (mut row, &shift) in variances.rows_mut().into_iter().zip(deviations.shifts) {
            // The chosen overlaps, each carried to this area, averaged by inverse distance.
            let (area, mut total, mut at_nodes) = (log_area(shift), 0.0, [0.0; DISTANCES]);
            let unit = self.regions.window.area();
            for (j, &other) in chosen.iter().enumerate() {
                let weight = (self.separation(shift, other) / unit + 1e-12).powi(-2);
                total += weight;
                (0..=last).for_each(|k| {
                    at_nodes[k] += weight * (known[j][k] + slopes[k] * (area - areas[j]))
                });
            }
            for ((out, &r), &position) in row.iter_mut().zip(self.r).zip(&positions) {
                let below = (position as usize).min(last);
                let rise = at_nodes[(below + 1).min(last)] - at_nodes[below];
                let log_variance =
                    (at_nodes[below] + rise * (position - below as f64)) / total - area;
                *out = log_variance.exp() * (PI * r * r).powi(2);
            }
        }
        Ok(variances)
    }
}
