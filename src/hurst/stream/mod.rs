//! The state that every value updates: a [`Stream`] of block means and wavelet detail coefficients.
//!
//! It ends in [`SeriesStats`], which are the same to the bit however the series was sliced, and on
//! any processor. Only differences of values are summed, so runs of zeros can be left out.

mod cascade;
mod filter_bank;
mod lane_sum;
mod normalizer;
mod pyramid;
mod segmented_sum;
mod sparse;

use cascade::Cascade;
use filter_bank::FilterStage;
pub(super) use filter_bank::{DetailSums, HIGH_PASS, LOW_PASS};
pub(super) use normalizer::Normalizer;
pub(crate) use pyramid::BlockVariance;
use pyramid::MeanStage;
pub(super) use pyramid::{BlockMeans, Pyramid};
use sparse::Sparse;

/// So many blocks gather for the cascades, and stay in the cache on their way through them.
const BATCH: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Stream {
    normalizer: Normalizer,
    /// The values that the cascades have yet to take.
    pending: Sparse,
    len: u64,
    means: Cascade<MeanStage>,
    octaves: Cascade<FilterStage>,
    changes: u64,
    last: f64,
}

/// All that the estimators know of a series. Values are in multiples of `unit`.
pub(super) struct SeriesStats {
    pub(super) unit: f64,
    pub(super) pyramid: Pyramid,
    /// Of octaves 1, 2, …, at scales of 2, 4, … values.
    pub(super) details: Vec<DetailSums>,
    /// How many values differed from the one before.
    pub(super) changes: u64,
}

impl Stream {
    /// A stream that keeps up to `max_len` block means of each scale.
    pub(super) fn with_copy_len(max_len: usize) -> Self {
        Self {
            normalizer: Normalizer::default(),
            pending: Sparse::default(),
            len: 0,
            means: Cascade::new(MeanStage::with_copy_len(max_len)),
            octaves: Cascade::new(FilterStage::default()),
            changes: 0,
            last: 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: f64) {
        let (value, place) = (self.note(value), self.len);
        self.pending.put(place, value);
        self.len += 1;
        if self.pending.numbers().len() >= BATCH {
            self.feed();
        }
    }

    /// Adds `count` zeros, which is not none.
    #[inline(always)]
    pub(super) fn push_zeros(&mut self, count: u64) {
        let zero = self.note(0.0);
        self.pending.set_background(zero);
        self.len += count;
    }

    /// Normalizes the next value, and counts it if it is a change.
    #[inline(always)]
    fn note(&mut self, value: f64) -> f64 {
        let value = self.normalizer.normalize(value);
        self.changes += u64::from(value - self.last != 0.0);
        self.last = value;
        value
    }

    #[inline(never)]
    fn feed(&mut self) {
        self.octaves.feed(&self.pending);
        self.means.feed(&self.pending);
        cascade::remove_settled(&mut self.pending);
    }

    pub(super) fn finish(self) -> SeriesStats {
        let octaves = self.octaves.finish(self.pending.clone(), self.len);
        SeriesStats {
            unit: self.normalizer.unit(),
            pyramid: Pyramid(self.means.finish(self.pending, self.len)),
            details: octaves.into_iter().map(|octave| octave.details).collect(),
            changes: self.changes,
        }
    }
}
