//! The covariate-weighted residual: the field's sum at the points, less what a model expects.

use crate::estimators::{SiteEstimator, Summary};
use crate::inference::{Noise, Rebase};
use crate::study::{Fields, Study, Unit};
use crate::{Control, Result};

struct ResidualSum<'a>(Fields<'a>);

pub fn study(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(ResidualSum(data))
}

impl Study for ResidualSum<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, (sites, field)) = (&self.0, self.0.pair(x, y)?);
        let mut scoring = data.scoring(x, y, Noise::OfSum)?;
        // The sum grows with the map's spread, which can differ between regions.
        if data.regions.plan.rule.changes_region() {
            scoring.rebase = Rebase::Always;
        }
        data.unit(SiteEstimator::new(sites, field, Summary::Residual), scoring, control)
    }
}
