//! The covariance of the sites' values and the field.

use crate::estimators::{SiteEstimator, Summary};
use crate::inference::{Noise, Rebase};
use crate::study::{Fields, Scaling, Study, Unit};
use crate::{Control, Result};

struct Covariance<'a>(Fields<'a>);

pub fn study(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(Covariance(data))
}

impl Study for Covariance<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, (sites, field)) = (&self.0, self.0.pair(x, y)?);
        let noise = if data.published { Noise::OfCount } else { Noise::OfSites(1.0) };
        let mut scoring = data.scoring(x, y, noise)?;
        // A covariance grows with the spread of both layers, which can differ between regions.
        let modelled = data.scaling == Scaling::Model;
        if data.regions.plan.rule.changes_region() && !modelled && !data.published {
            scoring.rebase = Rebase::Always;
        }
        data.unit(SiteEstimator::new(sites, field, Summary::Covariance), scoring, control)
    }
}
