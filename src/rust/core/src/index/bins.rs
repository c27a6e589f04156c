//! Finds the first of some ascending limits that a value does not exceed, in constant time.

#[derive(Default)]
pub struct Bins {
    /// Ends with infinity, which stops every search.
    limits: Vec<f64>,
    /// For each of many equal slots, the first limit that is not in an earlier slot.
    first: Vec<u32>,
    per_unit: f64,
    last_slot: f64,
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
        self.per_unit = (slots as f64 / top).min(f64::MAX);
        self.last_slot = slots as f64;
        self.limits.clear();
        self.limits.extend(limits);
        self.first.clear();
        self.first.resize(slots + 2, 0);
        for i in 0..self.limits.len() {
            let slot = self.slot(self.limits[i]);
            self.first[slot + 1] += 1;
        }
        let mut total = 0;
        for first in &mut self.first {
            total += *first;
            *first = total;
        }
        self.limits.push(f64::INFINITY);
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
        // SAFETY: `within` is a number in [0, slots]; NaN fails the comparison.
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
