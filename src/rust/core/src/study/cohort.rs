//! One pair of types in many images: their pooled shift test, and each image's own effect.
//!
//! The images' counts and variances are added up with weights, and then scored as those of one image
//! are. Adding up the images' own scores instead would add up their small biases.

use super::{Outcome, Study};
use crate::estimators::PairCounts;
use crate::inference::{Hypothesis, Scoring, judge, score};
use crate::{Control, Result};
use ndarray::{Array1, Array2, Axis, Zip, s};

pub struct CohortPair {
    /// By shift and distance, with weights.
    pooled: Array2<PairCounts>,
    /// Per distance, the observed data's pairs with no weights.
    predicted: Array1<f64>,
    expected: Array1<f64>,
    /// One row for each image, or NaN: the effect at each distance, and then for all the pairs
    /// within the last one the effect, its standard error and the number expected.
    pub effects: Array2<f64>,
}

impl CohortPair {
    pub fn new(images: usize, rows: usize, distances: usize) -> Self {
        Self {
            pooled: Array2::default((rows, distances)),
            predicted: Array1::zeros(distances),
            expected: Array1::zeros(distances),
            effects: Array2::from_elem((images, distances + 3), f64::NAN),
        }
    }

    /// Adds layers `x` and `y` of an image. One that cannot be tested is passed over.
    pub fn add(
        &mut self,
        (image, study): (usize, &dyn Study),
        (x, y): (usize, usize),
        control: &Control,
    ) -> Result<()> {
        let unit = match study.unit(x, y, control) {
            Err(error) if error.is_local() => return Ok(()),
            unit => unit?,
        };
        let pair = unit.residuals().expect("a residual test");
        let counts = pair.counts(self.pooled.nrows(), control)?;
        let first = if pair.is_cumulative() { counts.ncols() - 1 } else { 0 };
        let of_all = |part: fn(&PairCounts) -> f64| {
            counts.slice(s![.., first..]).map(part).sum_axis(Axis(1))
        };
        let (excess, variance) = (of_all(|at| at.observed - at.expected), of_all(|at| at.variance));
        let pairs = of_all(|at| at.expected)[0];
        if pairs <= 0.0 {
            return Ok(());
        }
        // The variances are known only up to a factor, which the shifts show.
        let factor = excess.pow2().sum() / variance.sum().max(1e-300);
        let effect =
            |at: &PairCounts| if at.expected > 0.0 { at.observed / at.expected - 1.0 } else { 0.0 };
        let whole = [excess[0] / pairs, (factor * variance[0]).sqrt() / pairs, pairs];
        let effects = counts.row(0).into_iter().map(effect).chain(whole);
        self.effects.row_mut(image).iter_mut().zip(effects).for_each(|(to, value)| *to = value);

        // The mean variance under the shifts would not do as a weight: it is largest where clusters
        // meet as observed, so those images would count least, which fakes repulsion. Adding one
        // gives less weight to images with few expected pairs, because their ratio is unstable.
        let weights = pair.placeless_variances().mapv(|variance| (variance + 1.0).sqrt().recip());
        Zip::from(&mut self.pooled).and(&counts).and_broadcast(&weights).for_each(|sum, at, w| {
            sum.observed += w * at.observed;
            sum.expected += w * at.expected;
            sum.predicted += w * at.predicted;
            sum.variance += w * w * at.variance;
        });
        self.predicted += &counts.row(0).map(|at| at.predicted);
        self.expected += &counts.row(0).map(|at| at.expected);
        Ok(())
    }

    /// The test at the distances with enough pairs.
    pub fn test(self, hypothesis: Hypothesis, control: &Control) -> Result<Outcome> {
        let mut table = PairCounts::table(self.pooled.view(), self.predicted.view())?;
        table.units = self.expected.slice(s![-(table.width as isize)..]).to_vec();
        let scores = score(&table, table.width, &Scoring::of_ratios(), control)?;
        let verdict = judge(&scores, true, hypothesis, control)?;
        Ok(Outcome { table, scores, verdict, sharp_edge: false })
    }
}
