//! Reads the named lists that R sends. A missing or mistyped entry is a bug, and panics.

use extendr_api::prelude::*;
use randshift_core::Result;
use randshift_core::error::require_memory;
use randshift_core::geometry::{Grid, Outline, Point, Points, Rect, Tiling, Window};
use randshift_core::index::Pixels;
use randshift_core::pattern_test::{Engine, Ground};
use randshift_core::ranking::Alternative;
use randshift_core::raster::Raster;
use randshift_core::shifts::{EdgeRule, Keep, Plan, Request};
use randshift_core::simd::Simd;
use randshift_core::test::{Hypothesis, Scaling};

/// Entries are found by their exact names; `List::dollar` would match partial ones.
pub struct Spec(Vec<(&'static str, Robj)>);

impl Spec {
    pub fn new(list: &List) -> Self {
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

    pub fn text(&self, name: &str) -> String {
        self.get(name).as_str().expect("a string").to_owned()
    }

    pub fn part(&self, name: &str) -> Self {
        Self::new(&self.get(name).as_list().expect("a list"))
    }

    pub fn each<T>(&self, name: &str, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        let parts = self.get(name).as_list().expect("a list");
        parts.values().map(|part| read(&Self::new(&part.as_list().expect("a list")))).collect()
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
        <&ExternalPtr<Window>>::try_from(self.get("window")).expect("a prepared window")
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
        Pixels::new(size, self.rect("frame"), self.point("first"), self.point("step"), Simd::best())
    }

    pub fn raster(&self) -> Result<Raster> {
        let values = self.numbers("values");
        require_memory(8 * values.len())?;
        Ok(Raster::new(values, self.pixels()))
    }

    pub fn seed(&self) -> u64 {
        self.number("seed") as u64
    }

    pub fn engine(&self) -> Engine {
        match self.text("engine").as_str() {
            "exact" => Engine::Exact,
            "lattice" => Engine::Lattice,
            _ => Engine::Auto,
        }
    }

    pub fn scaling(&self) -> Scaling {
        match self.text("edge").as_str() {
            "count" => Scaling::Count,
            "ker" => Scaling::Kernel { bandwidth: self.number("bandwidth") },
            "var" => Scaling::Model,
            _ => Scaling::None,
        }
    }

    pub fn hypothesis(&self) -> Hypothesis {
        let alternative = match self.text("alternative").as_str() {
            "less" => Alternative::Less,
            "greater" => Alternative::Greater,
            _ => Alternative::TwoSided,
        };
        Hypothesis { alternative, alpha: self.number("alpha") }
    }

    fn edge_rule(&self) -> EdgeRule {
        match self.text("edge").as_str() {
            "torus" | "viladomat" => EdgeRule::Torus,
            "minus" => EdgeRule::Minus,
            "exact" => EdgeRule::Exact,
            _ => EdgeRule::Overlap,
        }
    }

    /// From its origin and its two steps.
    pub fn lattice(&self) -> Option<Tiling> {
        let at = |i: usize| Point::new(self.numbers("lattice")[i], self.numbers("lattice")[i + 1]);
        self.has("lattice").then(|| Tiling { origin: at(0), a: at(2), b: at(4) })
    }

    pub fn ground(&self) -> Ground<'_> {
        Ground { window: self.window(), lattice: self.lattice(), crowded: self.has("crowded") }
    }

    pub fn request(&self) -> Request {
        Request {
            rule: self.edge_rule(),
            lattice: self.lattice(),
            count: self.count("nshifts"),
            radius: self.has("radius").then(|| self.number("radius")),
            given: self.has("shifts").then(|| self.vectors("shifts")),
            step: self.point("step"),
            seed: self.seed(),
        }
    }

    /// The inverse of `output::plan`.
    pub fn plan(&self) -> Plan {
        self.part("plan").plan_under(self.edge_rule())
    }

    fn plan_under(&self, rule: EdgeRule) -> Plan {
        let keep = match self.text("keep").as_str() {
            "wrapped" => Keep::Wrapped,
            "inner" => Keep::Inner(self.rect("region")),
            "eroded" => {
                Keep::Eroded { depth: self.numbers("region")[2], offset: self.point("region") }
            }
            _ => Keep::Overlap,
        };
        Plan {
            rule,
            given: self.has("given"),
            shifts: [Point::ZERO].into_iter().chain(self.vectors("shifts")).collect(),
            keep,
            radius: self.number("radius"),
            smallest_share: self.number("smallest_share"),
            rejected: self.count("rejected"),
        }
    }
}
