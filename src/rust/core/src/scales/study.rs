//! The pairs of some columns as a [`Study`].

use super::level::Level;
use super::products::{Moved, Products};
use super::sites::{Groups, NONE};
use super::{ByScale, Data, Motions, error, verdict};
use crate::estimators::{Amount, Table};
use crate::inference::{Hypothesis, Scores, Scoring, Verdict};
use crate::study::{Study, Unit};
use crate::{Control, Error, Result};
use std::sync::{Arc, Mutex, OnceLock};

/// Neighbours are merged while their products are alike by this many standard errors, which is a
/// one-sided test at the 5% level.
const ALIKE: f64 = 1.645;
/// They are not merged if the score between large blocks is this high, which is the 0.5% level.
const CLEAR: f64 = 2.81;
/// The levels that are kept for other pairs with the same missing values or regions.
const KEPT_LEVELS: usize = 8;

pub struct Scales<'a, const D: usize, M> {
    data: Data<'a, D>,
    motions: M,
    /// Whether a pair that the motions could not make significant goes without them.
    screened: bool,
    is_complete: Vec<bool>,
    of_all_sites: OnceLock<Arc<Level<D>>>,
    others: Mutex<Vec<(Groups, Arc<Level<D>>)>>,
}

/// The two variables as they are correlated, at each observation.
pub struct Observations {
    /// For each of the data's sites, its observation.
    pub of_sites: Vec<Option<u32>>,
    /// Each is a matrix, column by column: the coordinates, and the filtered values at each scale.
    pub places: Vec<f64>,
    pub moving: Vec<f64>,
    pub innovations: Vec<f64>,
    /// Whether the moving variable is the first of the pair.
    pub swapped: bool,
}

impl<'a, const D: usize, M: Motions<D>> Scales<'a, D, M> {
    pub fn new(data: Data<'a, D>, motions: M, screened: bool) -> Self {
        let is_complete = data
            .columns
            .iter()
            .map(|column| !column.values.iter().any(|value| value.is_nan()))
            .collect();
        Self {
            data,
            motions,
            screened,
            is_complete,
            of_all_sites: OnceLock::new(),
            others: Mutex::default(),
        }
    }

    fn level_of(&self, groups: Groups) -> Result<Arc<Level<D>>> {
        let kept = || self.others.lock().expect("nothing panics under the lock");
        if let Some((_, level)) = kept().iter().find(|known| known.0 == groups) {
            return Ok(level.clone());
        }
        let level = Arc::new(Level::new(&self.data, &groups, self.motions.count())?);
        let mut kept = kept();
        kept.insert(0, (groups, level.clone()));
        kept.truncate(KEPT_LEVELS);
        Ok(level)
    }

    /// The sites that have both values, with one observation for each region of one value.
    fn first_level(&self, x: usize, y: usize) -> Result<Arc<Level<D>>> {
        let values = |column: usize| self.data.columns[column].values.iter();
        let with_both = || {
            let known = values(x).zip(values(y)).map(|(a, b)| !a.is_nan() && !b.is_nan());
            self.level_of(Groups::of_kept(known))
        };
        let level = match self.is_complete[x] && self.is_complete[y] {
            true => crate::study::shared(&self.of_all_sites, with_both)?.clone(),
            false => with_both()?,
        };
        let regions = [x, y].into_iter().filter_map(|column| level.plateaus(&self.data, column));
        match regions.min_by_key(|regions| regions.count()) {
            Some(regions) => self.level_of(level.groups.within(regions)),
            None => Ok(level),
        }
    }

    /// The products on the first level at which those of neighbours are no longer alike, and the
    /// standard errors that allow for what is left of that likeness.
    fn products(&self, x: usize, y: usize, control: &Control) -> Result<(Products<D>, ByScale)> {
        let mut products = Products::new(&self.data, &self.first_level(x, y)?, (x, y))?;
        let mut merged = false;
        loop {
            control.check()?;
            if products.fixed.fit.is_independent() && !merged {
                return Ok((products, ByScale::ZERO));
            }
            let excess = products.excess();
            if excess.share[0] > ALIKE * excess.error {
                // A relation whose strength varies from place to place makes them alike too.
                // Merging would lose it, though it may hold in every part of the ground.
                let of_blocks = error::of_blocks(&products);
                if products.correlation[0].abs() > CLEAR * of_blocks[0] {
                    return Ok((products, of_blocks));
                }
                let level = products.level.merged(&self.data, self.motions.count());
                match level.and_then(|level| Products::new(&self.data, level, (x, y))) {
                    Ok(coarser) => {
                        (products, merged) = (coarser, true);
                        continue;
                    }
                    Err(error) if !error.is_local() => return Err(error),
                    Err(_) => {}
                }
            }
            // Merging stops where the estimate happens to be low, and the smoothest filter may
            // leave more than neighbours show. One standard error is then added to it.
            let doubtful = merged || products.fixed.fit.is_smoothest();
            let inflation = excess.share + 1.0 + if doubtful { excess.error } else { 0.0 };
            let errors = error::of_products(&products) * inflation.map(f64::sqrt);
            return Ok((products, errors));
        }
    }
}

impl<const D: usize, M: Motions<D>> Study for Scales<'_, D, M> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (products, of_neighbours) = self.products(x, y, control)?;
        let independent = error::of_products(&products);
        // Patches that the filter has left in the innovations widen the sums at their scale.
        let of_patches = independent * products.fixed.patchiness.map(f64::sqrt);
        let unshifted = independent.max(of_neighbours).max(of_patches);
        let (errors, scoring) = (OnceLock::new(), Scoring::default());
        Ok(Box::new(Pair { study: self, products, independent, unshifted, errors, scoring }))
    }
}

struct Pair<'a, const D: usize, M> {
    study: &'a Scales<'a, D, M>,
    products: Products<D>,
    /// The standard errors from the products alone, with their neighbours, and with the motions.
    independent: ByScale,
    unshifted: ByScale,
    errors: OnceLock<ByScale>,
    scoring: Scoring<'a>,
}

impl<const D: usize, M: Motions<D>> Pair<'_, D, M> {
    fn width(&self) -> usize {
        1 + self.study.data.radii.len()
    }

    /// The correlations, and then a row for each motion. The units are the observations.
    fn table_of(&self, rows: impl Iterator<Item = ByScale>) -> Table {
        let rows = [self.products.correlation].into_iter().chain(rows);
        let values: Vec<f64> = rows.flat_map(|row| row.0.into_iter().take(self.width())).collect();
        let amounts = vec![Amount::of(1.0); values.len() / self.width()];
        let units = vec![self.products.moving.len() as f64; self.width()];
        Table { units, ..Table::new(values, &amounts) }
    }
}

impl<const D: usize, M: Motions<D>> Unit for Pair<'_, D, M> {
    /// The motions' scores are scaled to the standard error, so that cohorts can add them up.
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        let moved = self.products.moved(&self.study.motions, rows, control)?;
        let overlapping = || moved.iter().filter(|at| at.count > 0);
        if overlapping().next().is_none() {
            return Err(Error::ShiftsUndefined);
        }
        let of_motions = error::of_motions(&self.products, self.independent, &moved);
        let errors = *self.errors.get_or_init(|| self.unshifted.max(of_motions));
        let score = |at: &Moved| at.sum / at.squares.map(|sum| sum.sqrt().max(f64::MIN_POSITIVE));
        let squares =
            overlapping().fold(ByScale::all(1e-300), |sum, at| sum + score(at) * score(at));
        let scale = errors / (squares / overlapping().count() as f64).map(f64::sqrt);
        let row =
            |at: &Moved| if at.count > 0 { score(at) * scale } else { ByScale::all(f64::NAN) };
        Ok(self.table_of(moved.iter().map(row)))
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.scoring
    }

    fn is_curve(&self) -> bool {
        true
    }

    fn judge(&self, _: &Scores, hypothesis: Hypothesis, _: &Control) -> Result<Verdict> {
        let errors = *self.errors.get().expect("the table has been made");
        Ok(verdict::judge(&self.products, errors, self.width(), hypothesis))
    }

    /// The motions can only raise the standard errors, and so the p-value.
    fn without_shifts(&self, hypothesis: Hypothesis) -> Option<(Table, Verdict)> {
        let unshifted = || verdict::judge(&self.products, self.unshifted, self.width(), hypothesis);
        let verdict = self.study.screened.then(unshifted)?;
        (verdict.p_value > hypothesis.alpha).then(|| (self.table_of([].into_iter()), verdict))
    }

    fn observations(&self) -> Option<Observations> {
        let Products { level, fixed, moving, swapped, .. } = &self.products;
        Some(Observations {
            of_sites: level
                .groups
                .of
                .iter()
                .map(|&group| (group != NONE).then_some(group))
                .collect(),
            places: (0..D).flat_map(|k| level.sites.iter().map(move |site| site[k])).collect(),
            moving: (0..self.width()).flat_map(|k| moving.iter().map(move |at| at[k])).collect(),
            innovations: fixed.innovations.clone(),
            swapped: *swapped,
        })
    }
}
