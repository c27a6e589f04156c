//! Columns of values at one set of sites, some of which may share a total.

use super::Site;
use std::borrow::Cow;

pub struct Column<'a> {
    /// NaN where it is not known.
    pub values: &'a [f64],
    /// The columns that share a total are split into halves in several ways. For each way, this is
    /// the reference that sums this column's half. It is empty if the column has no total.
    pub references: Vec<usize>,
}

impl Column<'_> {
    /// Whether its values are whole numbers.
    pub(super) fn holds_counts(&self) -> bool {
        self.values.iter().all(|value| value.is_nan() || value.fract() == 0.0)
    }
}

pub struct Data<'a, const D: usize> {
    pub sites: Vec<Site<D>>,
    pub columns: Vec<Column<'a>>,
    pub references: Vec<&'a [f64]>,
    /// What is allowed for, beside a constant.
    pub design: Vec<&'a [f64]>,
    /// Those of the smoothed scales, from the shortest.
    pub radii: Vec<f64>,
}

impl<const D: usize> Data<'_, D> {
    /// The most references that a column has, and at least one.
    pub(super) fn splits(&self) -> usize {
        self.columns.iter().map(|column| column.references.len()).fold(1, usize::max)
    }

    /// Two shares of the same total are related by it. So each column of a pair is measured against
    /// its own half, in the first split that parts them.
    pub(super) fn split_of(&self, x: usize, y: usize) -> usize {
        let (first, second) = (&self.columns[x].references, &self.columns[y].references);
        first.iter().zip(second).position(|(a, b)| a != b).unwrap_or(0)
    }

    /// A column as a share of its reference in a `split`. The share of a count is weighted by the
    /// root of that reference, which evens out its noise.
    pub(super) fn values(&self, column: usize, split: usize) -> Cow<'_, [f64]> {
        let Column { values, references } = &self.columns[column];
        let Some(&reference) = references.get(split) else { return Cow::Borrowed(values) };
        let of_counts = self.columns[column].holds_counts();
        let pairs = || values.iter().zip(self.references[reference]);
        let known = pairs().filter(|(value, _)| !value.is_nan());
        let (sum, whole) =
            known.fold((0.0, 0.0), |(sum, whole), (value, total)| (sum + value, whole + total));
        let departure = |(&value, &total): (&f64, &f64)| match total > 0.0 {
            true => (value / total - sum / whole) * if of_counts { total.sqrt() } else { 1.0 },
            false => 0.0,
        };
        Cow::Owned(pairs().map(departure).collect())
    }
}
