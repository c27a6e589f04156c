//! Tests between values at sites and fields.

use crate::error::require_memory;
use crate::geometry::Point;
use crate::raster::Raster;
use crate::scoring::{FieldVariance, Rebase};
use crate::shifts::Regions;
use crate::statistics::{FieldFft, MapMoments, SiteStatistic, Sites, Summary};
use crate::test::{Scaling, ShiftTest, Study, Test, shared};
use crate::viladomat::Viladomat;
use crate::{Control, Result};
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    /// `pixel` is the spacing of a lattice on which all sites and shifts lie, if FFT is wanted.
    Shifts {
        scaling: Scaling,
        pixel: Option<Point>,
    },
    Viladomat {
        two_sided: bool,
    },
}

pub struct Field {
    raster: Raster,
    has_gaps: bool,
    moments: OnceLock<MapMoments>,
}

impl Field {
    pub fn new(raster: Raster) -> Self {
        let has_gaps = raster.values().iter().fold(false, |any, value| any | value.is_nan());
        Self { raster, has_gaps, moments: OnceLock::new() }
    }
}

pub struct FieldStudy<'a> {
    pub sites: Vec<Sites>,
    pub fields: Vec<Field>,
    /// The only places where points can lie, if they are on a lattice.
    pub spots: Option<Sites>,
    pub summary: Summary,
    pub comparison: Comparison,
    pub seed: u64,
    pub regions: &'a Regions<'a>,
}

impl FieldStudy<'_> {
    fn map_moments<'s>(&self, field: &'s Field, control: &Control) -> Result<&'s MapMoments> {
        shared(&field.moments, || match &self.spots {
            Some(spots) => MapMoments::over_spots(&field.raster, spots, self.regions, control),
            None => MapMoments::over_window(&field.raster, self.regions, control),
        })
    }
}

impl Study for FieldStudy<'_> {
    fn test<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Test + 's>> {
        let (sites, field, regions) = (&self.sites[x], &self.fields[y].raster, self.regions);
        require_memory(sites.values.len() * 48 * rayon::current_num_threads())?;
        let (scaling, pixel) = match self.comparison {
            Comparison::Shifts { scaling, pixel } => (scaling, pixel),
            Comparison::Viladomat { two_sided } => {
                return Ok(Box::new(Viladomat::new(sites, field, two_sided, self.seed)?));
            }
        };
        let mut scoring = scaling.generic(regions, self.summary.noise(), self.fields[y].has_gaps);
        if scaling == Scaling::Model {
            scoring.variance =
                Some(Box::new(FieldVariance::new(sites, field, regions, self.seed)?));
        }
        let mut statistic = SiteStatistic::new(sites, field, self.summary);
        if regions.plan.rule.changes_region() {
            match self.summary {
                Summary::Mean => {
                    statistic.map_moments = Some(self.map_moments(&self.fields[y], control)?);
                    scoring.rebase = Rebase::FromCentre;
                }
                Summary::Covariance if scaling != Scaling::Model => {
                    scoring.rebase = Rebase::IfUneven;
                }
                _ => {}
            }
        }
        Ok(match pixel {
            Some(step) => {
                let statistic = FieldFft::new(&statistic, step, regions, control)?;
                Box::new(ShiftTest { statistic, regions, scoring, is_curve: false })
            }
            None => Box::new(ShiftTest { statistic, regions, scoring, is_curve: false }),
        })
    }
}
