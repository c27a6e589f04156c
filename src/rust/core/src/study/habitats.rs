//! The torus-translation test of habitat association (Harms et al. 2001).
//!
//! The statistic is a species' share of the stems in a habitat. Its values under all
//! whole-quadrat shifts of a map are one cross-correlation.

use crate::error::require_memory;
use crate::fft::{Fft2, FftScratch, Spectrum, fast_length};
use crate::inference::{Hypothesis, scalar_test};
use crate::shifts::USEFUL_SHARE;
use crate::{Control, Result};
use rayon::prelude::*;
use std::cmp::Ordering;

pub struct HabitatMap {
    pub nx: usize,
    /// Row by row; `None` outside the plot.
    pub quadrats: Vec<Option<usize>>,
    pub habitats: usize,
}

/// Maps by how the observed share compares with theirs. A map that puts no stem in the habitat
/// has no share and is not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub greater: usize,
    pub less: usize,
    pub equal: usize,
    /// The species' mean share over the maps.
    pub expected: f64,
    /// The lowest and the highest share that the maps do not rule out.
    pub bounds: [f64; 2],
}

struct Maps {
    fft: Fft2,
    /// Per habitat: the map, its two mirror images and its half turn.
    spectra: Vec<[Spectrum; 4]>,
    /// Which of the four maps' shifts are used.
    used: Vec<bool>,
}

impl HabitatMap {
    fn mirrored(
        &self,
        fft: &Fft2,
        scratch: &mut FftScratch,
        select: impl Fn(usize) -> bool,
    ) -> [Spectrum; 4] {
        let (nx, ny) = (self.nx, self.quadrats.len() / self.nx);
        [0, 1, 2, 3].map(|mirror| {
            let flip =
                |i: usize, count: usize, flipped: bool| if flipped { count - 1 - i } else { i };
            let source =
                |i: usize| flip(i / nx, ny, mirror >= 2) * nx + flip(i % nx, nx, mirror % 2 == 1);
            let image: Vec<u8> = (0..nx * ny)
                .map(|i| u8::from(self.quadrats[source(i)].is_some_and(&select)))
                .collect();
            fft.spectrum(&image, nx, scratch)
        })
    }

    /// `species` lists each one's stems by quadrat, and `baseline` is the whole number in each
    /// quadrat of which their shares are taken. Returns a tally per species and habitat.
    pub fn test(
        &self,
        species: &[Vec<usize>],
        baseline: &[f64],
        hypothesis: Hypothesis,
        control: &Control,
    ) -> Result<Vec<Tally>> {
        let (nx, ny) = (self.nx, self.quadrats.len() / self.nx);
        let torus = self.quadrats.iter().all(Option::is_some);
        // Padding turns circular shifts into plain ones.
        let fft = if torus {
            Fft2::new(nx, ny)
        } else {
            Fft2::new(fast_length(2 * nx), fast_length(2 * ny))
        };
        require_memory(
            fft.nx * fft.ny * (72 * self.habitats + 128 * rayon::current_num_threads()),
        )?;
        let scratch = &mut fft.scratch();
        let spectra =
            (0..self.habitats).map(|h| self.mirrored(&fft, scratch, |other| other == h)).collect();
        let plot = self.mirrored(&fft, scratch, |_| true);
        let mut maps = Maps { used: vec![true; 4 * fft.nx * fft.ny], fft, spectra };
        let covered = maps.counts(&plot[0], &plot, scratch);
        maps.used = covered.iter().map(|quadrats| *quadrats >= USEFUL_SHARE * covered[0]).collect();

        let all = maps.fft.spectrum(baseline, nx, scratch);
        let totals: Vec<Vec<f64>> =
            maps.spectra.iter().map(|map| maps.counts(&all, map, scratch)).collect();
        let tallies = species.par_iter().map_init(
            || maps.fft.scratch(),
            |scratch, stems| {
                let mut counts = vec![0u32; nx * ny];
                stems.iter().for_each(|&quadrat| counts[quadrat] += 1);
                let own = maps.fft.spectrum(&counts, nx, scratch);
                let in_habitat = |(map, totals): (_, &Vec<f64>)| {
                    control.check().map(|()| {
                        tally(&maps.counts(&own, map, scratch), totals, torus, hypothesis)
                    })
                };
                let tallies = maps.spectra.iter().zip(&totals).map(in_habitat).collect();
                control.advance(1);
                tallies
            },
        );
        Ok(tallies.collect::<Result<Vec<Vec<Tally>>>>()?.concat())
    }
}

impl Maps {
    /// The stems under each map in use, the true map first.
    fn counts(&self, stems: &Spectrum, maps: &[Spectrum; 4], scratch: &mut FftScratch) -> Vec<f64> {
        let size = (self.fft.nx, self.fft.ny);
        let sums = maps.iter().flat_map(|map| self.fft.correlation((stems, map), size, scratch));
        sums.zip(&self.used)
            .filter(|(_, used)| **used)
            .map(|(sum, _)| (sum + 0.5) as i64 as f64)
            .collect()
    }
}

fn tally(stems: &[f64], totals: &[f64], torus: bool, hypothesis: Hypothesis) -> Tally {
    let mut tally = Tally { expected: f64::NAN, bounds: [f64::NAN; 2], ..Tally::default() };
    if totals[0] == 0.0 {
        return tally;
    }
    let maps = || {
        stems
            .iter()
            .zip(totals)
            .filter(|(_, total)| **total > 0.0)
            .map(|(n, total)| (n / total, total))
    };
    let (observed, mean) =
        (stems[0] / totals[0], maps().map(|map| map.0).sum::<f64>() / maps().count() as f64);
    let score = |share: f64, total: &f64| if torus { share } else { (share - mean) * total.sqrt() };
    // Equal shares tie whatever their overlaps. Otherwise a rare species with no stem in a habitat
    // would be ranked by the size of the overlap alone.
    let own = score(observed, &totals[0]);
    let scores: Vec<f64> = maps()
        .map(|(share, total)| if share == observed { own } else { score(share, total) })
        .collect();
    for other in &scores {
        match own.total_cmp(other) {
            Ordering::Greater => tally.greater += 1,
            Ordering::Less => tally.less += 1,
            Ordering::Equal => tally.equal += 1,
        }
    }
    let (envelope, unit) =
        (scalar_test(&scores, &scores, hypothesis).1, if torus { 1.0 } else { totals[0].sqrt() });
    let bounds = [envelope.low[0], envelope.high[0]].map(|bound| observed + (bound - own) / unit);
    Tally { expected: mean, bounds, ..tally }
}
