//! Points and rectangles.

use std::ops::{Add, Mul, Neg, Sub};

/// One instruction, where `f64::min` takes three to pass over a NaN.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const ZERO: Self = Self::new(0.0, 0.0);

    #[inline(always)]
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn polar(length: f64, angle: f64) -> Self {
        Self::new(length * angle.cos(), length * angle.sin())
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive if `other` points to the left.
    #[inline(always)]
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    #[inline]
    pub fn rounded(self) -> Self {
        Self::new(self.x.round(), self.y.round())
    }

    #[inline(always)]
    pub fn squared(self) -> f64 {
        self.dot(self)
    }

    #[inline(always)]
    pub fn length(self) -> f64 {
        self.squared().sqrt()
    }
}

impl Add for Point {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Neg for Point {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

/// Coordinates in two arrays, the layout that vectorises.
#[derive(Clone, Debug, Default)]
pub struct Points {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Points {
    pub fn zeros(len: usize) -> Self {
        Self { x: vec![0.0; len], y: vec![0.0; len] }
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    pub fn is_empty(&self) -> bool {
        self.x.is_empty()
    }

    #[inline(always)]
    pub fn at(&self, i: usize) -> Point {
        Point::new(self.x[i], self.y[i])
    }

    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Point> + Clone + '_ {
        self.x.iter().zip(&self.y).map(|(&x, &y)| Point::new(x, y))
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        indices.iter().map(|&i| self.at(i)).collect()
    }
}

impl FromIterator<Point> for Points {
    fn from_iter<I: IntoIterator<Item = Point>>(points: I) -> Self {
        let (x, y) = points.into_iter().map(|p| (p.x, p.y)).unzip();
        Self { x, y }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn new(x0: f64, x1: f64, y0: f64, y1: f64) -> Self {
        Self { min: Point::new(x0, y0), max: Point::new(x1, y1) }
    }

    pub fn around(points: impl Iterator<Item = Point>) -> Self {
        let empty = Self::new(f64::MAX, f64::MIN, f64::MAX, f64::MIN);
        points.fold(empty, |r, p| {
            Self::new(r.min.x.min(p.x), r.max.x.max(p.x), r.min.y.min(p.y), r.max.y.max(p.y))
        })
    }

    #[inline(always)]
    pub fn size(&self) -> Point {
        self.max - self.min
    }

    pub fn area(&self) -> f64 {
        self.size().x.max(0.0) * self.size().y.max(0.0)
    }

    pub fn shorter_side(&self) -> f64 {
        self.size().x.min(self.size().y)
    }

    pub fn longer_side(&self) -> f64 {
        self.size().x.max(self.size().y)
    }

    #[inline(always)]
    pub fn contains(&self, p: Point) -> bool {
        (p.x >= self.min.x) & (p.x <= self.max.x) & (p.y >= self.min.y) & (p.y <= self.max.y)
    }

    /// Negative outside.
    #[inline(always)]
    pub fn edge_distance(&self, p: Point) -> f64 {
        let (from_min, to_max) = (p - self.min, self.max - p);
        smaller(smaller(from_min.x, to_max.x), smaller(from_min.y, to_max.y))
    }

    pub fn grown(&self, by: f64) -> Self {
        self.inset(Point::new(-by, -by))
    }

    pub fn inset(&self, by: Point) -> Self {
        Self { min: self.min + by, max: self.max - by }
    }

    pub fn moved(&self, by: Point) -> Self {
        Self { min: self.min + by, max: self.max + by }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self::new(
            self.min.x.max(other.min.x),
            self.max.x.min(other.max.x),
            self.min.y.max(other.min.y),
            self.max.y.min(other.max.y),
        )
    }

    /// Lengths that differ by less than this count as equal. It absorbs the rounding of
    /// coordinates of this size, so that moving or rescaling the data decides no tie differently.
    pub fn tolerance(&self) -> f64 {
        let corners = [self.min.x, self.min.y, self.max.x, self.max.y];
        let magnitude = corners.iter().fold(0.0f64, |m, c| m.max(c.abs()));
        (1e-13 * self.longer_side()).max(4.0 * f64::EPSILON * magnitude)
    }
}
