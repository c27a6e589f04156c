//! From a table of values to scores that can be compared across shifts.

use super::{Deviations, Rebase, Variance};
use crate::estimators::Table;
use crate::{Control, Error, Result};
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Plain,
    /// Ranked by absolute value.
    Absolute,
    /// Observed over expected counts. Each value's baseline gives its standard deviation.
    Ratio,
}

/// How a statistic's values are made comparable across shifts.
#[derive(Default)]
pub struct Scoring<'a> {
    pub(crate) rebase: Rebase,
    pub(crate) scale: Scale,
    pub(crate) variance: Option<Box<dyn Variance + 'a>>,
    /// Whether the scores are known to have a mean square of at least one.
    pub(crate) unit_spread: bool,
}

impl Scoring<'_> {
    /// The one score of close pairs against their backgrounds.
    pub(crate) fn of_ratios() -> Self {
        Self { scale: Scale::Ratio, ..Self::default() }
    }
}

pub struct Scores {
    /// The table's rows at which the statistic is defined, ascending from 0. Only those are ranked.
    pub rows: Vec<usize>,
    /// One row for each of `rows`.
    pub scores: Array2<f64>,
    /// Per column, the observed value, and the value that no relation would give.
    pub observed: Vec<f64>,
    pub expected: Vec<f64>,
    /// Whether the shifts were measured against their own regions' baselines.
    pub rebased: bool,
    /// The first column as it was estimated. Equal values tie whatever their scores.
    pub(super) first_column: Vec<f64>,
    pub(super) scale: Scale,
    /// Per column, the standard deviation that made the observed score.
    spreads: Vec<f64>,
}

impl Scores {
    /// What one unit of the first column's observed score is in the statistic's units.
    pub fn score_unit(&self) -> f64 {
        self.spreads[0]
    }

    /// The effect that the observed data would have with each score. It is measured `from_zero`, or
    /// from the value expected.
    pub(crate) fn effects(&self, from_zero: bool) -> Array2<f64> {
        Array2::from_shape_fn(self.scores.dim(), |(i, k)| {
            self.to_value(k, self.scores[[i, k]]) - if from_zero { 0.0 } else { self.expected[k] }
        })
    }

    /// The value that would have given the observed data this score. It lies on the same side of the
    /// observed value as the score does of the observed score, whatever the rounding.
    pub(crate) fn to_value(&self, column: usize, score: f64) -> f64 {
        let (own, observed) = (self.scores[[0, column]], self.observed[column]);
        if score.is_infinite() || score == own {
            return if score == own { observed } else { score };
        }
        let value = match self.scale {
            Scale::Plain => observed + (score - own) * self.spreads[column],
            Scale::Absolute => score,
            Scale::Ratio => super::ratio::value(score, self.spreads[column]),
        };
        let least = 1e-12 * observed.abs() + f64::MIN_POSITIVE;
        match self.scale {
            Scale::Absolute => value,
            _ if score > own => value.max(observed + least),
            Scale::Ratio => value.min(observed - least).max(0.0),
            Scale::Plain => value.min(observed - least),
        }
    }
}

/// Scores the first `width` columns of the table.
pub fn score(table: &Table, width: usize, scoring: &Scoring, control: &Control) -> Result<Scores> {
    let (rows, mut values) = defined_rows(table, width)?;
    let (first_column, observed) = (values.column(0).to_vec(), values.row(0).to_vec());
    let rebased = scoring.rebase.apply(&mut values, &rows, table);
    let mut expected = column_means(values.slice(s![1.., ..])).to_vec();
    let mut spreads = vec![1.0; width];
    if let Some(variance) = &scoring.variance {
        let baseline = table.baselines[0];
        subtract_centre(
            &mut values,
            (scoring.rebase == Rebase::FromCentre).then_some(baseline.centre),
        );
        let deviations = Deviations {
            shifts: &rows,
            sizes: &table.sizes,
            spread: baseline.spread,
            values: values.view(),
        };
        let weights =
            variance.of(&deviations, control)?.mapv_into(|variance| inverse(variance.sqrt()));
        let weights = weights.broadcast(values.dim()).expect("one column, or one per column");
        spreads = weights.row(0).iter().map(|&weight| inverse(weight)).collect();
        values *= &weights;
    }
    match scoring.scale {
        Scale::Plain => {}
        Scale::Absolute => values.mapv_inplace(f64::abs),
        Scale::Ratio => {
            let spread = |i: usize, k: usize| table.baselines[rows[i] * table.width + k].spread;
            values.indexed_iter_mut().for_each(|((i, k), to)| {
                *to = super::ratio::score(*to, spread(i, k), spread(0, k))
            });
            (expected, spreads) = (vec![1.0; width], (0..width).map(|k| spread(0, k)).collect());
        }
    }
    if scoring.unit_spread {
        widen_shifts(&mut values);
    }
    if !values.iter().fold(true, |all, score| all & score.is_finite()) {
        return Err(Error::ObservedUndefined);
    }
    let scale = scoring.scale;
    Ok(Scores { rows, scores: values, observed, expected, rebased, first_column, scale, spreads })
}

/// Spreads the shifts' scores about their mean until their mean square is at least one. That is its
/// value if a filter has left no autocorrelation. The shifts show what more there is, but a window
/// holds few independent ones, so a smaller value is their own sampling error.
fn widen_shifts(scores: &mut Array2<f64>) {
    for mut column in scores.columns_mut() {
        let observed = column[0];
        let mut shifts = column.slice_mut(s![1..]);
        let (mean, variance) = (shifts.mean().unwrap_or(0.0), shifts.var(0.0));
        let stretch = ((1.0 - mean * mean) * inverse(variance)).max(1.0).sqrt();
        // A shift that repeats the observed data stays tied with them.
        let tied = |score: f64| (score - observed).abs() <= 1e-9 * observed.abs();
        shifts.mapv_inplace(
            |score| if tied(score) { score } else { mean + (score - mean) * stretch },
        );
    }
}

fn defined_rows(table: &Table, width: usize) -> Result<(Vec<usize>, Array2<f64>)> {
    let ranked = |row: usize| &table.row(row)[..width];
    let defined =
        |row: &usize| ranked(*row).iter().fold(true, |all, value| all & value.is_finite());
    let rows: Vec<usize> = (0..table.rows()).filter(defined).collect();
    if rows.first() != Some(&0) {
        return Err(Error::ObservedUndefined);
    } else if rows.len() == 1 {
        return Err(Error::ShiftsUndefined);
    }
    let mut values = Vec::with_capacity(rows.len() * width);
    if rows.len() * width == table.values.len() {
        values.extend_from_slice(&table.values);
    } else {
        rows.iter().for_each(|&row| values.extend_from_slice(ranked(row)));
    }
    let values = Array2::from_shape_vec((rows.len(), width), values).expect("whole rows");
    Ok((rows, values))
}

/// Zero for a spread of zero, which leaves a score of zero.
fn inverse(spread: f64) -> f64 {
    if spread > 0.0 { spread.recip() } else { 0.0 }
}

/// Takes the `given` centre, or else its mean, from each column.
fn subtract_centre(values: &mut Array2<f64>, given: Option<f64>) {
    // The observed row goes first, so that equal values leave exactly zero.
    let first = values.row(0).to_owned();
    subtract_row(values, &first);
    let offset = match given {
        Some(centre) => centre - &first,
        None => column_means(values.view()),
    };
    subtract_row(values, &offset);
}

// ndarray goes row by row, which is slow where a row is one number.

fn column_means(values: ArrayView2<f64>) -> Array1<f64> {
    if values.ncols() == 1 {
        let sum = values.column(0).iter().fold(0.0, |sum, value| sum + value);
        return Array1::from_elem(1, sum / values.nrows() as f64);
    }
    values.mean_axis(Axis(0)).expect("the observed row is there")
}

fn subtract_row(values: &mut Array2<f64>, row: &Array1<f64>) {
    if values.ncols() == 1 { *values -= row[0] } else { *values -= row }
}
