//! Gives each shift's value the mean and spread that the observed data's region has.
//!
//! A shift shows another part of a real map, with another mean and another spread. If those
//! differences stayed in the values they would decide the ranks, and the observed data, which see
//! the whole map, would often rank as extreme.

use crate::estimators::Table;
use ndarray::Array2;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Rebase {
    #[default]
    Never,
    Always,
    /// Always, and scores are departures from the baseline's centre and not from the shifts' mean.
    FromCentre,
}

impl Rebase {
    /// `values` holds these `rows` of the table. Says whether it was changed.
    pub fn apply(self, values: &mut Array2<f64>, rows: &[usize], table: &Table) -> bool {
        let per_row = table.baselines.len() / table.rows();
        let baseline = |row: usize, k: usize| table.baselines[row * per_row + k.min(per_row - 1)];
        if self == Self::Never {
            return false;
        }
        for ((i, k), value) in values.indexed_iter_mut().filter(|((i, _), _)| *i > 0) {
            let (own, observed) = (baseline(rows[i], k), baseline(0, k));
            let stretch = if own.spread > 0.0 { observed.spread / own.spread } else { 1.0 };
            *value = observed.centre + (*value - own.centre) * stretch;
        }
        true
    }
}
