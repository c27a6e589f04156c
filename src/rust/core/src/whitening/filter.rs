//! The filter's weights under a correlation function, and their use.

use super::Neighbours;
use crate::geometry::{Points, Rect};
use crate::linear::Cholesky;
use std::collections::HashMap;

/// The smoothest Matérn correlation has this many derivatives.
pub const MOST_DERIVATIVES: usize = 2;

/// A Matérn correlation, of which the `nugget` is lost between two sites even at one place. It is
/// exponential if the field has no `derivatives`.
#[derive(Clone, Copy, Debug)]
pub struct Correlation {
    pub range: f64,
    pub nugget: f64,
    pub derivatives: usize,
}

impl Correlation {
    fn at(&self, distance: f64) -> f64 {
        let d = distance / self.range;
        let polynomial = match self.derivatives {
            0 => 1.0,
            1 => 1.0 + d,
            _ => 1.0 + d + d * d / 3.0,
        };
        (1.0 - self.nugget) * polynomial * (-d).exp()
    }
}

pub struct Filter {
    pub neighbours: Neighbours,
    /// For each site, one per neighbour and then its own.
    pub weights: Vec<f64>,
}

impl Filter {
    pub fn new(points: &Points, neighbours: Neighbours, correlation: Correlation) -> Self {
        let stencils = Stencils::new(points, &neighbours, 0..points.len());
        let (width, mut shared) = (neighbours.count + 1, Vec::new());
        stencils.weights(correlation, &mut shared);
        let weights = stencils.of_row.iter().flat_map(|&k| &shared[k * width..][..width]);
        Self { weights: weights.copied().collect(), neighbours }
    }

    /// NaN wherever a site's value or a neighbour's is.
    pub fn apply(&self, values: &[f64], out: &mut [f64]) {
        let rows = self.weights.chunks_exact(self.neighbours.count + 1).zip(out);
        for (site, (weights, out)) in rows.enumerate() {
            *out = filtered(values, site, self.neighbours.of(site), weights);
        }
    }
}

#[inline(always)]
pub(super) fn filtered(values: &[f64], site: usize, neighbours: &[u32], weights: &[f64]) -> f64 {
    let own = weights[neighbours.len()] * values[site];
    // The usual number, unrolled.
    if let ([a, b, c], [u, v, w, _]) = (neighbours, weights) {
        return own + u * values[*a as usize] + v * values[*b as usize] + w * values[*c as usize];
    }
    neighbours.iter().zip(weights).fold(own, |sum, (&j, weight)| sum + weight * values[j as usize])
}

/// The distinct arrangements of a site and its neighbours. A lattice has few.
pub(super) struct Stencils {
    pub of_row: Vec<usize>,
    /// The number of neighbours, and the lower triangle of the distances, with the site last.
    distances: Vec<(usize, Vec<f64>)>,
    width: usize,
}

impl Stencils {
    pub fn new(
        points: &Points,
        neighbours: &Neighbours,
        rows: impl Iterator<Item = usize>,
    ) -> Self {
        // Offsets that agree to this share of the extent are the same.
        const RESOLUTION: f64 = 1e-10;
        let unit = RESOLUTION * Rect::around(points.iter()).longer_side();
        let (mut known, mut distances) = (HashMap::<Vec<(i64, i64)>, usize>::new(), Vec::new());
        let (mut offsets, mut key) = (Vec::new(), Vec::new());
        let of_row = rows.map(|site| {
            let others = neighbours.of(site).iter().map(|&j| j as usize).filter(|&j| j != site);
            offsets.clear();
            offsets.extend(others.chain([site]).map(|j| points.at(j) - points.at(site)));
            key.clear();
            key.extend(
                offsets.iter().map(|v| ((v.x / unit).round() as i64, (v.y / unit).round() as i64)),
            );
            known.get(&key).copied().unwrap_or_else(|| {
                let pairs = offsets.iter().enumerate();
                let apart =
                    pairs.flat_map(|(i, &p)| offsets[..i].iter().map(move |&q| (p - q).length()));
                distances.push((offsets.len() - 1, apart.collect()));
                known.insert(key.clone(), distances.len() - 1);
                distances.len() - 1
            })
        });
        Self { of_row: of_row.collect(), distances, width: neighbours.count + 1 }
    }

    /// Each stencil's weights, laid out as a filter's.
    pub fn weights(&self, correlation: Correlation, out: &mut Vec<f64>) {
        out.resize(self.width * self.distances.len(), 0.0);
        let mut cholesky = Cholesky::default();
        for ((count, distances), out) in self.distances.iter().zip(out.chunks_mut(self.width)) {
            cholesky.factorise(count + 1, |i, j| {
                if i == j { 1.0 } else { correlation.at(distances[i * (i - 1) / 2 + j]) }
            });
            // The last row of the factor's inverse.
            out.fill(0.0);
            out[*count] = 1.0;
            cholesky.back_substitute(out);
            let own = std::mem::take(&mut out[*count]);
            out[self.width - 1] = own;
        }
    }
}
