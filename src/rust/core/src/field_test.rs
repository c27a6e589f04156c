//! Tests between values at sites and fields.

use crate::error::require_memory;
use crate::geometry::Point;
use crate::raster::Raster;
use crate::scoring::FieldVariance;
use crate::shifts::Regions;
use crate::statistics::{FieldFft, SiteStatistic, Sites, Summary};
use crate::test::{Scaling, ShiftTest, Study, Test};
use crate::viladomat::Viladomat;
use crate::{Control, Result};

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

pub struct FieldStudy<'a> {
    pub sites: Vec<Sites>,
    pub fields: Vec<Raster>,
    pub summary: Summary,
    pub comparison: Comparison,
    pub seed: u64,
    pub regions: &'a Regions<'a>,
}

impl Study for FieldStudy<'_> {
    fn test<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Test + 's>> {
        let (sites, field, regions) = (&self.sites[x], &self.fields[y], self.regions);
        require_memory(sites.values.len() * 48 * rayon::current_num_threads())?;
        let (scaling, pixel) = match self.comparison {
            Comparison::Shifts { scaling, pixel } => (scaling, pixel),
            Comparison::Viladomat { two_sided } => {
                return Ok(Box::new(Viladomat::new(sites, field, two_sided, self.seed)?));
            }
        };
        let mut scoring = scaling.generic(regions);
        if scaling == Scaling::Model {
            scoring.variance =
                Some(Box::new(FieldVariance::new(sites, field, regions, self.seed)?));
        }
        let statistic = SiteStatistic::new(sites, field, self.summary);
        Ok(match pixel {
            Some(step) => {
                let statistic = FieldFft::new(&statistic, step, regions, control)?;
                Box::new(ShiftTest { statistic, regions, scoring, is_curve: false })
            }
            None => Box::new(ShiftTest { statistic, regions, scoring, is_curve: false }),
        })
    }
}
