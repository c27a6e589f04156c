//! Turns the statistic's values into scores that can be compared across shifts.

mod baseline;
mod count;
mod field_variance;
mod k_variance;
mod kernel;

pub use baseline::Rebase;
pub use count::{CountVariance, Noise};
pub use field_variance::FieldVariance;
pub use k_variance::{KVariance, PairCorrelation};
pub use kernel::KernelVariance;

use crate::statistics::Table;
use crate::{Control, Result};
use ndarray::{Array1, Array2, ArrayView2, Axis, Zip};

/// The shifts at which the statistic is defined, the zero shift first.
pub struct Deviations<'a> {
    pub shifts: &'a [usize],
    pub sizes: &'a [f64],
    /// That of the observed data's baseline.
    pub spread: f64,
    /// The values less their mean over these shifts; one row per shift.
    pub values: ArrayView2<'a, f64>,
}

/// A variance correction for overlaps of different sizes.
pub trait Variance: Sync {
    /// One row per shift, and either one column or one per column of the values.
    fn of(&self, deviations: &Deviations, control: &Control) -> Result<Array2<f64>>;
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Plain,
    /// Ranked by absolute value.
    Absolute,
    /// Counts of close pairs, which cannot fall below zero.
    Pairs,
    /// The same, standardised as square roots.
    RootOfPairs,
}

#[derive(Default)]
pub struct Scoring<'a> {
    pub rebase: Rebase,
    pub scale: Scale,
    pub variance: Option<Box<dyn Variance + 'a>>,
}

pub struct Scores {
    pub scores: Array2<f64>,
    /// Per column, the centre and spread that made the observed score.
    observed: Option<(Array1<f64>, Array1<f64>)>,
    scale: Scale,
}

impl Scores {
    /// The value that would have given the observed data this score.
    pub fn to_value(&self, column: usize, score: f64) -> f64 {
        let Some((centre, spread)) = self.observed.as_ref().filter(|_| score.is_finite()) else {
            return score;
        };
        let value = centre[column] + score * spread[column];
        match self.scale {
            Scale::RootOfPairs => value.max(0.0).powi(2),
            Scale::Pairs => value.max(0.0),
            _ => value,
        }
    }
}

impl Scoring<'_> {
    pub fn score(
        &self,
        mut values: Array2<f64>,
        shifts: &[usize],
        table: &Table,
        control: &Control,
    ) -> Result<Scores> {
        match self.scale {
            Scale::Absolute => values.mapv_inplace(f64::abs),
            Scale::RootOfPairs => values.mapv_inplace(f64::sqrt),
            _ => {}
        }
        let Some(variance) = &self.variance else {
            return Ok(Scores { scores: values, observed: None, scale: self.scale });
        };
        // Through the observed row, so that equal values leave exactly nothing.
        let first = values.row(0).to_owned();
        values -= &first;
        let offset = match self.rebase {
            Rebase::FromCentre => table.baselines[0].centre - &first,
            _ => values.mean_axis(Axis(0)).expect("the observed row is there"),
        };
        values -= &offset;
        let centre = first + offset;

        let (sizes, spread) = (&table.sizes, table.baselines[0].spread);
        let deviations = Deviations { shifts, sizes, spread, values: values.view() };
        let weights = variance
            .of(&deviations, control)?
            .mapv_into(|v| if v > 0.0 { 1.0 / v.sqrt() } else { 0.0 });
        let weights = weights.broadcast(values.dim()).expect("one column, or one per column");
        let unscaled_below = self.unscaled_below(&values, &centre);
        Zip::from(&mut values)
            .and(weights)
            .and_broadcast(weights.row(0))
            .and_broadcast(&unscaled_below)
            .for_each(|value, &own, &observed, &limit| {
                *value *= if *value < limit { observed } else { own }
            });
        let spread = weights.row(0).mapv(|weight| if weight > 0.0 { 1.0 / weight } else { 0.0 });
        Ok(Scores { scores: values, observed: Some((centre, spread)), scale: self.scale })
    }

    /// Per distance, the deviations below which all shifts get the observed data's weight.
    ///
    /// With tight clusters, many shifts find few or no pairs. A small overlap cannot fall further
    /// than zero, so scaling its shortfall down would leave the observed data, with the largest
    /// overlap, looking the most repulsive. Where clusters seldom meet at all, the largest overlap
    /// also has the best chance of a meeting, and would look the most attractive.
    fn unscaled_below(&self, deviations: &Array2<f64>, centre: &Array1<f64>) -> Array1<f64> {
        const SOME: f64 = 0.02;
        const MANY: f64 = 0.25;
        let shortfall = match self.scale {
            Scale::RootOfPairs => 0.5,
            Scale::Pairs => 0.75,
            _ => return Array1::from_elem(centre.len(), f64::NEG_INFINITY),
        };
        let mut few = Array1::<u32>::zeros(centre.len());
        for row in deviations.rows() {
            Zip::from(&mut few).and(row).and(centre).for_each(|few, &deviation, &centre| {
                *few += u32::from(deviation <= -shortfall * centre);
            });
        }
        few.mapv(|few| match f64::from(few) / deviations.nrows() as f64 {
            share if share > MANY => f64::INFINITY,
            share if share > SOME => 0.0,
            _ => f64::NEG_INFINITY,
        })
    }
}
