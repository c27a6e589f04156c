//! The mean distance to the moving pattern, read from a map of that distance.
//!
//! Among many holes the edge censors nearly every distance, and a handful of points has no
//! spacing to measure distances by. A map needs neither: its own mean and spread in each overlap
//! say what points that ignore it would show.

use super::nearest_g::{self, NearestG};
use crate::estimators::correlation::SiteScratch;
use crate::estimators::{Amount, Estimator, MapMoments, SiteEstimator, Sites, Summary};
use crate::geometry::{Grid, Points};
use crate::index::Pixels;
use crate::raster::Raster;
use crate::shifts::{Regions, View};
use crate::simd::Simd;
use crate::{Control, Result};

pub struct DistanceMap {
    raster: Raster,
    moments: MapMoments,
}

impl DistanceMap {
    pub fn new(nearest: &NearestG, regions: &Regions, control: &Control) -> Result<Self> {
        const PIXELS_PER_DISTANCE: f64 = 8.0;
        let (window, frame) = (regions.window, regions.window.frame());
        let spacing = (window.area() / nearest.moving.len() as f64).sqrt();
        let pixel = spacing.min(nearest.reach) / PIXELS_PER_DISTANCE;
        let most = (16.0 * nearest.moving.len() as f64).clamp(2e5, 4e6);
        let grid = Grid::with_cells(&frame, (frame.area() / (pixel * pixel)).clamp(1e4, most));
        let by_column = |i: usize| grid.centre(i % grid.ny * grid.nx + i / grid.ny);
        let centres: Points = (0..grid.cells()).map(by_column).collect();
        let mut distances = vec![0.0; centres.len()];
        nearest.index.distances(&centres, &mut distances);
        distances.iter_mut().for_each(|distance| *distance = distance.min(nearest.reach));
        let pixels =
            Pixels::new((grid.nx, grid.ny), frame, grid.centre(0), grid.step, Simd::best());
        let raster = Raster::new(&distances, pixels);
        Ok(Self { moments: MapMoments::over_window(&raster, regions, control)?, raster })
    }
}

pub struct MappedG<'a> {
    /// Writes the curve G, which is only for display.
    pub nearest: NearestG<'a>,
    pub fixed: Sites,
    pub map: &'a DistanceMap,
}

impl MappedG<'_> {
    fn reader(&self) -> SiteEstimator<'_> {
        SiteEstimator {
            sites: &self.fixed,
            field: &self.map.raster,
            summary: Summary::Mean,
            centres: (0.0, self.nearest.reach),
            map_moments: Some(&self.map.moments),
        }
    }
}

impl Estimator for MappedG<'_> {
    type Scratch = (nearest_g::Scratch, SiteScratch);

    fn width(&self) -> usize {
        self.nearest.width()
    }

    fn scratch(&self) -> Self::Scratch {
        (self.nearest.scratch(), self.reader().scratch())
    }

    fn evaluate(
        &self,
        view: &View,
        scratch: &mut Self::Scratch,
        out: &mut [f64],
    ) -> Option<Amount> {
        self.nearest.evaluate(view, &mut scratch.0, out)?;
        self.reader().evaluate(view, &mut scratch.1, out)
    }
}
