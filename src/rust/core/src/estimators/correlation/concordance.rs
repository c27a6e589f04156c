//! Rank correlations of pairs that are already sorted by their first value.

use crate::inference::sort_key;

#[derive(Default)]
pub struct Concordance {
    keys: Vec<u64>,
    spare: Vec<u64>,
    ranked: Vec<(u64, f64)>,
}

fn tied_pairs<T: PartialEq>(sorted: &[T]) -> f64 {
    let (mut pairs, mut run) = (0u64, 0);
    for pair in sorted.windows(2) {
        run = if pair[0] == pair[1] { run + 1 } else { 0 };
        pairs += run;
    }
    pairs as f64
}

fn ratio(numerator: f64, a: f64, b: f64) -> Option<f64> {
    (a > 0.0 && b > 0.0).then(|| numerator / (a * b).sqrt())
}

impl Concordance {
    /// Kendall's tau-b by Knight's (1966) merge sort.
    pub fn kendall(&mut self, a: &[f64], b: &[f64]) -> Option<f64> {
        self.keys.clear();
        self.keys.extend(b.iter().map(|&value| sort_key(value)));
        let (mut start, mut tied_in_both) = (0, 0.0);
        for run in a.chunk_by(|x, y| x == y) {
            if run.len() > 1 {
                let keys = &mut self.keys[start..][..run.len()];
                keys.sort_unstable();
                tied_in_both += tied_pairs(keys);
            }
            start += run.len();
        }
        let discordant = self.sort_counting_inversions() as f64;
        let pairs = a.len() as f64 * (a.len() as f64 - 1.0) / 2.0;
        let (tied_in_a, tied_in_b) = (tied_pairs(a), tied_pairs(&self.keys));
        let excess = pairs - tied_in_a - tied_in_b + tied_in_both - 2.0 * discordant;
        ratio(excess, pairs - tied_in_a, pairs - tied_in_b)
    }

    fn sort_counting_inversions(&mut self) -> u64 {
        const BASE: usize = 16;
        self.spare.resize(self.keys.len(), 0);
        let mut inversions = 0;
        // Short blocks are placed by counting, which has no unpredictable branch.
        for (block, out) in self.keys.chunks(BASE).zip(self.spare.chunks_mut(BASE)) {
            for (i, &key) in block.iter().enumerate() {
                let greater_before = block[..i].iter().filter(|&&other| other > key).count();
                let smaller_after = block[i..].iter().filter(|&&other| other < key).count();
                out[i - greater_before + smaller_after] = key;
                inversions += greater_before as u64;
            }
        }
        std::mem::swap(&mut self.keys, &mut self.spare);
        let mut width = BASE;
        while width < self.keys.len() {
            for (block, out) in self.keys.chunks(2 * width).zip(self.spare.chunks_mut(2 * width)) {
                let (left, right) = block.split_at(width.min(block.len()));
                inversions += merge(left, right, out);
            }
            std::mem::swap(&mut self.keys, &mut self.spare);
            width *= 2;
        }
        inversions
    }

    pub fn spearman(&mut self, a: &[f64], b: &[f64]) -> Option<f64> {
        let centred_rank =
            |start: usize, run: usize| start as f64 + (run as f64 - a.len() as f64) / 2.0;
        self.ranked.clear();
        let mut squares_a = 0.0;
        for run in a.chunk_by(|x, y| x == y) {
            let start = self.ranked.len();
            let rank = centred_rank(start, run.len());
            squares_a += rank * rank * run.len() as f64;
            self.ranked
                .extend(b[start..][..run.len()].iter().map(|&value| (sort_key(value), rank)));
        }
        self.ranked.sort_unstable_by_key(|pair| pair.0);
        let (mut start, mut products, mut squares_b) = (0, 0.0, 0.0);
        for run in self.ranked.chunk_by(|x, y| x.0 == y.0) {
            let rank = centred_rank(start, run.len());
            squares_b += rank * rank * run.len() as f64;
            products += rank * run.iter().map(|pair| pair.1).sum::<f64>();
            start += run.len();
        }
        ratio(products, squares_a, squares_b)
    }
}

/// Returns the pairs in which a left key exceeds a right one.
fn merge(left: &[u64], right: &[u64], out: &mut [u64]) -> u64 {
    let (mut i, mut j, mut inversions) = (0, 0, 0);
    while i < left.len() && j < right.len() {
        let from_right = usize::from(right[j] < left[i]);
        out[i + j] = left[i].min(right[j]);
        inversions += (from_right * (left.len() - i)) as u64;
        j += from_right;
        i += 1 - from_right;
    }
    out[i + j..][..left.len() - i].copy_from_slice(&left[i..]);
    out[left.len() + j..].copy_from_slice(&right[j..]);
    inversions
}
