//! Quantiles of a stream of whole numbers, to three digits, in bounded memory.
//!
//! The buckets are those of an HdrHistogram: one for each value under 2,048, and 1,024 for each
//! doubling above. Only the range that is in use is kept, and a value costs a shift and an add.

const OCTAVE_BITS: u32 = 10;
/// The range grows by at least this many buckets at a time.
const STEP: usize = 256;

#[derive(Clone, Debug, Default)]
pub(crate) struct Histogram {
    counts: Vec<u64>,
    /// The bucket of the first count.
    first: usize,
    /// Exact, where the counts know only a bucket.
    max: u64,
}

#[inline]
fn bucket_of(value: u64) -> usize {
    let shift = (value | 1 << OCTAVE_BITS).ilog2() - OCTAVE_BITS;
    ((shift as usize) << OCTAVE_BITS) + (value >> shift) as usize
}

/// The highest value in `bucket`.
fn top_of(bucket: usize) -> u64 {
    let shift = (bucket >> OCTAVE_BITS).saturating_sub(1);
    ((bucket - (shift << OCTAVE_BITS)) as u64) << shift | ((1 << shift) - 1)
}

impl Extend<u64> for Histogram {
    #[inline]
    fn extend<T: IntoIterator<Item = u64>>(&mut self, values: T) {
        let mut max = self.max;
        for value in values {
            max = max.max(value);
            self.count_in(bucket_of(value), 1);
        }
        self.max = max;
    }
}

impl Histogram {
    pub(crate) fn add_zeros(&mut self, count: u64) {
        self.count_in(0, count);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.max = self.max.max(other.max);
        other.buckets().for_each(|(bucket, count)| self.count_in(bucket, count));
    }

    #[inline]
    fn count_in(&mut self, bucket: usize, count: u64) {
        match self.counts.get_mut(bucket.wrapping_sub(self.first)) {
            Some(known) => *known += count,
            None => self.widen_for(bucket, count),
        }
    }

    #[cold]
    fn widen_for(&mut self, bucket: usize, count: u64) {
        let start = bucket / STEP * STEP;
        let old = if self.counts.is_empty() { start } else { self.first };
        self.first = start.min(old);
        let mut counts = vec![0; (start + STEP).max(old + self.counts.len()) - self.first];
        counts[old - self.first..][..self.counts.len()].copy_from_slice(&self.counts);
        counts[bucket - self.first] = count;
        self.counts = counts;
    }

    fn buckets(&self) -> impl Iterator<Item = (usize, u64)> {
        (self.first..).zip(self.counts.iter().copied()).filter(|it| it.1 > 0)
    }

    pub(crate) fn count(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The values that occur, rising, each with how often.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (u64, u64)> {
        self.buckets().map(|(bucket, count)| (top_of(bucket).min(self.max), count))
    }

    /// The mean and the deviation.
    pub(crate) fn moments(&self) -> (f64, f64) {
        let mean_of = |term: &dyn Fn(f64) -> f64| {
            let sum: f64 = self.counts().map(|(value, n)| term(value as f64) * n as f64).sum();
            sum / self.count().max(1) as f64
        };
        let mean = mean_of(&|value| value);
        (mean, mean_of(&|value| (value - mean).powi(2)).sqrt())
    }

    /// A value that the share `q` of all values do not exceed.
    pub(crate) fn quantile(&self, q: f64) -> Option<u64> {
        let count = self.count();
        let mut left = ((q * count as f64).ceil() as u64).min(count);
        self.counts().find_map(|(value, count)| {
            left = left.saturating_sub(count);
            (left == 0).then_some(value)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn quantiles_hold_three_digits_and_never_pass_the_maximum(
            sizes in prop::collection::vec((any::<u64>(), 0..64u32), 1..300),
            q in 0.001..=1.0f64,
        ) {
            let mut values: Vec<u64> = sizes.iter().map(|(bits, shift)| bits >> shift).collect();
            let [mut all, mut rest] = [(); 2].map(|()| Histogram::default());
            all.extend(values.iter().step_by(2).copied());
            rest.extend(values.iter().skip(1).step_by(2).copied());
            all.merge(&rest);

            values.sort_unstable();
            let exact = values[(q * values.len() as f64).ceil() as usize - 1];
            prop_assert!((exact..=exact.saturating_add(exact / 1024)).contains(&all.quantile(q).unwrap()));
            prop_assert_eq!(all.quantile(1.0), values.last().copied());
        }
    }

    #[test]
    fn no_values_have_no_quantile() {
        let mut values = Histogram::default();
        values.add_zeros(0);
        assert_eq!(values.quantile(0.5), None);
    }
}
