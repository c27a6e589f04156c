//! Draws the shifts of each edge rule. Nothing here looks at the data.

use super::{Keep, Plan};
use crate::geometry::{Point, Rect, Shape, Tiling, Window};
use crate::inference::sort_key;
use crate::{Control, Error, Result};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::cell::Cell;
use std::collections::HashSet;
use std::f64::consts::PI;

/// A drawn shift must keep this share of the window. A smaller overlap says little of the whole.
pub const USEFUL_SHARE: f64 = 0.25;
/// The user's own shifts are left out only below this share.
const TINY_SHARE: f64 = 0.05;
/// After this many repeats in a row, hardly any step of a lattice is left to draw.
const EXHAUSTED: usize = 100;
/// Each side of the sub-window, as a share of the window's.
const MINUS_SIDE: f64 = 1.0 / 3.0;
const EXACT_SIDE: f64 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EdgeRule {
    Torus,
    Overlap,
    Minus,
    Exact,
}

impl EdgeRule {
    /// Whether the observed data see a special part of the moving layer. A torus shows all of it
    /// to every shift, and the exact rule draws the observed part like the others.
    pub fn changes_region(self) -> bool {
        matches!(self, Self::Overlap | Self::Minus)
    }
}

#[derive(Clone, Debug)]
pub struct Request {
    pub rule: EdgeRule,
    pub count: usize,
    pub radius: Option<f64>,
    pub given: Option<Vec<Point>>,
    /// Drawn shifts are whole multiples of this; 0 leaves an axis continuous.
    pub step: Point,
    /// All shifts, the user's too, are moved to the nearest of its steps.
    pub lattice: Option<Tiling>,
    /// No overlap is offered the same shift twice, so a small lattice can give fewer than `count`.
    pub distinct: bool,
    pub seed: u64,
}

impl Request {
    fn on_lattice(&self, v: Point) -> Point {
        self.lattice.map_or(v, |lattice| lattice.nearest_step(v))
    }

    fn given(&self) -> Option<Vec<Point>> {
        Some(self.given.as_ref()?.iter().map(|&v| self.on_lattice(v)).collect())
    }
}

/// Independent random numbers for each `index`, so that threads need not share a generator.
pub fn stream(seed: u64, index: u64) -> Pcg64Mcg {
    Pcg64Mcg::seed_from_u64(seed ^ index.wrapping_mul(0x9E37_79B9_7F4A_7C15))
}

#[derive(Clone, Copy)]
enum Support {
    Disc(f64),
    Box(Point),
}

impl Support {
    fn extent(self) -> Point {
        match self {
            Self::Disc(radius) => Point::new(radius, radius),
            Self::Box(half) => half,
        }
    }

    fn radius(self) -> f64 {
        match self {
            Self::Disc(radius) => radius,
            Self::Box(half) => half.length(),
        }
    }

    fn contains(self, v: Point) -> bool {
        let slack = 1.0 + 1e-7;
        match self {
            Self::Disc(radius) => v.length() <= radius * slack,
            Self::Box(half) => v.x.abs() <= half.x * slack && v.y.abs() <= half.y * slack,
        }
    }

    /// Uniform on the support, or on the request's steps in it.
    fn sample(self, request: &Request, rng: &mut Pcg64Mcg) -> Point {
        let step = request.step;
        // Draws just outside the support are allowed, since rounding to the lattice can bring them
        // inside.
        let off_axes = request.lattice.filter(|_| step == Point::ZERO);
        let pad = off_axes.map_or(0.0, |lattice| (lattice.a.length() + lattice.b.length()) / 2.0);
        let mut along = |half: f64, step: f64| {
            let value = (2.0 * rng.random::<f64>() - 1.0) * (half + pad + step / 2.0);
            if step > 0.0 { (value / step).round() * step } else { value }
        };
        loop {
            let v = Point::new(along(self.extent().x, step.x), along(self.extent().y, step.y));
            let v = if off_axes.is_some() { request.on_lattice(v) } else { v };
            if self.contains(v) {
                return v;
            }
        }
    }
}

pub fn draw(window: &Window, request: &Request, control: &Control) -> Result<Plan> {
    let rng = &mut stream(request.seed, 0);
    let mut plan = match request.rule {
        EdgeRule::Torus => torus(window, request, rng),
        EdgeRule::Overlap => overlap(window, request, rng, control)?,
        EdgeRule::Minus => minus(window, request, rng)?,
        EdgeRule::Exact => exact(window, request, rng)?,
    };
    plan.shifts.insert(0, Point::ZERO);
    Ok(plan)
}

fn plan_of(request: &Request, shifts: Vec<Point>, keep: Keep, radius: f64) -> Plan {
    Plan {
        rule: request.rule,
        given: request.given.is_some(),
        shifts,
        keep,
        radius,
        smallest_share: 1.0,
        rejected: 0,
        exhausted: false,
    }
}

fn given_or_drawn(support: Support, request: &Request, rng: &mut Pcg64Mcg) -> Vec<Point> {
    let drawn = || (0..request.count).map(|_| support.sample(request, rng)).collect();
    request.given().unwrap_or_else(drawn)
}

fn torus(window: &Window, request: &Request, rng: &mut Pcg64Mcg) -> Plan {
    let radius = request.radius.unwrap_or(window.frame().shorter_side() / 2.0);
    plan_of(request, given_or_drawn(Support::Disc(radius), request, rng), Keep::Wrapped, radius)
}

fn overlap(
    window: &Window,
    request: &Request,
    rng: &mut Pcg64Mcg,
    control: &Control,
) -> Result<Plan> {
    let radius = request.radius.unwrap_or_else(|| overlap_radius(window));
    let mut plan = plan_of(request, Vec::new(), Keep::Overlap, radius);
    let key = |v: Point| (sort_key(v.x), sort_key(v.y));
    let (mut seen, repeats) = (HashSet::from([key(Point::ZERO)]), Cell::new(0));
    let mut offer = |plan: &mut Plan, v: Point, needed: f64| {
        if request.distinct && !seen.insert(key(v)) {
            repeats.set(repeats.get() + 1);
            return Ok(());
        }
        repeats.set(0);
        let share = window.overlap_share(v);
        if share >= needed {
            plan.shifts.push(v);
            plan.smallest_share = plan.smallest_share.min(share);
        } else {
            plan.rejected += 1;
        }
        control.check()
    };
    if let Some(given) = request.given() {
        given.iter().try_for_each(|&v| offer(&mut plan, v, TINY_SHARE))?;
    } else {
        while plan.shifts.len() < request.count && repeats.get() < EXHAUSTED {
            if plan.rejected > 5000 + 200 * plan.shifts.len() {
                return Err(Error::NoUsableOverlap);
            }
            offer(&mut plan, Support::Disc(radius).sample(request, rng), USEFUL_SHARE)?;
        }
        plan.exhausted = plan.shifts.len() < request.count;
    }
    if plan.shifts.is_empty() { Err(Error::NoUsableOverlap) } else { Ok(plan) }
}

/// Half the shorter side, shrunk until all overlaps are useful. It is never less than half the root
/// of the window's area, because a thin strip can still be shifted far along its length.
fn overlap_radius(window: &Window) -> f64 {
    let largest = window.frame().shorter_side() / 2.0;
    let smallest = largest.min(window.area().sqrt() / 2.0);
    let useful = |radius: f64| {
        let directions = (0..24).map(|k| Point::polar(radius, f64::from(k) * PI / 24.0));
        directions.into_iter().all(|v| window.overlap_share(v) >= USEFUL_SHARE)
    };
    let candidates = (0..=8).map(|k| smallest + (largest - smallest) * f64::from(k) / 8.0);
    candidates.take_while(|&radius| useful(radius)).last().unwrap_or(smallest)
}

/// The offsets by which a sub-window with sides of `side` times the window's can move.
fn room_to_move(window: &Window, side: f64, radius: Option<f64>) -> Support {
    match (radius, window) {
        (Some(radius), _) => Support::Disc(radius),
        (None, Window::Rect(rect)) => Support::Box(rect.size() * ((1.0 - side) / 2.0)),
        (None, Window::Shape(shape)) => Support::Disc(shape.depth_keeping(side * side)),
    }
}

fn inner_rect(rect: Rect) -> Result<Keep> {
    if rect.area() > 0.0 { Ok(Keep::Inner(rect)) } else { Err(Error::NoSubWindow) }
}

fn eroded(shape: &Shape, depth: f64, offset: Point) -> Result<Keep> {
    let possible = depth > 0.0 && depth <= shape.depth_keeping(0.01);
    if possible { Ok(Keep::Eroded { depth, offset }) } else { Err(Error::NoSubWindow) }
}

fn minus(window: &Window, request: &Request, rng: &mut Pcg64Mcg) -> Result<Plan> {
    let support = room_to_move(window, MINUS_SIDE, request.radius);
    let shifts = given_or_drawn(support, request, rng);
    let longest = shifts.iter().fold(support.radius(), |longest, &v| {
        if support.contains(v) { longest } else { longest.max(v.length()) }
    });
    let keep = match window {
        Window::Rect(rect) if shifts.iter().all(|&v| support.contains(v)) => {
            inner_rect(rect.inset(support.extent()))?
        }
        Window::Rect(rect) => {
            inner_rect(shifts.iter().fold(*rect, |kept, &v| kept.intersection(&rect.moved(v))))?
        }
        Window::Shape(shape) => eroded(shape, longest, Point::ZERO)?,
    };
    Ok(plan_of(request, shifts, keep, longest))
}

/// The observed placement is drawn like all the others, which is what makes the test exact.
fn exact(window: &Window, request: &Request, rng: &mut Pcg64Mcg) -> Result<Plan> {
    let support = room_to_move(window, EXACT_SIDE, request.radius.map(|radius| radius / 2.0));
    let observed = support.sample(request, rng);
    let shifts = (0..request.count).map(|_| observed - support.sample(request, rng)).collect();
    let keep = match window {
        Window::Rect(rect) => inner_rect(rect.inset(support.extent()).moved(observed))?,
        Window::Shape(shape) => eroded(shape, support.radius(), observed)?,
    };
    Ok(plan_of(request, shifts, keep, 2.0 * support.radius()))
}
