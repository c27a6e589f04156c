//! The sites of a lattice at which points could have been, and the window that they stand for.

use super::SLACK;
use crate::geometry::{Grid, Outline, Point, Points, Rect, Tiling, Window, in_convex_hull};
use crate::{Result, require_memory};
use ndarray::{Array2, Zip};

pub struct Spots {
    /// Its origin is the first site of the arrays, which are indexed by [j, i].
    lattice: Tiling,
    pub(super) possible: Array2<bool>,
    pub(super) counts: Array2<u32>,
}

fn cell((j, i): (usize, usize)) -> Point {
    Point::new(i as f64, j as f64)
}

impl Spots {
    /// `None` if the sites on the frame's sides hold only half the points of the others: the
    /// coordinates were then rounded, and the window stands. With `hull`, large empty corners and bays go.
    pub fn new(
        lattice: Tiling,
        patterns: &[Points],
        window: &Window,
        hull: bool,
    ) -> Result<Option<Self>> {
        let bounds = lattice.bounds(window).grown(1.5);
        let lattice = Tiling { origin: lattice.position(bounds.min.rounded()), ..lattice };
        let dim = (bounds.size().y as usize + 2, bounds.size().x as usize + 2);
        require_memory(dim.0.saturating_mul(dim.1).saturating_mul(16))?;
        let mut counts = Array2::<u32>::zeros(dim);
        for at in patterns.iter().flat_map(Points::iter).map(|p| lattice.locate(p).rounded()) {
            counts[[(at.y as usize).min(dim.0 - 1), (at.x as usize).min(dim.1 - 1)]] += 1;
        }
        let corners_inside = Array2::from_shape_fn(dim, |at| {
            let corners = [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)];
            let corners =
                corners.map(|(i, j)| lattice.position(cell(at) + Point::new(i, j) * SLACK));
            corners.into_iter().filter(|&p| window.contains(p)).count() as u8
        });
        let possible = Zip::from(&corners_inside).and(&counts).map_collect(|&c, &n| c > 0 || n > 0);
        let mut spots = Self { lattice, possible, counts };

        let occupied = spots.counts.mapv(|count| count > 0);
        let span = Rect::around(spots.sites(&occupied));
        let span = span.inset(span.size() * -1e-4);
        spots.trim(&Array2::from_shape_fn(dim, |at| span.contains(lattice.position(cell(at)))));
        if hull {
            spots.trim_to_tissue(&in_convex_hull(&occupied));
        }
        let on_edge =
            Zip::from(&spots.possible).and(&corners_inside).map_collect(|&p, &c| p && c < 4);
        let frame = window.frame();
        let on_frame = |p: Point| frame.edge_distance(p).abs() < 1e-6 * frame.size().x;
        let halved =
            spots.mean_count(&on_edge) < 0.75 * spots.mean_count(&(&spots.possible ^ &on_edge));
        Ok((!(halved && spots.sites(&on_edge).all(on_frame))).then_some(spots))
    }

    fn sites<'s>(&'s self, chosen: &'s Array2<bool>) -> impl Iterator<Item = Point> + 's {
        chosen.indexed_iter().filter(|site| *site.1).map(|(at, _)| self.lattice.position(cell(at)))
    }

    pub(super) fn mean_count(&self, chosen: &Array2<bool>) -> f64 {
        let points =
            Zip::from(chosen).and(&self.counts).fold(0, |sum, &c, &n| sum + u32::from(c) * n);
        f64::from(points) / self.sites(chosen).count() as f64
    }

    /// Keeps the sites `within` a region, if chance would not have left the others empty.
    pub(super) fn trim(&mut self, within: &Array2<bool>) {
        let kept = &self.possible & within;
        let unseen = self.sites(&(&self.possible ^ &kept)).count() as f64 * self.mean_count(&kept);
        // Uniform points leave about 3 log(n) points' worth of ground outside their hull.
        if unseen > 5.0 * f64::from(self.counts.sum()).ln() {
            self.possible = kept;
        }
    }

    pub fn count(&self) -> usize {
        self.sites(&self.possible).count()
    }

    /// A fitted site on the window's edge may lie just off a map, so each is kept in the `frame`.
    pub fn points(&self, frame: &Rect) -> Points {
        let Rect { min, max } = frame;
        let onto = |p: Point| Point::new(p.x.clamp(min.x, max.x), p.y.clamp(min.y, max.y));
        self.sites(&self.possible).map(onto).collect()
    }

    /// Whether no spot holds two points, where independent `patterns` would often share one.
    pub fn hold_one_label(&self, patterns: &[Points]) -> bool {
        let own: f64 = patterns.iter().map(|points| (points.len() as f64).powi(2)).sum();
        let by_chance = (f64::from(self.counts.sum()).powi(2) - own) / (2 * self.count()) as f64;
        by_chance > 5.0 && self.counts.iter().all(|&count| count < 2)
    }

    /// Each spot stands for the cell around it, so that every overlap has the area of its spots.
    pub fn outline(&self) -> Vec<Points> {
        let (ny, nx) = self.possible.dim();
        let cells = Grid::new(&Rect::new(-0.5, nx as f64 - 0.5, -0.5, ny as f64 - 0.5), nx, ny);
        let rings = Outline::from_pixels(&cells, |i, j| self.possible[[j, i]]).rings();
        rings.iter().map(|ring| ring.iter().map(|at| self.lattice.position(at)).collect()).collect()
    }

    /// The rectangle that wraps the lattice onto itself, if the spots fill one.
    pub fn torus(&self) -> Option<Rect> {
        let gap = |axis: fn(Point) -> f64| {
            let mut along: Vec<f64> = self.sites(&self.possible).map(axis).collect();
            along.sort_unstable_by(f64::total_cmp);
            let gaps: Vec<f64> = along.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let widest = gaps.iter().copied().fold(0.0, f64::max);
            let rows = gaps.iter().filter(|&&gap| gap > SLACK * widest).count();
            gaps.iter().sum::<f64>() / rows as f64
        };
        let padding = Point::new(gap(|p| p.x), gap(|p| p.y)) * 0.5;
        let frame = Rect::around(self.sites(&self.possible)).inset(-padding);
        let sides = [Point::new(frame.size().x, 0.0), Point::new(0.0, frame.size().y)];
        let sides = sides.map(|side| self.lattice.in_cells(side));
        let whole = sides.iter().all(|&side| (side - side.rounded()).length() < SLACK);
        (whole && sides[0].rounded().cross(sides[1].rounded()) == self.count() as f64)
            .then_some(frame)
    }
}
