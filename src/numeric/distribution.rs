//! The distribution of a stream of whole numbers, to three digits, in an HdrHistogram.

use std::collections::BTreeMap;

use hdrhistogram::Histogram;

use crate::stored::{MAX_COUNT, stored_as};

/// Recording and adding fail only for a histogram that may not grow.
const GROWS: &str = "the histogram grows to hold any value";

#[derive(Clone, Debug)]
pub(crate) struct Distribution {
    histogram: Histogram<u64>,
    /// Kept exactly, as the histogram knows only the upper edge of its bucket.
    max: u64,
}

impl Default for Distribution {
    fn default() -> Self {
        Self { histogram: Histogram::new(3).expect("three digits are supported"), max: 0 }
    }
}

/// Counts values for a [`Distribution`] in a hot loop, where recording each would cost 11 ns.
///
/// Values share a count if their leading eleven bits agree, as they then share a bucket.
#[derive(Clone, Debug, Default)]
pub(crate) struct BatchCounter {
    /// They are narrow, to stay in the cache.
    counts: Vec<u16>,
    /// What was taken out of counts that were full, by place.
    carries: BTreeMap<usize, u64>,
    max: u64,
}

/// The bits after the leading one that tell values apart.
const FRACTION_BITS: u32 = 10;

impl Extend<u64> for BatchCounter {
    #[inline]
    fn extend<T: IntoIterator<Item = u64>>(&mut self, values: T) {
        let (mut max, mut counts) = (self.max, &mut self.counts[..]);
        for value in values {
            let shift = (value | 1 << FRACTION_BITS).ilog2() - FRACTION_BITS;
            let place = ((shift as usize) << FRACTION_BITS) + (value >> shift) as usize;
            match counts.get_mut(place) {
                Some(count) if *count < u16::MAX => *count += 1,
                _ => counts = self.make_room_and_count(place),
            }
            max = max.max(value);
        }
        self.max = max;
    }
}

impl BatchCounter {
    pub(crate) fn max(&self) -> u64 {
        self.max
    }

    /// The values that occur, cut to their leading bits, with how often. One may come twice.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (u64, u64)> {
        let counts = self.counts.iter().map(|&count| u64::from(count)).enumerate();
        counts.filter(|it| it.1 > 0).chain(self.carries.clone()).map(|(place, count)| {
            let shift = (place >> FRACTION_BITS).saturating_sub(1);
            (((place - (shift << FRACTION_BITS)) as u64) << shift, count)
        })
    }

    #[cold]
    fn make_room_and_count(&mut self, place: usize) -> &mut [u16] {
        if let Some(&full) = self.counts.get(place) {
            *self.carries.entry(place).or_default() += u64::from(full);
        } else {
            self.counts.resize(place + 1, 0);
        }
        self.counts[place] = 1;
        &mut self.counts
    }
}

impl Distribution {
    pub(crate) fn add(&mut self, batch: &BatchCounter) {
        batch.counts().for_each(|(value, count)| self.record(value, count));
        self.max = self.max.max(batch.max);
    }

    pub(crate) fn record(&mut self, value: u64, count: u64) {
        self.max = self.max.max(value);
        self.histogram.record_n(value, count).expect(GROWS);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.max = self.max.max(other.max);
        self.histogram.add(&other.histogram).expect(GROWS);
    }

    pub(crate) fn count(&self) -> u64 {
        self.histogram.len()
    }

    /// The values that occur, rising, each with how often.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (u64, u64)> {
        let buckets = self.histogram.iter_recorded();
        buckets.map(|it| (it.value_iterated_to().min(self.max), it.count_at_value()))
    }

    /// A value that the share `q` of all values do not exceed.
    pub(crate) fn quantile(&self, q: f64) -> Option<u64> {
        (self.count() > 0).then(|| self.histogram.value_at_quantile(q).min(self.max))
    }
}

stored_as!(Distribution, Vec<(u64, u64)>, |it| it.counts().collect(), |counts| {
    let mut all = Self::default();
    counts.into_iter().for_each(|(value, count)| all.record(value, count));
    Some(all).filter(|all| all.count() <= MAX_COUNT)
});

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
            let [mut all, mut rest] = [(); 2].map(|()| Distribution::default());
            let mut batch = BatchCounter::default();
            values.iter().step_by(2).for_each(|&value| all.record(value, 1));
            batch.extend(values.iter().skip(1).step_by(2).copied());
            rest.add(&batch);
            all.merge(&rest);

            values.sort_unstable();
            let exact = values[(q * values.len() as f64).ceil() as usize - 1];
            prop_assert!((exact..=exact.saturating_add(exact / 1024)).contains(&all.quantile(q).unwrap()));
            prop_assert_eq!(all.quantile(1.0), values.last().copied());
        }
    }

    #[test]
    fn a_batch_counts_past_the_width_of_its_counts() {
        let (mut batch, mut values) = (BatchCounter::default(), Distribution::default());
        batch.extend((0..300_000).map(|number| 7 + number % 3 / 2));
        values.add(&batch);
        assert_eq!(values.counts().collect::<Vec<_>>(), [(7, 200_000), (8, 100_000)]);
    }

    #[test]
    fn no_values_have_no_quantile() {
        let mut values = Distribution::default();
        values.record(0, 0);
        assert_eq!(values.quantile(0.5), None);
    }
}
