//! What changes when two patterns are labels on the same places, as the types of cells are.
//!
//! The two labels of one place depend on each other: a cell of one type is not of another. Three
//! things follow. A place is not its own neighbour. The pairs (i, j) and (j, i) of the unshifted data
//! are correlated. And a background that is fitted to the labels passes a little of that dependence
//! on to the neighbours of each place.

use super::residual_pair::Terms;
use crate::background::{Background, Label};
use crate::estimators::{Canvas, Rings};
use crate::geometry::Point;
use crate::{Control, Result};
use ndarray::Array2;
use rayon::prelude::*;

/// The random labellings that show what a fit does. Their noise adds a few percent to the variance.
const DRAWS: u64 = 16;

/// One pattern, place by place.
pub struct Labels {
    taken: Vec<bool>,
    /// The fitted rate, and the share of the variance.
    fitted: Vec<[f32; 2]>,
    /// The sum of the squared residuals.
    squares: f64,
}

fn at(label: &Label, image: &Array2<f64>) -> f64 {
    label.share * image[label.cell.map(|along| along as usize)]
}

impl Labels {
    pub fn new(labels: &[Label], expected: &Array2<f64>, variance: &Array2<f64>) -> Self {
        let fit = |label| [expected, variance].map(|image| at(label, image) as f32);
        let square = |label: &Label| (f64::from(label.taken) - at(label, expected)).powi(2);
        Self {
            taken: labels.iter().map(|label| label.taken).collect(),
            fitted: labels.iter().map(fit).collect(),
            squares: labels.iter().map(square).sum(),
        }
    }

    /// The count, the rate and the variance of a place.
    pub(super) fn of(&self, place: usize) -> [f64; 3] {
        let [rate, variance] = self.fitted[place].map(f64::from);
        [f64::from(self.taken[place]), rate, variance]
    }
}

/// What the pairs of a study share, if its layers are labels on the same places.
pub enum Labelling {
    /// Each layer has one rate.
    Flat,
    /// From [`covariance_of_fit`].
    Fitted(Vec<f64>),
}

/// What sets the unshifted data of two layers apart from their shifts.
pub struct Unshifted {
    /// Its variance is larger by this factor.
    pub mirrored_pairs: f64,
    /// Per distance, the factor that corrects its expected pairs if they come from exact distances.
    pub of_expected: Vec<f64>,
}

/// Corrects the `terms` of two layers at every lag.
pub fn allow_for_shared_places(
    terms: &mut [Terms],
    [x, y]: [&Labels; 2],
    labelling: &Labelling,
    (canvas, rings): (&Canvas, &Rings),
) -> Unshifted {
    let (mut own, mut shared) = ([0.0; 5], 0.0);
    for i in 0..x.taken.len() {
        let ([in_x, p, of_x], [in_y, q, of_y]) = (x.of(i), y.of(i));
        let place = [in_x * in_y, in_x * q, p * in_y, p * q, of_x * of_y];
        own = std::array::from_fn(|k| own[k] + place[k]);
        shared += f64::from(p * q > 0.0);
    }
    let centre = canvas.place(Point::ZERO);
    // What is left of a sum that had no other pairs is rounding.
    terms[centre] = std::array::from_fn(|k| match terms[centre][k] - own[k] {
        left if left > 1e-6 * own[k] => left,
        _ => 0.0,
    });
    let covariance = own[0] - own[1] - own[2] + own[3];
    // The expected pairs are in proportion to the second term, which so takes the correction. With
    // one rate for each pattern it is that of drawing the labels without replacement.
    let factor = |lag: usize, predicted: f64| match labelling {
        Labelling::Flat => 1.0 - covariance / (own[3] * (shared - 1.0)),
        Labelling::Fitted(passed_on) if predicted > 0.0 => {
            1.0 + covariance * passed_on[lag] / predicted
        }
        Labelling::Fitted(_) => 1.0,
    };
    terms.iter_mut().enumerate().for_each(|(lag, terms)| terms[1] *= factor(lag, terms[3]));
    let within = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
        rings.totals(|lag| lag.weight * lag.mean_around(centre, value)).collect()
    };
    let corrected = within(&|lag| terms[lag][3] * factor(lag, terms[lag][3]));
    let mean = |(corrected, plain): (f64, f64)| if plain > 0.0 { corrected / plain } else { 1.0 };
    let of_expected = corrected.into_iter().zip(within(&|lag| terms[lag][3])).map(mean).collect();
    let mirrored_pairs = 1.0 + covariance.powi(2) / (x.squares * y.squares + f64::MIN_POSITIVE);
    Unshifted { mirrored_pairs, of_expected }
}

/// At each lag, the covariance between distinct places that fitting the `background` gives to two
/// labels, if their covariances on the same place add up to one. It is found by random labelling.
pub fn covariance_of_fit(
    background: &Background,
    canvas: &Canvas,
    control: &Control,
) -> Result<Vec<f64>> {
    let places = background.places.as_ref().expect("places");
    let one_draw = |draw: u64| {
        let fit = background.fit(places.bin_random_half(draw, canvas)?, control)?;
        let labels = fit.labels.as_ref().expect("labels");
        let squares: f64 = labels
            .iter()
            .map(|label| (f64::from(label.taken) - at(label, &fit.expected)).powi(2))
            .sum();
        let true_squares = labels.len() as f64 / 4.0;
        // The same labels less their true rate serve as a control variate, which removes nearly all
        // of the simulation's noise.
        let mut sums = canvas.autocorrelation(&(&fit.counts - &fit.expected));
        let unfitted = canvas.autocorrelation(&(&fit.counts - &fit.base / 2.0));
        sums.iter_mut().zip(unfitted).for_each(|(sum, unfitted)| *sum -= unfitted);
        sums[canvas.place(Point::ZERO)] -= squares - true_squares;
        Ok((sums, squares))
    };
    let draws = (0..DRAWS).into_par_iter().map(one_draw).collect::<Result<Vec<_>>>()?;
    let squares: f64 = draws.iter().map(|draw| draw.1).sum();
    let at_lag = |lag: usize| draws.iter().map(|draw| draw.0[lag]).sum::<f64>() / squares;
    Ok((0..draws[0].0.len()).map(at_lag).collect())
}
