//! Finds the lattice, square, hexagonal or turned, on which points may lie.

use super::{FEWEST_SITES, site_of};
use crate::geometry::{Point, Points, Tiling};
use crate::inference::sort_key;

/// The lattice is sought among this many neighbours, and then extended.
const PATCH: usize = 100;
const SAMPLE: usize = 20_000;

/// The lattice whose sites, at whole cells from its origin, hold nine in ten of the points. Those
/// must take at least the `fewest` sites.
pub fn find_lattice(patterns: &[Points], fewest: usize) -> Option<Tiling> {
    let total: usize = patterns.iter().map(Points::len).sum();
    let mut points: Vec<Point> =
        patterns.iter().flat_map(Points::iter).step_by(total / SAMPLE + 1).collect();
    let seed = *points.get(points.len() / 2)?;
    let key = |p: &Point| (sort_key((*p - seed).squared()), sort_key(p.x), sort_key(p.y));
    // Outwards from the seed, and no further than needed: most patterns fail at once.
    let (mut nearest, mut rest) = (Vec::new(), points.as_mut_slice());
    let mut take = |nearest: &mut Vec<Point>, count: usize| {
        while nearest.len() < count && !rest.is_empty() {
            let last = count.min(rest.len()) - 1;
            rest.select_nth_unstable_by_key(last, |p| (*p - seed).squared().to_bits());
            let (next, later) = std::mem::take(&mut rest).split_at_mut(last + 1);
            nearest.extend_from_slice(next);
            nearest.sort_unstable_by_key(key);
            nearest.dedup();
            rest = later;
        }
        nearest.len().min(count)
    };
    let patch = take(&mut nearest, PATCH);
    let mut steps = Vec::with_capacity(patch * patch / 2);
    for (i, &p) in nearest[..patch].iter().enumerate() {
        steps.extend(nearest[..i].iter().map(|&q| p - q));
    }
    candidate_lengths(&steps).into_iter().find_map(|least| {
        let mut lattice = shortest_steps(&steps, least, nearest[0])?;
        let mut wanted = FEWEST_SITES;
        loop {
            let count = take(&mut nearest, wanted);
            lattice = refit(&lattice, &nearest[..count])?;
            if count < wanted {
                return takes_sites(&lattice, &nearest, fewest).then_some(lattice);
            }
            wanted *= 2;
        }
    })
}

/// The squared lengths from which on the steps may be the lattice's own. Points that were measured
/// with an error lie close together at one site, so those are the lengths that follow a gap.
fn candidate_lengths(steps: &[Point]) -> Vec<f64> {
    // The bits above the mantissa give the power of two, which spares sorting.
    const MANTISSA: u32 = f64::MANTISSA_DIGITS - 1;
    let mut met = [false; 1 << (u64::BITS - MANTISSA)];
    steps.iter().for_each(|step| met[(step.squared().to_bits() >> MANTISSA) as usize] = true);
    let after_gaps = (1..met.len()).filter(|&power| met[power] && !met[power - 1]);
    after_gaps.map(|power| f64::from_bits((power as u64) << MANTISSA)).collect()
}

fn takes_sites(lattice: &Tiling, points: &[Point], fewest: usize) -> bool {
    let mut sites = Vec::new();
    points.iter().filter_map(|&p| site_of(lattice, p)).any(|site| {
        sites.extend((!sites.contains(&site)).then_some(site));
        sites.len() >= fewest
    })
}

/// The shortest step whose square is at `least` this, and the shortest across it, each averaged
/// over the steps that are nearly equal to it.
fn shortest_steps(steps: &[Point], least: f64, origin: Point) -> Option<Tiling> {
    let a = shortest(steps, |step| step.squared() >= least)?;
    let across = |step: Point| a.cross(step).powi(2) > 0.25 * a.squared() * step.squared();
    let b = shortest(steps, |step| step.squared() >= least && across(step))?;
    Some(Tiling { origin, a, b: b * a.cross(b).signum() })
}

fn shortest(steps: &[Point], admit: impl Fn(Point) -> bool) -> Option<Point> {
    let (mut found, mut least) = (None, f64::INFINITY);
    for &step in steps {
        if step.squared() < least && admit(step) {
            (found, least) = (Some(step), step.squared());
        }
    }
    let found = found?;
    let short = steps.iter().filter(|step| step.squared() < 2.0 * least);
    let alike = short.map(|&step| step * step.dot(found).signum());
    let alike = alike.filter(|&step| (step - found).squared() < 0.09 * least);
    let (sum, count) = alike.fold((Point::ZERO, 0.0), |(sum, n), step| (sum + step, n + 1.0));
    Some(sum * f64::recip(count))
}

/// Least squares on the points that lie on the lattice; `None` if too few do.
fn refit(lattice: &Tiling, points: &[Point]) -> Option<Tiling> {
    let on_sites: Vec<(Point, Point)> =
        points.iter().filter_map(|&p| Some((site_of(lattice, p)?, p - lattice.origin))).collect();
    if 10 * on_sites.len() < 9 * points.len() {
        return None;
    }
    let mean = |term: &dyn Fn(Point, Point) -> Point| {
        on_sites.iter().fold(Point::ZERO, |sum, &(site, p)| sum + term(site, p))
            * (on_sites.len() as f64).recip()
    };
    let (middle, centre) = (mean(&|site, _| site), mean(&|_, p| p));
    let with_i = mean(&|site, _| (site - middle) * (site.x - middle.x));
    let with_j = mean(&|site, _| (site - middle) * (site.y - middle.y));
    let determinant = with_i.cross(with_j);
    if determinant < 1e-9 {
        return Some(*lattice);
    }
    let along_i = mean(&|site, p| (p - centre) * (site.x - middle.x)) * determinant.recip();
    let along_j = mean(&|site, p| (p - centre) * (site.y - middle.y)) * determinant.recip();
    let (a, b) = (along_i * with_j.y - along_j * with_i.y, along_j * with_i.x - along_i * with_i.y);
    Some(Tiling { origin: lattice.origin + centre - a * middle.x - b * middle.y, a, b })
}
