//! The [`Estimator`], which passes values through the streaming filters.

use super::{Estimate, step::Step, stream::Stream};
use crate::units::Span;

/// The classic estimators see a copy of at most this many values, which also bounds their time.
const MAX_COPY_LEN: usize = 1 << 15;

/// Measures the Hurst exponent of a series of evenly spaced values, in one pass and under 1 MiB.
///
/// The result does not depend on how the values were split between calls. One value that is not
/// finite leaves the series without an estimate, and a warning says so.
#[derive(Clone, Debug)]
pub struct Estimator {
    stream: Stream,
    step: Step,
    classic: bool,
}

impl Default for Estimator {
    fn default() -> Self {
        Self::new()
    }
}

impl Estimator {
    /// An estimator that has seen no values.
    pub fn new() -> Self {
        Self::with_copy_len(MAX_COPY_LEN)
    }

    /// One that halves its copy of the series, by averaging pairs, beyond `max_len` values.
    pub(crate) fn with_copy_len(max_len: usize) -> Self {
        Self { stream: Stream::with_copy_len(max_len), step: Step(None), classic: true }
    }

    /// One that keeps no copy of the series. It gives the same H, interval, verdict and warnings,
    /// but no Whittle, local Whittle, R/S, DFA or autocorrelation.
    pub(crate) fn streaming_only() -> Self {
        Self { classic: false, ..Self::with_copy_len(0) }
    }

    /// Says that each value is a bin of a capture, `step` long, so that messages can name times.
    pub(crate) fn with_step(self, step: Span) -> Self {
        Self { step: Step(Some(step)), ..self }
    }

    /// Adds the next value.
    #[inline]
    pub fn push(&mut self, value: f64) {
        self.stream.push(value);
    }

    /// Adds the next values.
    pub fn extend_from_slice(&mut self, values: &[f64]) {
        values.iter().for_each(|&value| self.push(value));
    }

    /// Adds `count` zeros, in time that grows as log `count`.
    #[inline]
    pub(crate) fn push_zeros(&mut self, count: u64) {
        if count > 0 {
            self.stream.push_zeros(count);
        }
    }

    /// What the values so far say. More may be added afterwards.
    pub fn estimate(&self) -> Estimate {
        self.estimate_from(None)
    }

    /// The same for bins that hold this many `packets`, if that is known. Finer bins make a series
    /// longer, but add no evidence.
    pub(crate) fn estimate_from(&self, packets: Option<u64>) -> Estimate {
        Estimate::of(&self.stream.clone().finish(), self.step, packets, self.classic)
    }
}
