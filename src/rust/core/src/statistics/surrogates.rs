//! Pearson's correlation, compared with that of surrogate fields in place of shifts.

use crate::estimators::Viladomat;
use crate::study::{Fields, Study, Unit};
use crate::{Control, Result};

pub struct Surrogates<'a> {
    pub data: Fields<'a>,
    pub two_sided: bool,
}

impl Study for Surrogates<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, _: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (sites, field) = self.data.pair(x, y)?;
        Ok(Box::new(Viladomat::new(sites, field, self.two_sided, self.data.seed)?))
    }
}
