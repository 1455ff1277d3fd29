//! Quantiles of a stream of whole numbers, to three digits, in bounded memory.

use hdrhistogram::Histogram;

#[derive(Clone, Debug)]
pub(crate) struct Distribution {
    histogram: Histogram<u64>,
    /// Exact, where the histogram knows only a bucket.
    max: u64,
}

impl Default for Distribution {
    fn default() -> Self {
        Self { histogram: Histogram::new(3).expect("three digits are allowed"), max: 0 }
    }
}

impl Distribution {
    #[inline]
    pub(crate) fn record(&mut self, value: u64) {
        self.record_times(value, 1);
    }

    #[inline]
    pub(crate) fn record_times(&mut self, value: u64, times: u64) {
        self.max = self.max.max(value);
        self.histogram.record_n(value.min(1 << 62), times).expect("the histogram grows to fit");
    }

    /// Records each place in `counts` as often as it says.
    pub(crate) fn record_counts(&mut self, counts: &[u64]) {
        for (value, &count) in (0..).zip(counts).filter(|it| *it.1 > 0) {
            self.record_times(value, count);
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.max = self.max.max(other.max);
        self.histogram.add(&other.histogram).expect("the histogram grows to fit");
    }

    pub(crate) fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub(crate) fn max(&self) -> Option<u64> {
        (self.count() > 0).then_some(self.max)
    }

    /// The values that occur, rising, each with how often.
    pub(crate) fn counts(&self) -> Vec<(u64, u64)> {
        let buckets = self.histogram.iter_recorded();
        buckets.map(|it| (it.value_iterated_to().min(self.max), it.count_at_value())).collect()
    }

    /// The mean and the deviation.
    pub(crate) fn moments(&self) -> (f64, f64) {
        (self.histogram.mean(), self.histogram.stdev())
    }

    /// A value that the share `q` of all values do not exceed.
    pub(crate) fn quantile(&self, q: f64) -> Option<u64> {
        self.max().map(|max| self.histogram.value_at_quantile(q).min(max))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_hold_three_digits_and_never_pass_the_maximum() {
        let mut values = Distribution::default();
        assert_eq!(values.quantile(0.5), None);
        (1..=100_001).for_each(|value| values.record(value));
        assert!(values.quantile(0.99).unwrap().abs_diff(99_001) < 100);
        assert_eq!(values.quantile(1.0), Some(100_001));
        values.record(u64::MAX);
        assert_eq!(values.max(), Some(u64::MAX));
    }
}
