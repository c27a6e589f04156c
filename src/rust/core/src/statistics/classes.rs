//! Points, values or classes against a map of classes.
//!
//! Each class, or pair of classes, is scored as a map of 0 and 1 would be. The scores are then
//! ranked together as one curve, whose envelope says which classes depart.

use crate::error::require_memory;
use crate::estimators::{Amount, ClassTally, MapMoments, Sums, Table, tabulate};
use crate::inference::{Noise, Rebase, Scoring, score};
use crate::raster::Raster;
use crate::study::{Fields, Study, Unit};
use crate::{Control, Error, Result};
use rand::{SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;

/// A shift that keeps less than this share of a class says nothing about it.
pub(super) const SCARCE: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
enum Fixed {
    Points,
    Values,
    Classes,
}

struct Classes<'a>(Fields<'a>, Fixed);

pub fn of_points(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(Classes(data, Fixed::Points))
}

pub fn of_values(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(Classes(data, Fixed::Values))
}

pub fn of_classes(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(Classes(data, Fixed::Classes))
}

struct Pair<'a> {
    data: &'a Fields<'a>,
    tally: ClassTally<'a>,
    fixed: Fixed,
    of_column: Scoring<'a>,
    of_scores: Scoring<'a>,
}

fn count_classes(codes: &[f64]) -> usize {
    codes.iter().copied().fold(0.0, f64::max) as usize + 1
}

impl Study for Classes<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, _: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, fixed, (sites, map)) = (&self.0, self.1, self.0.pair(x, y)?);
        let sums = if fixed == Fixed::Values {
            Sums::Powers { centre: sites.values.iter().sum::<f64>() / sites.values.len() as f64 }
        } else {
            Sums::Groups(count_classes(&sites.values))
        };
        let mut of_column = data.scoring(x, y, Noise::OfSites(1.0))?;
        if fixed == Fixed::Points {
            of_column.rebase = Rebase::FromCentre;
        }
        let tally = ClassTally { sites, map, classes: count_classes(map.values()), sums };
        Ok(Box::new(Pair { data, tally, fixed, of_column, of_scores: Scoring::default() }))
    }
}

/// One class or pair of classes under one shift.
#[derive(Clone, Copy)]
struct Cell {
    /// In units of one site's standard deviation.
    departure: f64,
    /// How much there is of the map's class, and of the sites' class.
    amounts: [f64; 2],
    /// No site lies in it.
    empty: bool,
}

impl Pair<'_> {
    fn columns(&self) -> usize {
        match self.tally.sums {
            Sums::Groups(groups) => groups * self.tally.classes,
            Sums::Powers { .. } => self.tally.classes,
        }
    }

    /// The share of each shift's region that a class covers.
    fn cover(&self, class: usize, sums: &Table, control: &Control) -> Result<Vec<f64>> {
        let (map, regions) = (self.tally.map, self.data.regions);
        if !regions.plan.rule.changes_region() {
            let counts = (0..sums.rows()).map(|i| sums.row(i)[class]).filter(|n| !n.is_nan());
            return Ok(vec![counts.sum::<f64>() / sums.sizes.iter().sum::<f64>(); sums.rows()]);
        }
        let flag = |&code: &f64| if code.is_nan() { code } else { f64::from(code == class as f64) };
        let flags: Vec<f64> = map.values().iter().map(flag).collect();
        let flags = Raster::new(&flags, map.pixels().clone());
        let moments = match &self.data.spots {
            Some(spots) => MapMoments::over_spots(&flags, spots, regions, control)?,
            None => MapMoments::over_window(&flags, regions, control)?,
        };
        Ok(moments.0.iter().map(|moment| moment.0).collect())
    }

    fn cells(&self, column: usize, sums: &Table, control: &Control) -> Result<Vec<Cell>> {
        let classes = self.tally.classes;
        let (group, class) = (column / classes, column % classes);
        let cover = (self.fixed == Fixed::Points).then(|| self.cover(class, sums, control));
        let cover = cover.transpose()?.unwrap_or_default();
        let cell = |i: usize| {
            let (row, n) = (sums.row(i), sums.sizes[i]);
            let mean = |block: usize| row[block * classes..][..classes].iter().sum::<f64>() / n;
            // The class's share, its product with the sites' values, and their mean and variance.
            let (share, product, centre, variance) = match self.fixed {
                Fixed::Points => (cover[i], row[class] / n, 1.0, 1.0),
                Fixed::Values => {
                    (row[class] / n, row[classes + class] / n, mean(1), mean(2) - mean(1).powi(2))
                }
                Fixed::Classes => {
                    let share = row[class..].iter().step_by(classes).sum::<f64>() / n;
                    (share, row[column] / n, mean(group), mean(group) * (1.0 - mean(group)))
                }
            };
            let spread = share * (1.0 - share);
            Cell {
                departure: (product - share * centre) / (spread * variance).sqrt(),
                amounts: [spread, if self.fixed == Fixed::Classes { variance } else { 1.0 }],
                empty: self.fixed != Fixed::Values && product == 0.0,
            }
        };
        Ok((0..sums.rows()).map(cell).collect())
    }

    /// One score for each shift, or `None` if the class cannot be tested.
    fn scores(&self, column: usize, sums: &Table, control: &Control) -> Result<Option<Vec<f64>>> {
        let cells = self.cells(column, sums, control)?;
        let telling = |(cell, n): (&Cell, &f64)| {
            let enough =
                |k: usize| cell.amounts[k] * n >= SCARCE * cells[0].amounts[k] * sums.sizes[0];
            let varies = cell.amounts[0] > 1e-9 && (self.fixed == Fixed::Points || *n >= 3.0);
            if varies && enough(0) && enough(1) { cell.departure } else { f64::NAN }
        };
        let amounts: Vec<Amount> = sums.sizes.iter().map(|&n| Amount::of(n)).collect();
        let table = Table::new(cells.iter().zip(&sums.sizes).map(telling).collect(), &amounts);
        // Among shifts that leave a class empty, the overlap's size alone would decide the rank.
        let tied = |row: usize| cells[0].empty && cells[row].empty;
        let seed = self.data.seed.wrapping_add(column as u64);
        Ok(borrowed_scores(&table, &self.of_column, tied, seed, control)?.map(|found| found.0))
    }
}

/// The scores of a table of one column, and what a score of one stands for in the observed data.
/// The `tied` rows get the observed score. `None` if the column cannot be tested.
pub(super) fn borrowed_scores(
    table: &Table,
    scoring: &Scoring,
    tied: impl Fn(usize) -> bool,
    seed: u64,
    control: &Control,
) -> Result<Option<(Vec<f64>, f64)>> {
    let scored = match score(table, 1, scoring, control) {
        Err(Error::ObservedUndefined | Error::ShiftsUndefined) => return Ok(None),
        other => other?,
    };
    let untied = |(&row, &own): (&usize, &f64)| if tied(row) { scored.scores[[0, 0]] } else { own };
    let known: Vec<f64> = scored.rows.iter().zip(&scored.scores).map(untied).collect();
    // A shift whose overlap lacks the class takes another shift's score for it. Otherwise it would
    // have fewer chances of being extreme than the observed data.
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut scores: Vec<f64> =
        (0..table.rows()).map(|_| *known.choose(&mut rng).expect("two rows or more")).collect();
    scored.rows.iter().zip(known).for_each(|(&row, own)| scores[row] = own);
    Ok(Some((scores, scored.score_unit())))
}

impl Unit for Pair<'_> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        let width = self.columns();
        require_memory(rows * width * 80)?;
        let sums = tabulate(&self.tally, self.data.regions, rows, control)?;
        let (mut values, mut tested) = (vec![0.0; rows * width], false);
        for column in 0..width {
            control.check()?;
            let Some(scores) = self.scores(column, &sums, control)? else { continue };
            tested = true;
            values[column..].iter_mut().step_by(width).zip(scores).for_each(|(to, s)| *to = s);
        }
        let amounts: Vec<Amount> = sums.sizes.iter().map(|&n| Amount::of(n)).collect();
        if tested { Ok(Table::new(values, &amounts)) } else { Err(Error::ObservedUndefined) }
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.of_scores
    }

    fn is_curve(&self) -> bool {
        true
    }
}
