//! The field's mean at the points.

use crate::estimators::{MapMoments, SiteEstimator, Summary};
use crate::inference::{Noise, Rebase};
use crate::study::{Fields, Study, Unit, shared};
use crate::{Control, Result};
use std::sync::OnceLock;

struct Mean<'a> {
    data: Fields<'a>,
    /// One for each field.
    moments: Vec<OnceLock<MapMoments>>,
}

pub fn study(data: Fields<'_>) -> Box<dyn Study + '_> {
    Box::new(Mean { moments: data.fields.iter().map(|_| OnceLock::new()).collect(), data })
}

impl Study for Mean<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, (sites, field)) = (&self.data, self.data.pair(x, y)?);
        let mut scoring = data.scoring(x, y, Noise::OfSites(1.0))?;
        let mut estimator = SiteEstimator::new(sites, field, Summary::Mean);
        if data.regions.plan.rule.changes_region() {
            estimator.map_moments = Some(shared(&self.moments[y], || match &data.spots {
                Some(spots) => MapMoments::over_spots(field, spots, data.regions, control),
                None => MapMoments::over_window(field, data.regions, control),
            })?);
            scoring.rebase = Rebase::FromCentre;
        }
        data.unit(estimator, scoring, control)
    }
}
