//! One pair of layers in one window, ready to be evaluated under the shifts.

use crate::estimators::{Estimator, ResidualPair, Table, tabulate};
use crate::inference::{Hypothesis, Scores, Scoring, Verdict, judge};
use crate::scales::Observations;
use crate::shifts::Regions;
use crate::{Control, Result};

pub trait Unit: Sync {
    /// The statistic in `rows` rows, of which the first is the observed data's.
    fn table(&self, rows: usize, control: &Control) -> Result<Table>;

    fn scoring(&self) -> &Scoring<'_>;

    /// How many of the table's first columns are ranked; any others are only for display.
    fn ranked_columns(&self) -> usize {
        usize::MAX
    }

    /// Whether the ranked columns are a curve, which takes the envelope test even if it has one
    /// point.
    fn is_curve(&self) -> bool {
        false
    }

    fn judge(&self, scores: &Scores, hypothesis: Hypothesis, control: &Control) -> Result<Verdict> {
        judge(scores, self.is_curve(), hypothesis, control)
    }

    /// The observed row and its verdict, if a table of many pairs can do without the shifts.
    fn without_shifts(&self, _: Hypothesis) -> Option<(Table, Verdict)> {
        None
    }

    /// What a test of values at the same sites has correlated.
    fn observations(&self) -> Option<Observations> {
        None
    }

    /// What a test against backgrounds knows beyond its table.
    fn residuals(&self) -> Option<&ResidualPair<'_>> {
        None
    }
}

pub struct ShiftUnit<'a, S> {
    pub estimator: S,
    pub regions: &'a Regions<'a>,
    pub scoring: Scoring<'a>,
    pub is_curve: bool,
}

impl<S: Estimator> Unit for ShiftUnit<'_, S> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        tabulate(&self.estimator, self.regions, rows, control)
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.scoring
    }

    fn ranked_columns(&self) -> usize {
        if self.is_curve { self.estimator.width() } else { 1 }
    }

    fn is_curve(&self) -> bool {
        self.is_curve
    }
}
