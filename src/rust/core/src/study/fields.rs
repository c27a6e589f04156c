//! Values at sites and fields in one window, as every statistic of a field gets them.

use super::{Scaling, ShiftUnit, Unit};
use crate::error::require_memory;
use crate::estimators::{PixelSums, SiteEstimator, Sites};
use crate::geometry::Point;
use crate::inference::{FieldVariance, Noise, Scoring};
use crate::raster::Raster;
use crate::shifts::Regions;
use crate::{Control, Result};

pub struct Fields<'a> {
    /// The fixed layers.
    pub sites: Vec<Sites>,
    /// The moving layers.
    pub fields: Vec<Raster>,
    /// The only places where points can lie, if they are on a lattice.
    pub spots: Option<Sites>,
    pub scaling: Scaling,
    /// Whether the covariance is scored exactly as Mrkvička et al. (2021) do.
    pub published: bool,
    /// The spacing of a lattice on which all sites and shifts lie, if all shifts are to be summed at once.
    pub pixel: Option<Point>,
    pub seed: u64,
    pub regions: &'a Regions<'a>,
}

impl Fields<'_> {
    /// The two layers, if there is memory for each thread to shift them.
    pub(crate) fn pair(&self, x: usize, y: usize) -> Result<(&Sites, &Raster)> {
        require_memory(self.sites[x].values.len() * 48 * rayon::current_num_threads())?;
        Ok((&self.sites[x], &self.fields[y]))
    }

    /// The edge rule's variance correction, for a statistic with this `noise`.
    pub(crate) fn scoring(&self, x: usize, y: usize, noise: Noise) -> Result<Scoring<'_>> {
        let (sites, field) = (&self.sites[x], &self.fields[y]);
        let mut scoring = self.scaling.generic(self.regions, noise);
        if self.scaling == Scaling::Model {
            let variance = FieldVariance::new(sites, field, self.regions, self.seed)?;
            scoring.variance = Some(Box::new(variance));
        }
        Ok(scoring)
    }

    /// Evaluates all shifts at once where that is wanted, and otherwise one by one.
    pub(crate) fn unit<'s>(
        &'s self,
        estimator: SiteEstimator<'s>,
        scoring: Scoring<'s>,
        control: &Control,
    ) -> Result<Box<dyn Unit + 's>> {
        let regions = self.regions;
        Ok(match self.pixel {
            Some(step) => {
                let estimator = PixelSums::new(&estimator, step, regions, control)?;
                Box::new(ShiftUnit { estimator, regions, scoring, is_curve: false })
            }
            None => Box::new(ShiftUnit { estimator, regions, scoring, is_curve: false }),
        })
    }

    /// Rank statistics need the sites in the order of their values.
    pub(crate) fn sorted_by_value(mut self) -> Self {
        self.sites.iter_mut().for_each(|sites| *sites = sites.sorted_by_value());
        self
    }
}
