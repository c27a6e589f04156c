//! Filtered residuals at sites against maps, which move and then pass through the same filter.

use crate::estimators::{FilteredCorrelation, FilteredLine, FilteredSites, Table, tabulate};
use crate::inference::{ProductVariance, Scores, Scoring, score, skewness};
use crate::raster::Raster;
use crate::shifts::Regions;
use crate::study::{ShiftUnit, Study, Unit};
use crate::{Control, Result, require_memory};

pub struct Whitened<'a> {
    pub sites: Vec<FilteredSites>,
    pub maps: Vec<Raster>,
    /// Whether all maps move together, as the columns of one term.
    pub joint: bool,
    pub regions: &'a Regions<'a>,
}

fn scoring(skewness: f64) -> Scoring<'static> {
    Scoring { unit_spread: true, ..ProductVariance::scoring(skewness) }
}

impl Whitened<'_> {
    /// The table and scores of the first pair, with each of `steps` times the `slope` added to its
    /// residuals. A residual's square times its `inflation` is its variance.
    pub fn along_line(
        &self,
        [slope, inflation, steps]: [&[f64]; 3],
        control: &Control,
    ) -> Result<Vec<(Table, Scores)>> {
        let (regions, rows) = (self.regions, self.regions.plan.shifts.len());
        require_memory(slope.len() * (40 + 56 * rayon::current_num_threads()))?;
        require_memory(rows * 100 * (steps.len() + 1))?;
        let correlation = FilteredCorrelation::new(&self.sites[0], &self.maps[..1]);
        let of_map = correlation.skewness(&regions.view(0));
        let line = FilteredLine::new(correlation, slope, inflation);
        let sums = tabulate(&line, regions, rows, control)?;
        let scored = |&step: &f64| {
            let table = line.table_at(&sums, step);
            let scoring = scoring(of_map * skewness(&line.residuals_at(step)));
            score(&table, 1, &scoring, control).map(|scores| (table, scores))
        };
        steps.iter().map(scored).collect()
    }
}

impl Study for Whitened<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, _: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (sites, regions) = (&self.sites[x], self.regions);
        let maps = if self.joint { &self.maps[..] } else { &self.maps[y..=y] };
        require_memory(sites.points.len() * 8 * (6 + maps.len()) * rayon::current_num_threads())?;
        let estimator = FilteredCorrelation::new(sites, maps);
        let of_map = estimator.skewness(&regions.view(0));
        let scoring = scoring(of_map * skewness(&sites.residuals));
        Ok(Box::new(ShiftUnit { estimator, regions, scoring, is_curve: false }))
    }
}
