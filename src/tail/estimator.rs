//! The [`Estimator`], which batches values for the sketch.

use super::{
    Estimate, TopK,
    diagnosis::MAX_CENSORED,
    order_stats::OrderStats,
    sketch::{Bucket, Sketch},
};
use crate::{stored::stored_as, units::Share};

const MAX_PENDING: usize = 16_384;

/// Takes values one at a time, in at most about 550 KiB, and estimates their tail index.
///
/// The result is the same to the bit in whatever order the values were pushed, and however they
/// were split over estimators and merged.
#[derive(Clone, Debug, Default)]
pub struct Estimator {
    positives: Sketch,
    /// Positive values not yet in the sketch, with censored ones negated. Adding them in a batch
    /// lets their cache misses overlap.
    pending: Vec<f64>,
    count: u64,
    zeros: u64,
    negatives: u64,
}

impl Estimator {
    /// An estimator that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a value. Zero and negative values are counted, and left out of the fit. NaN and the
    /// infinities are no values, and are ignored.
    #[inline]
    pub fn push(&mut self, value: f64) {
        self.add(value, false);
    }

    /// Adds a value of which only a lower bound is known, such as the size of an open flow.
    #[inline]
    pub fn push_censored(&mut self, at_least: f64) {
        self.add(at_least, true);
    }

    /// Adds all that `other` has seen.
    pub fn merge(&mut self, other: &Self) {
        self.positives.merge(&other.positives);
        add_all(&mut self.positives, &other.pending);
        self.count += other.count;
        self.zeros += other.zeros;
        self.negatives += other.negatives;
    }

    /// The tail of the values so far.
    pub fn estimate(&self) -> Estimate {
        self.estimate_bearing(MAX_CENSORED)
    }

    /// The same, with no α once `max_censored` of the tail is lower bounds.
    pub(crate) fn estimate_bearing(&self, max_censored: Share) -> Estimate {
        Estimate::new(&self.sample(), self.zeros, self.negatives, None, max_censored)
    }

    /// The tail, with α by the plain Hill formula on `largest`, which saw the same values.
    pub(crate) fn estimate_on(&self, largest: TopK) -> Estimate {
        Estimate::new(&self.sample(), self.zeros, self.negatives, Some(largest), MAX_CENSORED)
    }

    /// How many values were pushed, zeros included.
    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    /// The quantile at each of `shares`. Negative values count as zero.
    pub(crate) fn quantiles<const N: usize>(&self, shares: [f64; N]) -> [Option<f64>; N] {
        let sample = self.sample();
        shares.map(|share| {
            let at_most = ((share * self.count as f64).ceil() as u64).max(1);
            Some(sample.at_rank(self.count.checked_sub(at_most)?).unwrap_or(0.0))
        })
    }

    /// The share of the sum that the largest `fraction` of all values hold.
    pub(crate) fn top_share(&self, fraction: f64) -> Option<f64> {
        self.sample().top_share(fraction * self.count as f64)
    }

    fn sample(&self) -> OrderStats {
        OrderStats::new(&self.sketch())
    }

    fn sketch(&self) -> Sketch {
        let mut sketch = self.positives.clone();
        add_all(&mut sketch, &self.pending);
        sketch
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, value: f64, censored: bool) {
        if !value.is_finite() {
            return;
        }
        self.count += 1;
        if value > 0.0 {
            self.pending.push(if censored { -value } else { value });
            if self.pending.len() == MAX_PENDING {
                add_all(&mut self.positives, &self.pending);
                self.pending.clear();
            }
        } else if value < 0.0 {
            self.negatives += 1;
        } else {
            self.zeros += 1;
        }
    }
}

fn add_all(sketch: &mut Sketch, pending: &[f64]) {
    /// Small whole numbers, such as most counts of packets, are first counted in a plain array.
    const SMALL: i32 = 128;
    sketch.prefetch();
    let mut small = [0u32; 2 * SMALL as usize];
    let mut add = |value: f64, count| sketch.add(Bucket::of(value.abs(), value < 0.0, count));
    for &value in pending {
        let whole = value as i32;
        if (f64::from(whole).to_bits() == value.to_bits()) & (-SMALL..SMALL).contains(&whole) {
            small[(whole + SMALL) as usize] += 1;
        } else {
            add(value, 1);
        }
    }
    for (whole, count) in (-SMALL..).zip(small).filter(|it| it.1 > 0) {
        add(whole.into(), count.into());
    }
}

// Only flows are stored, and none of their sizes is negative.
stored_as!(Estimator, (u64, Sketch), |it| (it.zeros, it.sketch()), |(zeros, positives)| {
    let count = zeros + positives.descending().iter().map(Bucket::count).sum::<u64>();
    Some(Self { positives, count, zeros, ..Self::default() })
});
