//! The set covariance C(h) = |A ∩ (A + h)| of a region A, and its integral Γ(r) over a disc.
//!
//! For an irregular region we measure the loss per unit length, (1 − C(h)/|A|)/|h|, on a few
//! rings of lags. It is linear in |h| for a rectangle and nearly so for other shapes.

use super::{BitMask, Grid, Point};
use std::f64::consts::PI;

const MAX_RINGS: usize = 8;
const MAX_DIRECTIONS: usize = 32;

/// Where a mask's set covariance is measured.
#[derive(Clone)]
pub struct Lags {
    spacing: f64,
    directions: usize,
    offsets: Vec<(isize, isize)>,
}

impl Lags {
    pub fn new(grid: &Grid, reach: f64, rings: usize, directions: usize) -> Self {
        // Shorter lags would measure the cells rather than the region.
        let spacing = (reach / rings as f64).max(4.0 * grid.step.x.max(grid.step.y));
        let rings = ((reach / spacing - 1e-9).ceil() as usize).clamp(2, MAX_RINGS);
        let directions = directions.min(MAX_DIRECTIONS);
        let offset = |i: usize| {
            let angle = ((i % directions) as f64 + 0.5) * PI / directions as f64;
            let lag = grid.in_cells(Point::polar((i / directions + 1) as f64 * spacing, angle));
            (lag.x.round() as isize, lag.y.round() as isize)
        };
        Self { spacing, directions, offsets: (0..rings * directions).map(offset).collect() }
    }
}

#[derive(Clone, Debug)]
pub struct Measured {
    area: f64,
    spacing: f64,
    rings: usize,
    directions: usize,
    loss: Vec<f32>,
    mean_loss: [f64; MAX_RINGS],
}

#[derive(Clone, Debug)]
pub enum SetCovariance {
    Rectangle(Point),
    Measured(Measured),
}

impl SetCovariance {
    pub fn measure(mask: &BitMask, area: f64, lags: &Lags) -> Self {
        let cells = mask.count().max(1) as f64;
        let loss_at = |&(dx, dy): &(isize, isize)| {
            let length = mask.grid.in_units(dx as f64, dy as f64).length();
            ((1.0 - mask.count_overlap(dx, dy) as f64 / cells) * lags.spacing / length) as f32
        };
        let loss: Vec<f32> = lags.offsets.iter().map(loss_at).collect();
        let (spacing, directions) = (lags.spacing, lags.directions);
        let mut mean_loss = [0.0; MAX_RINGS];
        for (mean, ring) in mean_loss.iter_mut().zip(loss.chunks(directions)) {
            *mean = ring.iter().map(|&l| f64::from(l)).sum::<f64>() / directions as f64;
        }
        let rings = loss.len() / directions;
        Self::Measured(Measured { area, spacing, rings, directions, loss, mean_loss })
    }

    pub fn area(&self) -> f64 {
        match self {
            Self::Rectangle(size) => size.x * size.y,
            Self::Measured(measured) => measured.area,
        }
    }

    /// C(h)/|A|.
    #[inline]
    pub fn share(&self, lag: Point) -> f64 {
        let share = match self {
            Self::Rectangle(size) => {
                (1.0 - lag.x.abs() / size.x).max(0.0) * (1.0 - lag.y.abs() / size.y).max(0.0)
            }
            Self::Measured(measured) => measured.share(lag),
        };
        share.max(MIN_SHARE)
    }

    /// Γ(r)/(π r² |A|): the mean of `share` over the disc.
    #[inline]
    pub fn disc_share(&self, r: f64) -> f64 {
        match self {
            Self::Rectangle(size) => {
                1.0 - r * (4.0 / 3.0 * (size.x + size.y) - r / 2.0) / (PI * size.x * size.y)
            }
            Self::Measured(measured) => measured.disc_share(r).max(MIN_SHARE),
        }
    }
}

/// Caps an edge weight at 100, as spatstat does.
const MIN_SHARE: f64 = 0.01;

impl Measured {
    fn share(&self, lag: Point) -> f64 {
        let length = lag.length() / self.spacing;
        let turn = lag.y.atan2(lag.x) / PI * self.directions as f64 - 0.5;
        let first = (turn.floor() as isize).rem_euclid(self.directions as isize) as usize;
        let (second, between) = ((first + 1) % self.directions, turn - turn.floor());
        let on_ring = |ring: usize| {
            let loss = &self.loss[ring * self.directions..];
            f64::from(loss[first]) * (1.0 - between) + f64::from(loss[second]) * between
        };
        let ring = (length as usize).clamp(1, self.rings - 1);
        let (inner, outer) = (on_ring(ring - 1), on_ring(ring));
        1.0 - length * (inner + (outer - inner) * (length - ring as f64))
    }

    fn disc_share(&self, r: f64) -> f64 {
        let end = r / self.spacing;
        if end <= 0.0 {
            return 1.0;
        }
        let (mut lost, mut from) = (0.0, 0.0f64);
        for ring in 1..self.rings {
            let to = if ring + 1 == self.rings { end } else { end.min((ring + 1) as f64) };
            let slope = self.mean_loss[ring] - self.mean_loss[ring - 1];
            let intercept = self.mean_loss[ring - 1] - slope * ring as f64;
            let integral = |s: f64| s * s * s * (intercept * (1.0 / 3.0) + slope * s * 0.25);
            lost += integral(to) - integral(from);
            from = to;
        }
        1.0 - 2.0 * lost / (end * end)
    }
}
