//! The shifts, and what each one keeps.

use crate::input::Spec;
use crate::output;
use crate::pool::run;
use crate::value::{Value, named};
use randshift_core::geometry::{Points, Window};
use randshift_core::shifts::{View, draw};
use randshift_core::{Control, Result, require_memory};

pub fn plan(spec: &Spec) -> Result<Value> {
    let (window, request) = (spec.window(), spec.request());
    require_memory(64 * request.count)?;
    // So few shifts of a rectangle are drawn before a thread would have started.
    let quick = request.count <= 20_000 && matches!(window, Window::Rect(_));
    let plan = if quick {
        draw(window, &request, &Control::default())
    } else {
        run(spec, 0, |control| draw(window, &request, control))
    };
    Ok(output::plan(&plan?))
}

/// What one shift keeps, for a statistic written in R: `moved` points, and `sources` of `fixed` ones.
pub fn view(spec: &Spec) -> Result<Value> {
    let (window, plan) = (spec.window(), spec.plan());
    let view = View::new(window, &plan, plan.shifts.len() - 1);
    let (fixed, moving) = (spec.part("fixed").points()?, spec.part("moving").points()?);
    let (mut sources, mut moved) = (Points::zeros(fixed.len()), Points::zeros(moving.len()));
    if moving.is_empty() {
        view.sources(&fixed, &mut sources);
    } else {
        view.fixed_points(&fixed, &mut sources);
    }
    view.move_points(&moving, &mut moved);
    Ok(named!(sources = output::points(sources), moved = output::points(moved)))
}
