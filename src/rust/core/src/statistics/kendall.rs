//! Kendall's rank correlation of the sites' values and the field.

use crate::estimators::{SiteEstimator, Summary};
use crate::inference::Noise;
use crate::study::{Fields, Study, Unit};
use crate::{Control, Result};

/// At n independent sites, the variance of τ is about this over n.
const VARIANCE: f64 = 4.0 / 9.0;

struct Kendall<'a>(Fields<'a>);

pub fn study(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(Kendall(data.sorted_by_value()))
}

impl Study for Kendall<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, (sites, field)) = (&self.0, self.0.pair(x, y)?);
        let scoring = data.scoring(x, y, Noise::OfSites(VARIANCE))?;
        data.unit(SiteEstimator::new(sites, field, Summary::Kendall), scoring, control)
    }
}
