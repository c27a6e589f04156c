//! One pair of layers in many images: their pooled shift test, and what each image shows.
//!
//! The images' counts and variances are added up with weights, and then scored as those of one image
//! are. Adding up the images' own scores instead would add up their small biases.

use super::{Outcome, Study, Unit};
use crate::estimators::{Amount, PairCounts, ResidualPair, Table};
use crate::inference::{Hypothesis, Scoring, explain_by_edges, judge, score};
use crate::{Control, Error, Result};
use ndarray::{Array1, Array2, Axis, Zip, s};

/// An image that expects fewer pairs than this at a distance says nothing about it.
const NO_PAIRS: f64 = 1e-3;

/// What one image shows at one distance. Its effect is the excess over the number expected.
#[derive(Clone, Copy)]
pub struct Measure {
    pub excess: f64,
    /// One, unless pairs are counted.
    pub expected: f64,
    /// The effect's variance under the shifts.
    pub noise: f64,
    /// In proportion to that, from each layer alone. Weights that followed `noise` would favour low
    /// effects, since it is largest where clusters meet.
    pub rough_noise: f64,
    /// That of the excess in the pooled test.
    pub weight: f64,
}

pub struct CohortPair {
    /// Whether the statistic is its own effect, as a correlation is.
    from_zero: bool,
    /// By shift and distance, with weights.
    pooled: Array2<PairCounts>,
    /// Per distance, the observed data's pairs with no weights. They stay zero for other statistics.
    predicted: Array1<f64>,
    observed: Array1<f64>,
    expected: Array1<f64>,
    /// Per distance, the excess that sharp edges could give, with weights.
    of_edges: Array1<f64>,
    /// By image and distance.
    pub measures: Array2<Option<Measure>>,
}

impl CohortPair {
    pub fn new(images: usize, rows: usize, distances: usize, from_zero: bool) -> Self {
        Self {
            from_zero,
            pooled: Array2::default((rows, distances)),
            predicted: Array1::zeros(distances),
            observed: Array1::zeros(distances),
            expected: Array1::zeros(distances),
            of_edges: Array1::zeros(distances),
            measures: Array2::default((images, distances)),
        }
    }

    /// Adds layers `x` and `y` of an image. One that cannot be tested is passed over. A statistic
    /// other than close pairs is divided by `scale`.
    pub fn add(
        &mut self,
        (image, study): (usize, &dyn Study),
        (x, y, scale): (usize, usize, f64),
        control: &Control,
    ) -> Result<()> {
        let added = study.unit(x, y, control).and_then(|unit| match unit.residuals() {
            Some(pair) => self.add_pairs(image, pair, control),
            None => self.add_values(image, unit.as_ref(), scale, control),
        });
        added.or_else(|error| if error.is_local() { Ok(()) } else { Err(error) })
    }

    fn add_pairs(&mut self, image: usize, pair: &ResidualPair, control: &Control) -> Result<()> {
        let counts = pair.counts(self.pooled.nrows(), control)?;
        if counts.row(0).iter().all(|at| at.expected <= 0.0) {
            return Ok(());
        }
        // The mean variance under the shifts would not do as a weight: it is largest where clusters
        // meet as observed, so those images would count least, which fakes repulsion. Adding one
        // gives less weight to images with few expected pairs, because their ratio is unstable.
        let weights = pair.placeless_variances().mapv(|variance| (variance + 1.0).sqrt().recip());
        let edge = pair.effect_of_edges();
        for (k, column) in counts.columns().into_iter().enumerate() {
            let (own, shifted) = (column[0], column.slice(s![1..]));
            // One pair is added to the variance, since no shift of a sparse image may have had any
            // close pair.
            let squares = shifted.fold(1.0, |sum, at| sum + (at.observed - at.expected).powi(2));
            let per_pair = squares / shifted.fold(NO_PAIRS, |sum, at| sum + at.expected);
            self.of_edges[k] += weights[k] * own.expected * edge;
            let expected = own.expected.max(NO_PAIRS);
            self.measures[[image, k]] = Some(Measure {
                excess: own.observed - own.expected,
                expected: own.expected,
                noise: per_pair / expected,
                rough_noise: pair.dispersion() / expected,
                weight: weights[k],
            });
        }
        Zip::from(&mut self.pooled).and(&counts).and_broadcast(&weights).for_each(|sum, at, w| {
            sum.observed += w * at.observed;
            sum.expected += w * at.expected;
            sum.predicted += w * at.predicted;
            sum.variance += w * w * at.variance;
        });
        self.predicted += &counts.row(0).map(|at| at.predicted);
        self.observed += &counts.row(0).map(|at| at.observed);
        self.expected += &counts.row(0).map(|at| at.expected);
        Ok(())
    }

    fn add_values(
        &mut self,
        image: usize,
        unit: &dyn Unit,
        scale: f64,
        control: &Control,
    ) -> Result<()> {
        let (rows, distances) = self.pooled.dim();
        let table = unit.table(rows, control)?;
        let width = unit.ranked_columns().min(table.width).min(distances);
        let effects =
            score(&table, width, unit.scoring(), control)?.effects(self.from_zero) / scale;
        // A curve may lack its first distances. A shift whose statistic is undefined is replaced by
        // another.
        for (k, column) in (distances - width..).zip(effects.columns()) {
            let noise = column.slice(s![1..]).var(0.0);
            if noise > 0.0 {
                let weight = noise.sqrt().recip();
                let shifted = column.iter().skip(1).cycle();
                let values = column.iter().take(1).chain(shifted);
                for (sum, value) in self.pooled.column_mut(k).iter_mut().zip(values) {
                    sum.observed += weight * value;
                    sum.expected += weight;
                }
                let (excess, expected, rough_noise) = (column[0], 1.0, noise);
                self.measures[[image, k]] =
                    Some(Measure { excess, expected, noise, rough_noise, weight });
            }
        }
        Ok(())
    }

    /// The test at the distances with enough data.
    pub fn test(self, hypothesis: Hypothesis, control: &Control) -> Result<Outcome> {
        let (table, scoring) = if self.predicted.sum() > 0.0 {
            let mut table = PairCounts::table(self.pooled.view(), self.predicted.view())?;
            // The ratio has weights. Its unit is the one that gives back the pairs that were counted.
            let unit = |(k, &ratio): (usize, &f64)| match self.observed[k] > 0.0 {
                true => self.observed[k] / ratio,
                false => self.expected[k],
            };
            let first = self.observed.len() - table.width;
            table.units = (first..).zip(table.row(0)).map(unit).collect();
            (table, Scoring::of_ratios())
        } else {
            let lacking = self.pooled.row(0).iter().rposition(|at| at.expected == 0.0);
            let kept = self.pooled.slice(s![.., lacking.map_or(0, |k| k + 1)..]);
            if kept.is_empty() {
                return Err(Error::ObservedUndefined);
            }
            let means = kept.iter().map(|at| at.observed / at.expected).collect();
            (Table::new(means, &vec![Amount::of(1.0); kept.len_of(Axis(0))]), Scoring::default())
        };
        let scores = score(&table, table.width, &scoring, control)?;
        let mut verdict = judge(&scores, true, hypothesis, control)?;
        let skipped = self.pooled.ncols() - table.width;
        let edges = |k: usize| self.of_edges[skipped + k] / self.pooled[[0, skipped + k]].expected;
        let sharp_edge = explain_by_edges(&mut verdict, edges);
        Ok(Outcome { table, scores, verdict, sharp_edge })
    }
}
