//! Values computed elsewhere, as by a user's function.

use crate::estimators::Table;
use crate::inference::{Noise, Rebase, Scoring};
use crate::shifts::Regions;
use crate::study::{Scaling, Study, Unit};
use crate::{Control, Result};

pub struct Values<'a> {
    pub table: Table,
    pub is_curve: bool,
    /// Whether the table's baselines were measured, and are to be used.
    pub has_baselines: bool,
    pub scaling: Scaling,
    pub regions: &'a Regions<'a>,
}

struct Tabulated<'a> {
    values: &'a Values<'a>,
    scoring: Scoring<'a>,
}

impl Study for Values<'_> {
    fn unit<'s>(&'s self, _: usize, _: usize, _: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let noise = if self.has_baselines { Noise::OfSites(1.0) } else { Noise::Unknown };
        let mut scoring = self.scaling.generic(self.regions, noise);
        scoring.rebase = if self.has_baselines { Rebase::Always } else { Rebase::Never };
        Ok(Box::new(Tabulated { values: self, scoring }))
    }
}

impl Unit for Tabulated<'_> {
    fn table(&self, _: usize, _: &Control) -> Result<Table> {
        Ok(self.values.table.clone())
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.scoring
    }

    fn ranked_columns(&self) -> usize {
        self.values.table.width
    }

    fn is_curve(&self) -> bool {
        self.values.is_curve
    }
}
