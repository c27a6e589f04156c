//! Results as plain R lists.

use extendr_api::prelude::*;
use randshift_core::Result;
use randshift_core::geometry::Points;
use randshift_core::habitat::Tally;
use randshift_core::many::Verdict;
use randshift_core::shifts::{Keep, Plan};
use randshift_core::statistics::Table;
use randshift_core::test::Outcome;

fn doubles(values: &[f64]) -> Doubles {
    let mut out = Doubles::new(values.len());
    out.as_robj_mut().as_real_slice_mut().expect("doubles").copy_from_slice(values);
    out
}

/// Shaped here, because R would copy the numbers to give them dimensions.
fn matrix(values: &[f64], rows: usize) -> Robj {
    let mut out: Robj = doubles(values).into();
    out.set_attrib("dim", [rows as i32, (values.len() / rows) as i32]).expect("the length fits");
    out
}

fn column<T>(rows: &[T], read: impl Fn(&T) -> f64) -> Doubles {
    doubles(&rows.iter().map(read).collect::<Vec<_>>())
}

/// Counted from one, as R does.
pub fn indices(indices: &[u32]) -> Integers {
    let mut out = Integers::new(indices.len());
    let slots = out.as_robj_mut().as_integer_slice_mut().expect("integers");
    slots.iter_mut().zip(indices).for_each(|(slot, &index)| *slot = index as i32 + 1);
    out
}

pub fn points(points: &Points) -> List {
    list!(x = doubles(&points.x), y = doubles(&points.y))
}

pub fn plan(plan: &Plan) -> List {
    let (keep, region) = match plan.keep {
        Keep::Wrapped => ("wrapped", vec![]),
        Keep::Overlap => ("overlap", vec![]),
        Keep::Inner(rect) => ("inner", vec![rect.min.x, rect.max.x, rect.min.y, rect.max.y]),
        Keep::Eroded { depth, offset } => ("eroded", vec![offset.x, offset.y, depth]),
    };
    let shifts = &plan.shifts[1..];
    let by_column: Vec<f64> =
        shifts.iter().map(|v| v.x).chain(shifts.iter().map(|v| v.y)).collect();
    list!(
        shifts = matrix(&by_column, shifts.len()),
        keep = keep,
        region = region,
        radius = plan.radius,
        smallest_share = plan.smallest_share,
        rejected = plan.rejected as f64
    )
}

pub fn test(table: &Table, outcome: &Outcome) -> List {
    let envelope = outcome.envelopes.as_ref().map(|[scores, values]| {
        list!(
            low = &values.low,
            high = &values.high,
            score_low = &scores.low,
            score_high = &scores.high
        )
    });
    let (ranked, width) =
        (outcome.scores.as_slice().expect("standard layout"), outcome.scores.ncols());
    let scores = matrix(ranked, width);
    // Columns that are not ranked are curves for display, and come apart from the values.
    let (values, curves) = if width < table.width {
        let firsts: Vec<f64> = table.values.iter().step_by(table.width).copied().collect();
        let curves: Vec<&[f64]> = outcome.rows.iter().map(|&row| &table.row(row)[1..]).collect();
        (matrix(&firsts, 1), matrix(&curves.concat(), table.width - 1))
    } else if ranked == table.values {
        (scores.clone(), scores.clone())
    } else {
        (matrix(&table.values, width), scores.clone())
    };
    list!(
        p_value = outcome.p_value,
        values = values,
        scores = scores,
        curves = curves,
        defined = column(&outcome.rows, |&row| row as f64 + 1.0),
        expected = doubles(&outcome.expected),
        peak = outcome.peak as i32 + 1,
        departures = column(&outcome.departures, |side| side.map_or(f64::na(), |k| k as f64 + 1.0)),
        envelope = envelope.unwrap_or_else(|| List::new(0))
    )
}

/// `skipped` gives the number of first distances that a pair's test left out.
pub fn verdicts(verdicts: &[Result<Verdict>], skipped: impl Fn(usize) -> usize) -> List {
    let read =
        |field: fn(&Verdict) -> f64| column(verdicts, |v| v.as_ref().map_or(f64::na(), field));
    let note = |verdict: &Result<Verdict>| {
        verdict.as_ref().err().map(ToString::to_string).unwrap_or_default()
    };
    let numbered: Vec<_> = verdicts.iter().enumerate().collect();
    let distance = |index: &dyn Fn(&Verdict) -> Option<usize>| {
        column(&numbered, |(i, verdict)| {
            verdict
                .as_ref()
                .ok()
                .and_then(index)
                .map_or(f64::na(), |k| (skipped(*i) + k + 1) as f64)
        })
    };
    list!(
        p_value = read(|v| v.p_value),
        nshifts = read(|v| v.shifts as f64),
        peak = distance(&|v| Some(v.peak)),
        observed = read(|v| v.observed),
        expected = read(|v| v.expected),
        note = verdicts.iter().map(note).collect::<Vec<_>>(),
        above = distance(&|v| v.departures[0].map(|side| side.0)),
        above_effect = read(|v| v.departures[0].map_or(f64::na(), |side| side.1)),
        below = distance(&|v| v.departures[1].map(|side| side.0)),
        below_effect = read(|v| v.departures[1].map_or(f64::na(), |side| side.1))
    )
}

pub fn tallies(tallies: &[Tally]) -> List {
    list!(
        greater = column(tallies, |t| t.greater as f64),
        less = column(tallies, |t| t.less as f64),
        equal = column(tallies, |t| t.equal as f64),
        expected = column(tallies, |t| t.expected)
    )
}
