//! The filter that whitens values at sites.

use crate::input::Spec;
use crate::pool::run;
use crate::value::{Value, named};
use crate::{output, whitened};
use randshift_core::shifts::Regions;
use randshift_core::whitening::{
    Correlation, Filter, MOST_DERIVATIVES, Neighbours, fit_correlation, maximin_order,
};
use randshift_core::{Result, require_memory};

/// The `count` nearest predecessors of each site, in maximin order or, if `in_order`, as they come.
pub fn neighbours(spec: &Spec) -> Result<Value> {
    let (points, count, in_order) = (spec.points()?, spec.count("count"), spec.has("in_order"));
    require_memory(points.len() * (100 + 12 * count))?;
    let (order, neighbours) = run(spec, 0, |control| {
        let order = match in_order {
            true => (0..points.len() as u32).collect(),
            false => maximin_order(&points, control)?,
        };
        Neighbours::new(&points, &order, count, control).map(|found| (order, found))
    })?;
    Ok(named!(order = output::indices(order), neighbours = output::indices(neighbours.indices)))
}

/// The weights under the given `range`, `nugget` and `derivatives`, or else those that fit the last
/// of `columns` given the others, and the log-likelihood's `gain`. The fit is exponential unless it
/// may be `smooth`.
pub fn filter(spec: &Spec) -> Result<Value> {
    let points = spec.points()?;
    let neighbours = whitened::neighbours(spec, points.len())?;
    require_memory(points.len() * (100 + 32 * neighbours.count + 4 * neighbours.count.pow(2)))?;
    let (correlation, gain) = if spec.has("range") {
        let [range, nugget] = ["range", "nugget"].map(|name| spec.number(name));
        (Correlation { range, nugget, derivatives: spec.count("derivatives") }, f64::NAN)
    } else {
        let columns: Vec<_> = spec.numbers("columns").chunks(points.len()).collect();
        let most_derivatives = if spec.has("smooth") { MOST_DERIVATIVES } else { 0 };
        fit_correlation(&points, &neighbours, &columns, most_derivatives)
    };
    let weights = Filter::new(&points, neighbours, correlation).weights;
    Ok(named!(
        weights = weights,
        range = correlation.range,
        nugget = correlation.nugget,
        derivatives = correlation.derivatives as f64,
        gain = gain
    ))
}

/// The `values` and `scores` of a whitened test, with a row for each shift and a column for each of
/// the `steps` by which the residuals move along a `slope`. They are NaN where undefined.
pub fn line(spec: &Spec) -> Result<Value> {
    let plan = spec.plan();
    let (rows, regions) = (plan.shifts.len(), Regions::new(spec.window(), &plan, 0.0, false));
    let study = whitened::at_sites(spec, &regions)?;
    let line = ["slope", "inflation", "steps"].map(|name| spec.numbers(name));
    let found = run(spec, rows, |control| study.along_line(line, control))?;
    let (mut values, mut scores) = (Vec::new(), vec![f64::NAN; rows * found.len()]);
    for ((table, scored), column) in found.iter().zip(scores.chunks_mut(rows)) {
        values.extend_from_slice(&table.values);
        scored.rows.iter().zip(&scored.scores).for_each(|(&row, &score)| column[row] = score);
    }
    Ok(named!(
        values = Value::Matrix { values, rows },
        scores = Value::Matrix { values: scores, rows }
    ))
}

/// Each of `columns` after the filter.
pub fn whiten(spec: &Spec) -> Result<Value> {
    let (columns, rows) = (spec.numbers("columns"), spec.count("sites"));
    require_memory(16 * columns.len())?;
    let (filter, mut values) = (whitened::filter(spec, rows)?, vec![0.0; columns.len()]);
    columns.chunks(rows).zip(values.chunks_mut(rows)).for_each(|(from, to)| filter.apply(from, to));
    Ok(named!(columns = Value::Matrix { values, rows }))
}
