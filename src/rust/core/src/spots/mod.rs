//! Points on a lattice of spots, or on the grid to which their coordinates were rounded.
//!
//! Shifted off their lattice, two patterns lose the distances that they had by construction.

mod find;
mod layout;
mod tissue;

pub use find::find_lattice;
pub use layout::Spots;

use crate::geometry::{Point, Points, Tiling, Window};

/// A point this near to a site, in cells, is on it. Exports round the sites to whole pixels.
const SLACK: f64 = 0.12;
/// Fewer places can lie on a lattice by chance.
pub(crate) const FEWEST_SITES: usize = 12;
/// With fewer points to a site, the lattice's border rows hold too few to bias a test.
const CROWDED: f64 = 0.1;
/// A turned lattice fills no rectangle, which even this few points to a site can show.
const SHOWS_OUTLINE: f64 = 0.005;

/// The site of `lattice` that `p` lies on, in cells.
pub(crate) fn site_of(lattice: &Tiling, p: Point) -> Option<Point> {
    let cells = lattice.locate(p);
    let off = cells - cells.rounded();
    (off.x.abs() < SLACK && off.y.abs() < SLACK).then(|| cells.rounded())
}

/// The sites that the coordinates of some patterns take.
pub struct Footing {
    pub lattice: Tiling,
    /// Whether it is more than the grid of rounded coordinates.
    pub oblique: bool,
    occupancy: f64,
}

impl Footing {
    /// `rounding` is the step of each axis, or 0; `points` is the size of the patterns tested.
    pub fn of(patterns: &[Points], rounding: Point, points: f64, window: &Window) -> Option<Self> {
        let found = find_lattice(patterns, FEWEST_SITES)
            .filter(|l| l.cell_area() > 1.5 * rounding.x * rounding.y);
        let rounded =
            || (rounding != Point::ZERO).then(|| rounding_grid(patterns, rounding, window));
        let lattice = found.or_else(rounded)?;
        let occupancy = points * lattice.cell_area() / window.area();
        Some(Self { lattice, oblique: found.is_some(), occupancy })
    }

    pub fn is_crowded(&self) -> bool {
        self.occupancy >= CROWDED
    }

    /// Whether the points can tell which sites there are.
    pub fn shows_outline(&self) -> bool {
        self.is_crowded() || (self.oblique && self.occupancy >= SHOWS_OUTLINE)
    }

    /// Points that are not on the lattice are not moved.
    pub fn snap(&self, points: &Points) -> Points {
        let snapped = |p| site_of(&self.lattice, p).map_or(p, |site| self.lattice.position(site));
        points.iter().map(snapped).collect()
    }
}

/// An axis that was not rounded gets a very fine step.
fn rounding_grid(patterns: &[Points], rounding: Point, window: &Window) -> Tiling {
    let median = |axis: fn(Point) -> f64| {
        let mut values: Vec<f64> = patterns.iter().flat_map(Points::iter).map(axis).collect();
        let middle = (values.len() - 1) / 2;
        *values.select_nth_unstable_by(middle, f64::total_cmp).1
    };
    let step = |step: f64, side: f64| if step > 0.0 { step } else { side / f64::from(1 << 30) };
    let size = window.frame().size();
    let step = Point::new(step(rounding.x, size.x), step(rounding.y, size.y));
    Tiling::upright(Point::new(median(|p| p.x), median(|p| p.y)), step)
}
