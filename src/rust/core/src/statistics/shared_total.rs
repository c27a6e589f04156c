//! Correlations of counts whose fit on their own total has been taken out.
//!
//! What is left of all the counts at a site adds up to zero, so any two are slightly opposed there.
//! That holds in the unshifted data alone, and is taken out of their correlation.

use crate::estimators::Table;
use crate::geometry::Point;
use crate::inference::Scoring;
use crate::study::{Study, Unit};
use crate::{Control, Result};

pub struct SharedTotal<'a> {
    pub study: &'a dyn Study,
    /// For each fixed and each moving layer, a number whose product with the other's is the
    /// opposition.
    pub loadings: [&'a [f64]; 2],
    pub shifts: &'a [Point],
}

struct Pair<'a> {
    unit: Box<dyn Unit + 'a>,
    opposition: f64,
    shifts: &'a [Point],
}

impl Study for SharedTotal<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (unit, shifts) = (self.study.unit(x, y, control)?, self.shifts);
        Ok(Box::new(Pair { unit, opposition: self.loadings[0][x] * self.loadings[1][y], shifts }))
    }
}

impl Unit for Pair<'_> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        let mut table = self.unit.table(rows, control)?;
        let unshifted = table.values.iter_mut().zip(self.shifts).filter(|at| *at.1 == Point::ZERO);
        unshifted.for_each(|(value, _)| *value += self.opposition * (1.0 - *value));
        Ok(table)
    }

    fn scoring(&self) -> &Scoring<'_> {
        self.unit.scoring()
    }
}
