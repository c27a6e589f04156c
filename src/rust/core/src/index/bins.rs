//! Finds the first of some ascending limits that a value does not exceed, in constant time.

/// Every state, even after a panic in `rebuild`, has an entry of `first` for each slot and the
/// infinite limit. The unchecked reads rely on both.
pub struct Bins {
    /// Ends with infinity, which stops every search.
    limits: Vec<f64>,
    /// For each of many equal slots, the first limit that is not in an earlier slot.
    first: Vec<u32>,
    per_unit: f64,
    last_slot: f64,
    /// Where `rebuild` gathers the next limits.
    spare: Vec<f64>,
}

impl Default for Bins {
    /// No limits, so every value is beyond them all.
    fn default() -> Self {
        let (limits, first) = (vec![f64::INFINITY], vec![0]);
        Self { limits, first, per_unit: 0.0, last_slot: 0.0, spare: Vec::new() }
    }
}

impl Bins {
    /// Fastest for values in [0, `top`] when no slot holds two limits.
    pub fn new(limits: impl Iterator<Item = f64>, top: f64, slots: usize) -> Self {
        let mut bins = Self::default();
        bins.rebuild(limits, top, slots);
        bins
    }

    #[inline(always)]
    pub fn rebuild(&mut self, limits: impl Iterator<Item = f64>, top: f64, slots: usize) {
        // All that can panic comes before the first change to what `find` reads.
        assert!(slots < i32::MAX as usize, "the number of slots");
        self.spare.clear();
        self.spare.extend(limits);
        assert!(self.spare.len() < u32::MAX as usize, "the number of limits");
        self.spare.push(f64::INFINITY);
        self.first.reserve((slots + 2).saturating_sub(self.first.len()));

        std::mem::swap(&mut self.limits, &mut self.spare);
        self.per_unit = (slots as f64 / top.abs()).min(f64::MAX);
        self.last_slot = slots as f64;
        self.first.clear();
        self.first.resize(slots + 2, 0);
        for i in 0..self.count() {
            let slot = self.slot(self.limits[i]);
            self.first[slot + 1] += 1;
        }
        let mut total = 0;
        for first in &mut self.first {
            total += *first;
            *first = total;
        }
    }

    /// The number of limits; `find` returns it for a value beyond them all.
    pub fn count(&self) -> usize {
        self.limits.len() - 1
    }

    pub fn largest(&self) -> f64 {
        self.limits[self.count() - 1]
    }

    #[inline(always)]
    fn slot(&self, value: f64) -> usize {
        let scaled = value.abs() * self.per_unit;
        let within = if scaled < self.last_slot { scaled } else { self.last_slot };
        // SAFETY: neither factor is negative and NaN fails the comparison, so `within` is a number
        // in [0, slots], which `rebuild` saw to fit an i32.
        unsafe { within.to_int_unchecked::<i32>() as usize }
    }

    /// `value` must not be negative.
    #[inline(always)]
    pub fn find(&self, value: f64) -> usize {
        self.find_from(self.slot(value), value)
    }

    /// `find` for each of `values`.
    #[inline(always)]
    pub fn find_all(&self, values: &[f64], out: &mut Vec<u32>) {
        out.resize(values.len(), 0);
        out.iter_mut().zip(values).for_each(|(out, &value)| *out = self.slot(value) as u32);
        for (out, &value) in out.iter_mut().zip(values) {
            *out = self.find_from(*out as usize, value) as u32;
        }
    }

    #[inline(always)]
    fn find_from(&self, slot: usize, value: f64) -> usize {
        // SAFETY: `first` has an entry for every slot, each at most `count()`, and no value
        // exceeds the infinite limit at that position.
        unsafe {
            let mut bin = *self.first.get_unchecked(slot) as usize;
            bin += usize::from(value > *self.limits.get_unchecked(bin));
            while value > *self.limits.get_unchecked(bin) {
                bin += 1;
            }
            bin
        }
    }
}
