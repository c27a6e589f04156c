//! The products of one variable's innovations with the other variable at each scale.

use super::filter::NEIGHBOURS;
use super::fit::Fit;
use super::level::{Level, Variable};
use super::motion::Motions;
use super::sites::Groups;
use super::{ByScale, Data, SCALES};
use crate::linear::dot;
use crate::simd::vectorised;
use crate::{Control, Result};
use rayon::prelude::*;
use std::sync::Arc;

pub struct Products<const D: usize> {
    pub level: Arc<Level<D>>,
    /// The rougher variable. Its innovations are uncorrelated, whatever the other is like.
    pub fixed: Arc<Variable>,
    /// The fit of the other variable, and its values at each scale after the same filter.
    pub moving_fit: Fit,
    pub moving: Vec<ByScale>,
    /// Whether the moving variable is the first of the pair.
    pub swapped: bool,
    pub correlation: ByScale,
    /// The correlation's variance among shuffled values.
    pub shuffled_variance: f64,
    /// The same by the squared products, which allow for places where both are noisier.
    pub variance: ByScale,
    /// The third cumulant of the correlation among shuffled values, over its variance.
    pub skew: ByScale,
    /// The correlation of each scale's sum with that of the scale before.
    pub links: ByScale,
    slope: ByScale,
    moving_squares: ByScale,
}

/// What the products of neighbours add to the variance of the sum, as a share of it.
#[derive(Clone, Copy)]
pub struct Excess {
    pub share: ByScale,
    /// The standard error of that share at the finest scale.
    pub error: f64,
}

/// The sums under one motion, with the fitted slope taken out of the innovations. A shift along a
/// river or a band would otherwise keep the relation, and hide it (ter Braak 1992).
#[derive(Clone, Copy)]
pub struct Moved {
    pub sum: ByScale,
    pub squares: ByScale,
    /// The squared correlation of the moving variable with itself. The slope has taken this share
    /// of the sum's variance.
    pub leverage: ByScale,
    pub count: usize,
}

impl<const D: usize> Products<D> {
    pub fn new(data: &Data<D>, level: &Arc<Level<D>>, (x, y): (usize, usize)) -> Result<Self> {
        let split = data.split_of(x, y);
        let (first, second) = (level.variable(data, x, split)?, level.variable(data, y, split)?);
        let swapped = second.fit.gain < first.fit.gain;
        let (fixed, other) = if swapped { (second, first) } else { (first, second) };
        let filter = level.filter(data, fixed.fit.model)?;
        let (innovations, moving) = (&fixed.innovations, level.through(filter, other));
        let [sum, moving_squares, squares, with_finer, moving_cubes] = vectorised(
            #[inline(always)]
            || {
                let mut sums = [ByScale::ZERO; 5];
                for (&innovation, &value) in innovations.iter().zip(&moving) {
                    let product = value * innovation;
                    sums[0] += product;
                    sums[1] += value * value;
                    sums[2] += product * product;
                    sums[3] += product * ByScale::from_fn(|k| product[(k + SCALES - 1) % SCALES]);
                    sums[4] += value * value * value;
                }
                sums
            },
        );
        let (count, slope) = (moving.len() as f64, sum / moving_squares);
        let both = moving_squares * dot(innovations, innovations);
        let shuffled_variance = (count - filter.basis.rank() as f64).recip();
        Ok(Self {
            correlation: sum / both.map(f64::sqrt),
            variance: squares / both * count * shuffled_variance,
            skew: moving_cubes / moving_squares.map(|sum| sum * sum.sqrt()) * fixed.cubes,
            links: ByScale::from_fn(|k| {
                with_finer[k] / (squares[k] * squares[k.max(1) - 1]).sqrt()
            }),
            moving_fit: other.fit,
            level: level.clone(),
            fixed: fixed.clone(),
            shuffled_variance,
            moving,
            swapped,
            slope,
            moving_squares,
        })
    }

    /// Two variables from the same blocks, regions or stations have innovations that line up only
    /// unshifted. Their products at neighbouring sites are then alike, whatever the slope.
    pub fn excess(&self) -> Excess {
        // A site that stands in for a missing predecessor still has a product of zero when it is read.
        let mut products = vec![ByScale::ZERO; self.moving.len()];
        let (squares, crossed, noise) = vectorised(
            #[inline(always)]
            || {
                let (mut squares, mut crossed, mut noise) = (ByScale::ZERO, ByScale::ZERO, 0.0);
                for (i, members) in self.level.stencils.members.iter().enumerate() {
                    let (own, mut around) = (self.residual(i) * self.moving[i], ByScale::ZERO);
                    for &j in &members[..NEIGHBOURS] {
                        around += products[j as usize];
                    }
                    products[i] = own;
                    squares += own * own;
                    crossed += own * around;
                    noise += (own[0] * around[0]).powi(2);
                }
                (squares, crossed, noise)
            },
        );
        // A perfect fit leaves rounding error, whose pattern means nothing.
        if 1.0 - self.correlation[0].abs() < 1e-12 {
            return Excess { share: ByScale::ZERO, error: 0.0 };
        }
        Excess { share: crossed * 2.0 / squares, error: 2.0 * noise.sqrt() / squares[0] }
    }

    /// The correlation's variance if each of some `blocks` counts once, and its degrees of freedom.
    pub fn variance_between(&self, blocks: &Groups) -> (ByScale, ByScale) {
        let mut sums = vec![[ByScale::ZERO; 2]; blocks.count()];
        for (site, (&value, &block)) in self.moving.iter().zip(&blocks.of).enumerate() {
            let [sum, leverage] = &mut sums[block as usize];
            *sum += self.residual(site) * value;
            *leverage += value * value / self.moving_squares;
        }
        let (mut squares, mut leverages) = (ByScale::ZERO, ByScale::ZERO);
        for [sum, leverage] in sums {
            squares += sum * sum / (ByScale::all(1.0) - leverage);
            leverages += leverage * leverage;
        }
        let innovations = &self.fixed.innovations;
        let freedom = leverages.map(|sum| (sum.recip() - 1.0).max(1.0));
        (squares / self.moving_squares / dot(innovations, innovations), freedom)
    }

    /// What the fitted slope at each scale leaves of a site's innovation.
    #[inline(always)]
    fn residual(&self, site: usize) -> ByScale {
        ByScale::all(self.fixed.innovations[site]) - self.moving[site] * self.slope
    }

    /// The sums under each motion but the first, up to `rows` in all.
    pub fn moved(
        &self,
        motions: &impl Motions<D>,
        rows: usize,
        control: &Control,
    ) -> Result<Vec<Moved>> {
        let residuals: Vec<_> = (0..self.moving.len()).map(|site| self.residual(site)).collect();
        let under = |motion: usize| {
            control.check()?;
            let partners = self.level.partners(motions, motion);
            let [sum, squares, with_own, moved_squares] = vectorised(
                #[inline(always)]
                || {
                    let mut sums = [ByScale::ZERO; 4];
                    for &[site, partner] in partners.iter() {
                        let value = self.moving[partner as usize];
                        let product = residuals[site as usize] * value;
                        sums[0] += product;
                        sums[1] += product * product;
                        sums[2] += self.moving[site as usize] * value;
                        sums[3] += value * value;
                    }
                    sums
                },
            );
            control.advance(1);
            let leverage =
                (with_own * with_own / (moved_squares * self.moving_squares)).max(ByScale::ZERO);
            Ok(Moved { sum, squares, leverage, count: partners.len() })
        };
        (1..rows).into_par_iter().with_min_len(1 + (1 << 19) / residuals.len()).map(under).collect()
    }
}
