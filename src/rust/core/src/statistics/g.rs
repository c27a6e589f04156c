//! The mean distance from the fixed pattern to the nearest point of the moving one.

use crate::estimators::{DistanceMap, MappedG, NearestG, Sites, nearest_index};
use crate::index::NearestIndex;
use crate::inference::{Noise, Rebase};
use crate::study::{Correction, PatternOptions, Patterns, Scaling, ShiftUnit, Study, Unit, shared};
use crate::{Control, Result};
use std::sync::OnceLock;

struct G<'a> {
    data: Patterns<'a>,
    restricted: bool,
    with_curve: bool,
    indexes: Vec<OnceLock<NearestIndex>>,
    maps: Vec<OnceLock<DistanceMap>>,
}

pub fn study(data: Patterns<'_>, options: PatternOptions) -> Box<dyn Study + '_> {
    let restricted = match options.correction {
        None | Some(Correction::Restricted) => true,
        Some(Correction::Unrestricted) => false,
        Some(other) => panic!("G has no correction {other:?}"),
    };
    let (indexes, maps) = (data.per_layer(), data.per_layer());
    Box::new(G { restricted, with_curve: options.display, indexes, maps, data })
}

impl Study for G<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let (data, regions, sizes) = (&self.data, self.data.regions, self.data.sizes(x, y));
        let (fixed, moving) = (&data.layers[x].points, &data.layers[y].points);
        let spacing = (regions.window.area() / sizes.1 as f64).sqrt();
        data.check_shifts(sizes, data.reach().min(spacing))?;
        // The edge censors every distance, and no point is farther from it than this.
        let deepest = regions.window.frame().shorter_side() / 2.0;
        let reach = if self.restricted { data.reach() } else { deepest };
        let mapped = data.scaling == Scaling::Count;
        let nearest = NearestG {
            fixed,
            moving,
            index: self.indexes[y].get_or_init(|| nearest_index(moving, regions, reach)),
            r: &data.r,
            reach,
            restricted: self.restricted,
            censored: !(mapped && regions.window.is_intricate()),
            with_curve: self.with_curve,
            regions,
        };
        if !mapped {
            let scoring = data.scaling.generic(regions, Noise::Unknown);
            return Ok(Box::new(ShiftUnit {
                estimator: nearest,
                regions,
                scoring,
                is_curve: false,
            }));
        }
        let map = shared(&self.maps[y], || DistanceMap::new(&nearest, regions, control))?;
        let estimator = MappedG { nearest, fixed: Sites::unmarked(fixed.clone()), map };
        let mut scoring = data.scaling.generic(regions, Noise::OfSites(1.0));
        scoring.rebase = Rebase::FromCentre;
        Ok(Box::new(ShiftUnit { estimator, regions, scoring, is_curve: false }))
    }
}
