//! The exact Kaplan–Meier estimate without sorting the events.
//!
//! Between two censoring times every event has the same weight, so it is enough to sort the
//! few censoring times and to count and sum the events between them.

use crate::index::Bins;

#[derive(Default)]
pub struct KaplanMeier {
    /// Ascending times, each with whether it is a censoring time or a point of the curve.
    breaks: Vec<(f64, bool)>,
    bins: Bins,
    found: Vec<u32>,
    intervals: Vec<(f64, f64)>,
}

impl KaplanMeier {
    /// Of `total` observations, those not in `events` or `censored` outlast them all. Writes the
    /// distribution function G at `r` to `curve`, as far as that reaches, and returns ∫ r dG and
    /// the mass that no event took. An event within `tolerance` of a break precedes it.
    #[inline(always)]
    pub fn estimate(
        &mut self,
        (events, censored, total): (&[f64], &mut [f64], usize),
        r: &[f64],
        tolerance: f64,
        curve: &mut [f64],
    ) -> (f64, f64) {
        // Times are not negative, so their bits sort as they do.
        censored.sort_unstable_by_key(|time| time.to_bits());
        self.breaks.clear();
        let mut later = censored.iter().peekable();
        for &r in &r[..curve.len()] {
            while let Some(&time) = later.next_if(|&&time| time < r) {
                self.breaks.push((time, true));
            }
            self.breaks.push((r, false));
        }
        self.breaks.extend(later.map(|&time| (time, true)));

        // The upper half of the bits is close enough for a hint, and is quicker to compare.
        let upper = events.iter().map(|time| (time.to_bits() >> 32) as i32).max().unwrap_or(0);
        let top = f64::from_bits((upper as u64) << 32);
        let limits = self.breaks.iter().map(|(time, _)| time + tolerance);
        self.bins.rebuild(limits, top, 6 * self.breaks.len() + 1);
        self.intervals.clear();
        self.intervals.resize(self.breaks.len() + 1, (0.0, 0.0));
        self.bins.find_all(events, &mut self.found);
        for (&time, &found) in events.iter().zip(&self.found) {
            let interval = &mut self.intervals[found as usize];
            *interval = (interval.0 + 1.0, interval.1 + time);
        }

        let (mut at_risk, mut weight) = (total as f64, 1.0 / total as f64);
        let (mut failed, mut mean, mut shares) = (0.0f64, 0.0, curve.iter_mut());
        for (k, &(count, sum)) in self.intervals.iter().enumerate() {
            mean += weight * sum;
            failed += weight * count;
            at_risk -= count;
            match self.breaks.get(k) {
                Some((_, true)) => {
                    weight *= at_risk / (at_risk - 1.0).max(1.0);
                    at_risk -= 1.0;
                }
                Some((_, false)) => shares.next().into_iter().for_each(|share| *share = failed),
                None => {}
            }
        }
        // Rounded, so that curves that have all reached 1 tie.
        curve.iter_mut().for_each(|share| *share = (*share * 1e12 + 0.5).floor() / 1e12);
        (mean, (1.0 - failed).max(0.0))
    }
}
