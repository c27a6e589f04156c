//! The covariate-weighted residual: the field's sum at the points, less what a model expects.

use crate::estimators::{SiteEstimator, Summary};
use crate::inference::Noise;
use crate::study::{Fields, Study, Unit};
use crate::{Control, Result};

struct ResidualSum<'a>(Fields<'a>);

pub fn study(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(ResidualSum(data))
}

impl Study for ResidualSum<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, (sites, field)) = (&self.0, self.0.pair(x, y)?);
        let scoring = data.scoring(x, y, Noise::OfSum)?;
        data.unit(SiteEstimator::new(sites, field, Summary::Residual), scoring, control)
    }
}
