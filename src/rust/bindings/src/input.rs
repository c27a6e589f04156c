//! Reads the named lists that R sends. A missing or mistyped entry is a bug, and panics.

use crate::boundary::window_behind;
use crate::names::{Edge, KeepKind, Named};
use extendr_api::prelude::*;
use ndarray::Array2;
use randshift_core::geometry::{Grid, Outline, Point, Points, Rect, Tiling, Window};
use randshift_core::index::{Pixels, Warp};
use randshift_core::inference::Hypothesis;
use randshift_core::shifts::{EdgeRule, Keep, Plan, Request};
use randshift_core::study::Scaling;
use randshift_core::{Raster, Result, Simd, require_memory};

/// Entries are found by their exact names; `List::dollar` would match partial ones.
pub struct Spec(Vec<(&'static str, Robj)>);

impl Spec {
    pub fn new(list: &Robj) -> Self {
        let list = list.as_list().expect("a list");
        Self(list.iter().filter(|(_, value)| !value.is_null()).collect())
    }

    fn find(&self, name: &str) -> Option<&Robj> {
        self.0.iter().find(|entry| entry.0 == name).map(|entry| &entry.1)
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn get(&self, name: &str) -> &Robj {
        self.find(name).unwrap_or_else(|| panic!("no entry {name}"))
    }

    pub fn numbers(&self, name: &str) -> &[f64] {
        self.get(name).as_real_slice().unwrap_or_else(|| panic!("{name} is not double"))
    }

    pub fn number(&self, name: &str) -> f64 {
        self.get(name).as_integer().map_or_else(|| self.numbers(name)[0], f64::from)
    }

    pub fn count(&self, name: &str) -> usize {
        self.number(name) as usize
    }

    /// R's indices, counted from zero.
    pub fn indices(&self, name: &str) -> Vec<usize> {
        self.get(name)
            .as_integer_slice()
            .expect("integers")
            .iter()
            .map(|&i| i as usize - 1)
            .collect()
    }

    pub fn choice<T: Named>(&self, name: &str) -> T {
        T::from_name(name, self.get(name).as_str().unwrap_or_else(|| panic!("{name} is no string")))
    }

    pub fn optional_choice<T: Named>(&self, name: &str) -> Option<T> {
        self.has(name).then(|| self.choice(name))
    }

    /// The numbers of points in two patterns.
    pub fn sizes(&self) -> (usize, usize) {
        (self.numbers("sizes")[0] as usize, self.numbers("sizes")[1] as usize)
    }

    pub fn part(&self, name: &str) -> Self {
        Self::new(self.get(name))
    }

    pub fn parts(&self, name: &str) -> Vec<Self> {
        self.get(name).as_list().expect("a list").values().map(|part| Self::new(&part)).collect()
    }

    pub fn each<T>(&self, name: &str, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.parts(name).iter().map(read).collect()
    }

    pub fn matrix(&self, name: &str, rows: usize) -> Array2<f64> {
        let values = if self.get(name).len() > 0 { self.numbers(name) } else { &[] };
        let shape = (rows, values.len() / rows);
        Array2::from_shape_fn(shape, |(row, column)| values[column * rows + row])
    }

    pub fn point(&self, name: &str) -> Point {
        Point::new(self.numbers(name)[0], self.numbers(name)[1])
    }

    pub fn rect(&self, name: &str) -> Rect {
        let sides = self.numbers(name);
        Rect::new(sides[0], sides[1], sides[2], sides[3])
    }

    pub fn points(&self) -> Result<Points> {
        require_memory(80 * self.numbers("x").len())?;
        Ok(Points { x: self.numbers("x").to_vec(), y: self.numbers("y").to_vec() })
    }

    /// The rows of a two-column matrix.
    fn vectors(&self, name: &str) -> Vec<Point> {
        let (x, y) = self.numbers(name).split_at(self.numbers(name).len() / 2);
        x.iter().zip(y).map(|(&x, &y)| Point::new(x, y)).collect()
    }

    pub fn window(&self) -> &Window {
        window_behind(self.get("window")).expect("a prepared window")
    }

    pub fn mask_outline(&self) -> Outline {
        let (inside, ny) =
            (self.get("inside").as_logical_slice().expect("flags"), self.count("ny"));
        Outline::from_pixels(&Grid::new(&self.rect("frame"), inside.len() / ny, ny), |x, y| {
            inside[x * ny + y].is_true()
        })
    }

    pub fn pixels(&self) -> Pixels {
        let size = (self.get("values").len() / self.count("ny"), self.count("ny"));
        let laid_out = |grid: &Self| {
            let (first, step) = (grid.point("first"), grid.point("step"));
            Pixels::new(size, grid.rect("frame"), first, step, Simd::best())
        };
        if !self.has("warp") {
            return laid_out(self);
        }
        let warp = self.part("warp");
        let pole = warp.has("pole").then(|| warp.number("pole"));
        laid_out(&warp).through(Warp::new(warp.rect("mesh"), warp.vectors("nodes"), pole))
    }

    pub fn raster(&self) -> Result<Raster> {
        let values = self.numbers("values");
        require_memory(8 * values.len())?;
        Ok(Raster::new(values, self.pixels()).on(self.lattice()))
    }

    pub fn seed(&self) -> u64 {
        self.number("seed") as u64
    }

    pub fn scaling(&self) -> Scaling {
        match self.choice("edge") {
            Edge::Count => Scaling::Count,
            Edge::Ker => Scaling::Kernel { bandwidth: self.number("bandwidth") },
            Edge::Var => Scaling::Model,
            Edge::Torus | Edge::Minus | Edge::Exact | Edge::Viladomat => Scaling::None,
        }
    }

    pub fn hypothesis(&self) -> Hypothesis {
        Hypothesis { alternative: self.choice("alternative"), alpha: self.number("alpha") }
    }

    fn edge_rule(&self) -> EdgeRule {
        match self.choice("edge") {
            Edge::Torus | Edge::Viladomat => EdgeRule::Torus,
            Edge::Minus => EdgeRule::Minus,
            Edge::Exact => EdgeRule::Exact,
            Edge::Count | Edge::Var | Edge::Ker => EdgeRule::Overlap,
        }
    }

    /// From its origin and its two steps.
    pub fn tiling(&self, name: &str) -> Option<Tiling> {
        let at = |i: usize| Point::new(self.numbers(name)[i], self.numbers(name)[i + 1]);
        self.has(name).then(|| Tiling { origin: at(0), a: at(2), b: at(4) })
    }

    pub fn lattice(&self) -> Option<Tiling> {
        self.tiling("lattice")
    }

    pub fn request(&self) -> Request {
        Request {
            rule: self.edge_rule(),
            lattice: self.lattice(),
            count: self.count("nshifts"),
            radius: self.has("radius").then(|| self.number("radius")),
            given: self.has("shifts").then(|| self.vectors("shifts")),
            step: self.point("step"),
            distinct: self.has("distinct"),
            seed: self.seed(),
        }
    }

    /// The inverse of `output::plan`.
    pub fn plan(&self) -> Plan {
        self.part("plan").plan_under(self.edge_rule())
    }

    fn plan_under(&self, rule: EdgeRule) -> Plan {
        let keep = match self.choice("keep") {
            KeepKind::Wrapped => Keep::Wrapped,
            KeepKind::Inner => Keep::Inner(self.rect("region")),
            KeepKind::Eroded => {
                Keep::Eroded { depth: self.numbers("region")[2], offset: self.point("region") }
            }
            KeepKind::Overlap => Keep::Overlap,
        };
        Plan {
            rule,
            given: self.has("given"),
            shifts: [Point::ZERO].into_iter().chain(self.vectors("shifts")).collect(),
            keep,
            radius: self.number("radius"),
            smallest_share: self.number("smallest_share"),
            rejected: self.count("rejected"),
            exhausted: self.get("exhausted").as_bool().expect("a flag"),
        }
    }
}
