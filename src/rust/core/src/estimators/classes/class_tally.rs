//! What the sites hold in each class of a moving map.

use crate::estimators::{Amount, Estimator, Sites};
use crate::geometry::Points;
use crate::raster::Raster;
use crate::shifts::View;

/// The map holds classes numbered from zero.
pub struct ClassTally<'a> {
    pub sites: &'a Sites,
    pub map: &'a Raster,
    pub classes: usize,
    pub sums: Sums,
}

/// The blocks of a row, each with one number per class of the map.
#[derive(Clone, Copy)]
pub enum Sums {
    /// The count of the sites in each of so many groups, which their values number from zero.
    Groups(usize),
    /// The count, and the sums of the values and of their squares, both measured from `centre`.
    Powers { centre: f64 },
}

impl Estimator for ClassTally<'_> {
    type Scratch = (Points, Vec<f64>);

    fn width(&self) -> usize {
        match self.sums {
            Sums::Groups(groups) => groups * self.classes,
            Sums::Powers { .. } => 3 * self.classes,
        }
    }

    fn scratch(&self) -> Self::Scratch {
        let n = self.sites.values.len();
        (Points::zeros(n), vec![0.0; n])
    }

    fn evaluate(
        &self,
        view: &View,
        (sources, found): &mut Self::Scratch,
        out: &mut [f64],
    ) -> Option<Amount> {
        view.sources(&self.sites.points, sources);
        self.map.look_up(sources, found);
        out.fill(0.0);
        let mut kept = 0;
        for (&class, &value) in found.iter().zip(&self.sites.values) {
            if class.is_nan() {
                continue;
            }
            kept += 1;
            let class = class as usize;
            match self.sums {
                Sums::Groups(_) => out[value as usize * self.classes + class] += 1.0,
                Sums::Powers { centre } => {
                    out[class] += 1.0;
                    out[self.classes + class] += value - centre;
                    out[2 * self.classes + class] += (value - centre).powi(2);
                }
            }
        }
        (kept > 0).then(|| Amount::of(f64::from(kept)))
    }
}
