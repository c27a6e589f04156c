//! The unshifted pairs of labels on given places, from exact distances.
//!
//! Cells that touch are about as far apart as the bins are wide, so binning would blur the shortest
//! distances by a tenth. The shifts need only show the noise, and stay binned.

use super::Canvas;
use super::labels::Labels;
use crate::background::Places;
use crate::index::Buckets;
use crate::{Control, Result};
use ndarray::{Array1, Array3, Axis};
use std::collections::HashMap;
use std::f64::consts::PI;

/// Beyond the distance at which a place has this many neighbours, binning is as good and faster.
const MOST_NEIGHBOURS: f64 = 400.0;

/// The close pairs between the kinds of places that all layers treat alike, if each has one rate.
pub struct ExactPairs {
    /// A place of each kind.
    examples: Vec<usize>,
    /// By distance, for the first few, and by the two kinds.
    pairs: Array3<f64>,
}

impl ExactPairs {
    pub fn new(
        places: &Places,
        r: &[f64],
        cumulative: bool,
        canvas: &Canvas,
        control: &Control,
    ) -> Result<Self> {
        let count = places.weights.len();
        let r = &r
            [..r.partition_point(|r| PI * r * r * count as f64 <= MOST_NEIGHBOURS * canvas.area())];
        if r.is_empty() {
            return Ok(Self { examples: Vec::new(), pairs: Array3::zeros((0, 0, 0)) });
        }
        let mut codes: Vec<usize> =
            places.weights.iter().map(|&weight| usize::from(weight > 0.0)).collect();
        let mut refined = HashMap::new();
        for (layer, members) in places.members.iter().enumerate() {
            for &i in members {
                let next = refined.len() + 2;
                codes[i] = *refined.entry((codes[i], layer)).or_insert(next);
            }
        }
        let (mut kinds, mut examples) = (vec![None; refined.len() + 2], Vec::new());
        for (i, code) in codes.iter_mut().enumerate() {
            *code = *kinds[*code].get_or_insert_with(|| {
                examples.push(i);
                examples.len() - 1
            });
        }
        let mut pairs = Buckets::new(&places.points, &codes).pairs(examples.len(), r, control)?;
        if cumulative {
            pairs.accumulate_axis_inplace(Axis(0), |before, sum| *sum += before);
        }
        Ok(Self { examples, pairs })
    }

    /// (N_x, N_y), (N_x, λ_y), (λ_x, N_y) and (λ_x, λ_y), at each distance that was counted.
    pub(super) fn sums(&self, layers: [&Labels; 2]) -> Vec<[f64; 4]> {
        let [x, y] = layers.map(|labels| {
            [0, 1].map(|part| {
                self.examples.iter().map(|&i| labels.of(i)[part]).collect::<Array1<f64>>()
            })
        });
        let at_distance = |pairs: ndarray::ArrayView2<f64>| {
            let near = y.each_ref().map(|values| pairs.dot(values));
            [x[0].dot(&near[0]), x[0].dot(&near[1]), x[1].dot(&near[0]), x[1].dot(&near[1])]
        };
        self.pairs.outer_iter().map(at_distance).collect()
    }
}
