//! One test, from the statistic's values to a p-value.

use crate::ranking::{Alternative, Envelope, erl_test, scalar_test};
use crate::scoring::{Noise, Scale, Scoring};
use crate::shifts::{Plan, Regions};
use crate::statistics::{Statistic, Table, tabulate};
use crate::{Control, Error, Result};
use ndarray::{Array2, Axis};
use std::sync::OnceLock;

pub trait Test: Sync {
    /// The statistic in `rows` rows, of which the first is the observed data's.
    fn table(&self, rows: usize, control: &Control) -> Result<Table>;

    fn scoring(&self) -> &Scoring<'_>;

    /// How many of the table's first columns are ranked; any others are only for display.
    fn ranked_columns(&self) -> usize;

    /// Whether the ranked columns are a curve, which takes the envelope test even if it has one point.
    fn is_curve(&self) -> bool {
        false
    }
}

pub struct ShiftTest<'a, S> {
    pub statistic: S,
    pub regions: &'a Regions<'a>,
    pub scoring: Scoring<'a>,
    pub is_curve: bool,
}

impl<S: Statistic> Test for ShiftTest<'_, S> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        tabulate(&self.statistic, self.regions, rows, control)
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.scoring
    }

    fn ranked_columns(&self) -> usize {
        if self.is_curve { self.statistic.width() } else { 1 }
    }

    fn is_curve(&self) -> bool {
        self.is_curve
    }
}

/// Values computed elsewhere, as by a user's function.
pub struct Tabulated<'a> {
    pub table: Table,
    pub scoring: Scoring<'a>,
    pub is_curve: bool,
}

impl Test for Tabulated<'_> {
    fn table(&self, _: usize, _: &Control) -> Result<Table> {
        Ok(self.table.clone())
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.scoring
    }

    fn ranked_columns(&self) -> usize {
        self.table.width
    }

    fn is_curve(&self) -> bool {
        self.is_curve
    }
}

#[derive(Clone, Copy)]
pub struct Hypothesis {
    pub alternative: Alternative,
    pub alpha: f64,
}

pub struct Outcome {
    pub p_value: f64,
    /// The table's rows at which the statistic is defined. Only those are ranked.
    pub rows: Vec<usize>,
    pub scores: Array2<f64>,
    /// Per ranked column, the mean value under the shifts.
    pub expected: Vec<f64>,
    /// The column where the observed score lies farthest out, in standard deviations.
    pub peak: usize,
    /// The same among the columns above the envelope, and among those below it.
    pub departures: [Option<usize>; 2],
    /// For a curve: the envelope of the scores, and the same in the statistic's units.
    pub envelopes: Option<[Envelope; 2]>,
    /// Whether each shift's value was measured against its own region's baseline.
    pub rebased: bool,
}

/// Tests fixed layer `x` against moving layer `y`.
pub fn run_test(
    study: &dyn Study,
    (x, y): (usize, usize),
    rows: usize,
    hypothesis: Hypothesis,
    control: &Control,
) -> Result<(Table, Outcome)> {
    let test = study.test(x, y, control)?;
    let table = test.table(rows, control)?;
    let outcome = conclude(test.as_ref(), &table, hypothesis, control)?;
    Ok((table, outcome))
}

fn conclude(
    test: &dyn Test,
    table: &Table,
    hypothesis: Hypothesis,
    control: &Control,
) -> Result<Outcome> {
    let (width, scoring) = (test.ranked_columns(), test.scoring());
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
    rows.iter().for_each(|&row| values.extend_from_slice(ranked(row)));
    let mut values = Array2::from_shape_vec((rows.len(), width), values).expect("whole rows");
    let first_column = values.column(0).to_vec();
    let rebased = scoring.rebase.apply(&mut values, &rows, table);
    let expected =
        values.slice(ndarray::s![1.., ..]).mean_axis(Axis(0)).expect("a shift is there").to_vec();
    let scored = scoring.score(values, &rows, table, control)?;
    if !scored.scores.iter().fold(true, |all, score| all & score.is_finite()) {
        return Err(Error::ObservedUndefined);
    }

    let alternative = if scoring.scale == Scale::Absolute {
        Alternative::Greater
    } else {
        hypothesis.alternative
    };
    let rank = || {
        if !test.is_curve() {
            let scores = scored.scores.column(0).to_vec();
            return Ok((scalar_test(&scores, &first_column, alternative), None));
        }
        let (p_value, envelope) =
            erl_test(scored.scores.view(), alternative, hypothesis.alpha, control)?;
        let in_units = |scores: &[f64]| {
            scores.iter().enumerate().map(|(k, &s)| scored.to_value(k, s)).collect()
        };
        let of_values = Envelope { low: in_units(&envelope.low), high: in_units(&envelope.high) };
        Ok((p_value, Some([envelope, of_values])))
    };
    let (ranked, z) = rayon::join(rank, || standardised_observed(&scored.scores));
    let (p_value, envelopes) = ranked?;
    let farthest = |side: Alternative, among: &dyn Fn(usize) -> bool| {
        let departure = |&k: &usize| match side {
            Alternative::TwoSided => z[k].abs(),
            Alternative::Greater => z[k],
            Alternative::Less => -z[k],
        };
        (0..width).filter(|&k| among(k)).max_by(|a, b| departure(a).total_cmp(&departure(b)))
    };
    let peak = farthest(alternative, &|_| true).unwrap_or(0);
    let observed = scored.scores.row(0);
    let departures = envelopes.as_ref().map_or([None; 2], |[envelope, _]| {
        [
            farthest(Alternative::Greater, &|k| observed[k] > envelope.high[k]),
            farthest(Alternative::Less, &|k| observed[k] < envelope.low[k]),
        ]
    });
    Ok(Outcome {
        p_value,
        rows,
        scores: scored.scores,
        expected,
        peak,
        departures,
        envelopes,
        rebased,
    })
}

/// The observed score's distance from the mean in each column, in proportion to the spread.
fn standardised_observed(scores: &Array2<f64>) -> Vec<f64> {
    let mean = scores.mean_axis(Axis(0)).expect("the observed row is there");
    let mut squares = vec![f64::MIN_POSITIVE; scores.ncols()];
    for row in scores.rows() {
        squares
            .iter_mut()
            .zip(row)
            .zip(&mean)
            .for_each(|((sum, s), mean)| *sum += (s - mean) * (s - mean));
    }
    (0..scores.ncols()).map(|k| (scores[[0, k]] - mean[k]) / squares[k].sqrt()).collect()
}

/// Layers that can be tested in pairs under one plan, sharing their indexes and geometry.
pub trait Study: Sync {
    /// The test of fixed layer `x` against moving layer `y`.
    fn test<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Test + 's>>;
}

/// Work that pairs share. It is done outside the lock, because a thread that waits for rayon may
/// take up another pair, which would wait for the lock.
pub(crate) fn shared<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

/// How overlaps of different sizes are made comparable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    None,
    Count,
    Kernel { bandwidth: f64 },
    Model,
}

impl Scaling {
    /// Refuses shifts that leave patterns much as they were. `points` is the smaller one's size,
    /// and `range` the distance over which the statistic changes little.
    pub fn check_shifts(self, regions: &Regions, points: f64, range: f64) -> Result<()> {
        let side = regions.window.area().sqrt();
        let least = match self {
            Self::None => return Ok(()),
            // Below this the usual shift cuts off no point at all.
            Self::Count | Self::Model => side / points,
            Self::Kernel { .. } => range.max(side / points),
        };
        // However few the points, shifts across a good part of the window do move them.
        let least = least.min(0.15 * side.min(regions.window.frame().shorter_side()));
        // A few random shifts may all be short by chance, so those are judged by their radius.
        let Plan { shifts, radius, given, .. } = regions.plan;
        let long =
            if *given { shifts.iter().any(|v| v.length() >= least) } else { *radius >= least };
        if !long { Err(Error::ShiftsTooShort { least }) } else { Ok(()) }
    }

    /// The corrections that need no model of the data. `gaps` says whether they lack some values.
    pub fn generic<'a>(self, regions: &'a Regions<'a>, noise: Noise, gaps: bool) -> Scoring<'a> {
        use crate::scoring::{CountVariance, KernelVariance, Variance};
        let variance: Option<Box<dyn Variance>> = match self {
            Self::Count => Some(Box::new(CountVariance { noise, gaps, regions })),
            Self::Kernel { bandwidth } => {
                Some(Box::new(KernelVariance { shifts: &regions.plan.shifts, bandwidth }))
            }
            Self::None | Self::Model => None,
        };
        Scoring { variance, ..Scoring::default() }
    }
}
