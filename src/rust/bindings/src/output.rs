//! Results as plain R lists.

use crate::names::{KeepKind, Named};
use crate::value::{Value, named};
use extendr_api::CanBeNA;
use randshift_core::Result;
use randshift_core::geometry::{Points, Tiling};
use randshift_core::inference::{Band, Scores, Verdict};
use randshift_core::shifts::{Keep, Plan};
use randshift_core::study::{Finding, Outcome, Reading, Tally};

/// Shaped here, because R would copy the numbers to give them dimensions.
fn matrix(values: Vec<f64>, rows: usize) -> Value {
    Value::Matrix { values, rows }
}

fn column<T>(rows: &[T], read: impl Fn(&T) -> f64) -> Vec<f64> {
    rows.iter().map(read).collect()
}

/// Counted from one, as R does.
pub fn indices(indices: Vec<u32>) -> Vec<i32> {
    indices.into_iter().map(|index| index as i32 + 1).collect()
}

pub fn points(points: Points) -> Value {
    named!(x = points.x, y = points.y)
}

pub fn tiling(tiling: &Tiling) -> Vec<f64> {
    [tiling.origin, tiling.a, tiling.b].iter().flat_map(|p| [p.x, p.y]).collect()
}

pub fn plan(plan: &Plan) -> Value {
    let (keep, region) = match plan.keep {
        Keep::Wrapped => (KeepKind::Wrapped, vec![]),
        Keep::Overlap => (KeepKind::Overlap, vec![]),
        Keep::Inner(rect) => {
            (KeepKind::Inner, vec![rect.min.x, rect.max.x, rect.min.y, rect.max.y])
        }
        Keep::Eroded { depth, offset } => (KeepKind::Eroded, vec![offset.x, offset.y, depth]),
    };
    let shifts = &plan.shifts[1..];
    let by_column: Vec<f64> =
        shifts.iter().map(|v| v.x).chain(shifts.iter().map(|v| v.y)).collect();
    named!(
        shifts = matrix(by_column, shifts.len()),
        keep = keep.name().to_owned(),
        region = region,
        radius = plan.radius,
        smallest_share = plan.smallest_share,
        rejected = plan.rejected as f64,
        exhausted = plan.exhausted
    )
}

/// The p-value, each column's band, and the columns that depart most. `units` may be empty.
pub fn verdict(verdict: &Verdict, units: &[f64]) -> Value {
    let Verdict { p_value, bands, peak, departures } = verdict;
    let of_bands = |field: fn(&Band) -> f64| column(bands, field);
    named!(
        p_value = *p_value,
        peak = *peak as i32 + 1,
        departures = column(departures, |side| side.map_or(f64::na(), |k| k as f64 + 1.0)),
        bands = named!(
            observed = of_bands(|band| band.observed),
            expected = of_bands(|band| band.expected),
            low = of_bands(|band| band.low),
            high = of_bands(|band| band.high),
            unit = if units.is_empty() { vec![f64::na(); bands.len()] } else { units.to_vec() }
        )
    )
}

pub fn test(
    Outcome { table, scores, verdict, sharp_edge }: Outcome,
    maps: Vec<Value>,
    observations: Option<Value>,
) -> Value {
    let (score_unit, verdict) = (scores.score_unit(), self::verdict(&verdict, &table.units));
    let Scores { rows, scores, rebased, .. } = scores;
    assert!(scores.is_standard_layout());
    let (width, ranked) = (scores.ncols(), scores.into_raw_vec_and_offset().0);
    // Columns that are not ranked are curves for display, and come apart from the values.
    let (values, scores, curves) = if width < table.width {
        let firsts = table.values.iter().step_by(table.width).copied().collect();
        let curves: Vec<&[f64]> = rows.iter().map(|&row| &table.row(row)[1..]).collect();
        (matrix(firsts, 1), matrix(ranked, width), matrix(curves.concat(), table.width - 1))
    } else if ranked == table.values {
        (matrix(ranked, width), Value::SameAs("values"), Value::SameAs("values"))
    } else {
        (matrix(table.values, width), matrix(ranked, width), Value::SameAs("scores"))
    };
    named!(
        verdict = verdict,
        values = values,
        scores = scores,
        curves = curves,
        defined = column(&rows, |&row| row as f64 + 1.0),
        rebased = rebased,
        score_unit = score_unit,
        sharp_edge = sharp_edge,
        maps = Value::List(maps),
        observations = observations.unwrap_or(Value::List(Vec::new()))
    )
}

/// One row for each pair. Its `peak`, `above` and `below` are places among the `distances`.
/// One that a sharp edge could explain has no p-value.
pub fn findings(findings: &[Result<Finding>], distances: usize) -> Value {
    let read = |field: &dyn Fn(&Finding) -> Option<f64>| {
        column(findings, |finding| finding.as_ref().ok().and_then(field).unwrap_or(f64::na()))
    };
    let note = |finding: &Result<Finding>| {
        finding.as_ref().err().map(ToString::to_string).unwrap_or_default()
    };
    let place = |at: Reading| match distances {
        0 => at.column as f64 + 1.0,
        _ => distances.max(at.from_last + 1) as f64 - at.from_last as f64,
    };
    let excess = |at: Reading| at.band.observed / at.band.expected - 1.0;
    named!(
        p_value = read(&|f| (!f.sharp_edge).then_some(f.p_value)),
        sharp_edge = read(&|f| Some(f.sharp_edge.into())),
        nshifts = read(&|f| Some(f.shifts as f64)),
        peak = read(&|f| Some(place(f.peak))),
        observed = read(&|f| Some(f.peak.band.observed)),
        expected = read(&|f| Some(f.peak.band.expected)),
        low = read(&|f| Some(f.peak.band.low)),
        high = read(&|f| Some(f.peak.band.high)),
        unit = read(&|f| Some(f.peak.unit).filter(|unit| !unit.is_nan())),
        note = findings.iter().map(note).collect::<Vec<_>>(),
        above = read(&|f| f.departures[0].map(place)),
        above_effect = read(&|f| f.departures[0].map(excess)),
        below = read(&|f| f.departures[1].map(place)),
        below_effect = read(&|f| f.departures[1].map(excess))
    )
}

pub fn tallies(tallies: &[Tally]) -> Value {
    named!(
        greater = column(tallies, |t| t.greater as f64),
        less = column(tallies, |t| t.less as f64),
        equal = column(tallies, |t| t.equal as f64),
        expected = column(tallies, |t| t.expected),
        low = column(tallies, |t| t.bounds[0]),
        high = column(tallies, |t| t.bounds[1])
    )
}
