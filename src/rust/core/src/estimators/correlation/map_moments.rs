//! A map's mean and standard deviation over the region that each shift keeps: what points that
//! ignore the map would show there.

use crate::error::require_memory;
use crate::estimators::{Estimator, Moments, SiteEstimator, Sites, Summary};
use crate::fft::{Fft2, fast_length};
use crate::geometry::{Point, Rect, SummedArea, Tiling, Window, between, plus};
use crate::raster::Raster;
use crate::shifts::{Keep, Regions};
use crate::simd::Simd;
use crate::{Control, Result};
use ndarray::{Array2, ShapeBuilder};
use rayon::prelude::*;

/// Larger maps are summed in blocks of pixels.
const MAX_CELLS: f64 = 300_000.0;
/// In an irregular window coarse pixels are split, so that few cells lie on the outline.
const MIN_CELLS: f64 = 16_000.0;

/// The known area, and the sums over it of the centred map and of its square.
type Sums = [f64; 3];

/// Per shift, the mean and the standard deviation; NaN where no value is known.
pub struct MapMoments(pub(crate) Vec<(f64, f64)>);

struct Cells<const N: usize> {
    tiling: Tiling,
    sums: Array2<[f64; N]>,
    /// How far the pixels reach, in cells. The last block of a row or column may be partly empty.
    filled: Point,
}

impl MapMoments {
    pub fn over_window(map: &Raster, regions: &Regions, control: &Control) -> Result<Self> {
        let centre = typical_value(map);
        let powers = |value: f64| [1.0, value - centre, (value - centre).powi(2)];
        Ok(Self::from_sums(sums_over_window(map, powers, regions, control)?, centre))
    }

    /// For points that can lie only at these `spots`.
    pub fn over_spots(
        map: &Raster,
        spots: &Sites,
        regions: &Regions,
        control: &Control,
    ) -> Result<Self> {
        let reader = SiteEstimator::new(spots, map, Summary::Mean);
        let shifts = (0..regions.plan.shifts.len()).into_par_iter();
        let sums = shifts.map_init(
            || reader.scratch(),
            |scratch, i| {
                let shifted = reader.shifted(&regions.view(i), scratch);
                let sums = Moments::of(&spots.values, shifted, reader.centres, Simd::best()).0;
                control.check().map(|()| [sums[0], sums[2], sums[5]])
            },
        );
        Ok(Self::from_sums(sums.collect::<Result<_>>()?, reader.centres.1))
    }

    fn from_sums(sums: Vec<Sums>, centre: f64) -> Self {
        let [all, _, all_squares] = sums[0];
        let moments = |[area, sum, squares]: Sums| {
            let mean = if area > 1e-9 * all { sum / area } else { f64::NAN };
            // Where the map is flat, what is left of the variance is rounding.
            (centre + mean, (squares / area - mean * mean).max(1e-8 * all_squares / all).sqrt())
        };
        Self(sums.into_iter().map(moments).collect())
    }
}

/// For each shift, the sums of the known pixels' `terms` over the region that it keeps.
pub fn sums_over_window<const N: usize>(
    map: &Raster,
    terms: impl Fn(f64) -> [f64; N],
    regions: &Regions,
    control: &Control,
) -> Result<Vec<[f64; N]>> {
    // The pixels of another system differ in area, so the ground is measured on equal cells.
    let count = (16.0 * map.values().len() as f64).clamp(MIN_CELLS, MAX_CELLS);
    let sampled = map.pixels().is_warped().then(|| map.sampled(&regions.window.frame(), count));
    let cells = Cells::new(sampled.as_ref().unwrap_or(map), terms, regions.window)?;
    match regions.window {
        Window::Rect(_) => Ok(cells.in_rectangles(regions)),
        Window::Shape(_) => cells.in_shapes(regions, control),
    }
}

/// Taken off before squaring, so that a large mean costs no digits.
fn typical_value(map: &Raster) -> f64 {
    map.values().iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0)
}

impl<const N: usize> Cells<N> {
    fn new(map: &Raster, terms: impl Fn(f64) -> [f64; N], window: &Window) -> Result<Self> {
        let (pixels, (columns, rows)) = (map.pixels(), map.pixels().size());
        let of_pixels = Tiling::upright(pixels.first_centre - pixels.step * 0.5, pixels.step);
        let bounds = of_pixels.bounds(window);
        let split = match window {
            Window::Rect(_) => 1,
            Window::Shape(_) => (MIN_CELLS / bounds.area()).sqrt().ceil().min(1e4) as usize,
        };
        let parts = split as f64;
        let first = Point::new((bounds.min.x * parts).floor(), (bounds.min.y * parts).floor());
        let first = Point::new(first.x.max(0.0), first.y.max(0.0));
        let count = |end: f64, pixels: usize, first: f64| {
            (((end.min(pixels as f64) * parts).ceil() - first) as usize).max(1)
        };
        let (nx, ny) = (count(bounds.max.x, columns, first.x), count(bounds.max.y, rows, first.y));
        require_memory(16 * nx * ny)?;
        let origin = of_pixels.position(first * parts.recip());
        let fine = Tiling::upright(origin, pixels.step * parts.recip());
        let block = ((nx * ny) as f64 / MAX_CELLS).sqrt().ceil() as usize;
        // A rectangle needs no cover: `in_rectangles` takes only a part of each border cell.
        let cover = matches!(window, Window::Shape(_)).then(|| fine.cover(window, (nx, ny)));
        let along = |first: f64, count: usize, pixels: usize| {
            let place = |i: usize| ((first as usize + i) / split, i / block);
            (0..count).map(place).filter(|place| place.0 < pixels).collect::<Vec<_>>()
        };
        let (across, up) = (along(first.x, nx, columns), along(first.y, ny, rows));
        // Column by column, as the pixels are.
        let mut sums = Array2::from_elem((ny.div_ceil(block), nx.div_ceil(block)).f(), [0.0; N]);
        for (i, &(column, x)) in across.iter().enumerate() {
            let values = &map.values()[column * rows..][..rows];
            for (j, &(row, y)) in up.iter().enumerate() {
                let (z, share) = (values[row], cover.as_ref().map_or(1.0, |c| c[[j, i]]));
                if !z.is_nan() {
                    sums[[y, x]] = plus(sums[[y, x]], terms(z), share);
                }
            }
        }
        Ok(Self {
            tiling: Tiling { a: fine.a * block as f64, b: fine.b * block as f64, origin },
            sums,
            filled: Point::new(nx as f64 / block as f64, ny as f64 / block as f64),
        })
    }

    fn in_rectangles(self, regions: &Regions) -> Vec<[f64; N]> {
        let (frame, sums) = (regions.window.frame(), SummedArea::new(self.sums));
        // All of a last block's sum lies in the part of it that is filled.
        let stretch = |at: f64, filled: f64| match (filled.floor(), filled.fract()) {
            (whole, part) if part > 0.0 && at > whole => whole + (at - whole) / part,
            _ => at,
        };
        let in_cells = |p: Point| {
            let at = self.tiling.locate(p);
            Point::new(stretch(at.x, self.filled.x), stretch(at.y, self.filled.y))
        };
        let in_region = |&v: &Point| {
            let Rect { min, max } = match regions.plan.keep {
                Keep::Inner(rect) => rect.moved(-v),
                _ => frame.intersection(&frame.moved(-v)),
            };
            sums.over(Rect { min: in_cells(min), max: in_cells(max) })
        };
        regions.plan.shifts.iter().map(in_region).collect()
    }

    /// By correlating the sums with the region in which their points have to land.
    fn in_shapes(self, regions: &Regions, control: &Control) -> Result<Vec<[f64; N]>> {
        let shifts = || regions.plan.shifts.iter().map(|&v| self.tiling.in_cells(v));
        let longest = |axis: fn(Point) -> f64| shifts().map(axis).fold(0.0, f64::max) as usize + 2;
        let margin = (longest(|v| v.x.abs()), longest(|v| v.y.abs()));
        // Where the window reaches beyond the map, add cells as far as a shift can carry the map.
        let bounds = self.tiling.bounds(regions.window);
        let before = |low: f64, margin: usize| ((-low).ceil() as usize).min(margin);
        let before = (before(bounds.min.x, margin.0), before(bounds.min.y, margin.1));
        let size = |end: f64, cells: usize, margin: usize| {
            (end.ceil() as usize).clamp(cells, cells + margin)
        };
        let nx = before.0 + size(bounds.max.x, self.sums.ncols(), margin.0);
        let ny = before.1 + size(bounds.max.y, self.sums.nrows(), margin.1);
        let origin = self.tiling.position(-Point::new(before.0 as f64, before.1 as f64));
        let tiling = Tiling { origin, ..self.tiling };
        let (overlap, observed) = (regions.plan.keep == Keep::Overlap, regions.view(0));
        let region = if overlap {
            tiling.cover(regions.window, (nx, ny))
        } else {
            Array2::from_shape_fn((ny, nx), |(y, x)| {
                let at = |k: u32| {
                    let within = Point::new(f64::from(k % 4), f64::from(k / 4)) * 0.25;
                    tiling.position(Point::new(x as f64 + 0.125, y as f64 + 0.125) + within)
                };
                (0..16).filter(|&k| observed.contains(at(k))).count() as f64 / 16.0
            })
        };
        let padded = (fast_length(nx + margin.0), fast_length(ny + margin.1));
        require_memory((112 + 16 * N) * padded.0 * padded.1)?;
        let fft = Fft2::new(padded.0, padded.1);
        let transform = |image: Vec<f64>| fft.spectrum(&image, nx, &mut fft.scratch());
        let region = transform(region.iter().copied().collect());
        let correlate = |power: usize| {
            let mut image = vec![0.0; nx * ny];
            for ((y, x), sums) in self.sums.indexed_iter() {
                image[(y + before.1) * nx + x + before.0] = sums[power];
            }
            control.check().map(|()| fft.centred_correlation((&region, &transform(image)), margin))
        };
        let tables: Vec<Vec<f64>> = (0..N).into_par_iter().map(correlate).collect::<Result<_>>()?;
        let entry =
            |x: usize, y: usize| std::array::from_fn(|k| tables[k][y * (2 * margin.0 + 1) + x]);
        let total = self.sums.fold([0.0; N], |total, &sums| plus(total, sums, 1.0));
        let at_shift = |v: Point| match v {
            // The product of two shares would count the cells on the outline too little.
            Point::ZERO if overlap => total,
            _ => between(v + Point::new(margin.0 as f64, margin.1 as f64), entry),
        };
        Ok(shifts().map(at_shift).collect())
    }
}
