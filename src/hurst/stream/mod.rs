//! The state that every value updates: a [`Stream`] of block means and wavelet details.
//!
//! It ends in a [`Digest`], which is the same to the bit however the series was cut into slices,
//! and on any processor. All sums are of differences, so a run of equal values adds exact zeros and
//! can be skipped.

mod cascade;
mod filter_bank;
mod frame;
mod pyramid;
mod stretches;
mod sum;

use cascade::Cascade;
use filter_bank::Octave;
pub(super) use filter_bank::{Details, HIGH_PASS, LOW_PASS};
pub(super) use frame::Frame;
pub(crate) use pyramid::Scale;
pub(super) use pyramid::{Means, Pyramid};

#[derive(Clone, Debug)]
pub(super) struct Stream {
    frame: Frame,
    means: Cascade<pyramid::Level>,
    octaves: Cascade<Octave>,
    changes: u64,
    last: f64,
}

/// All that is known of a series, in multiples of `unit`.
pub(super) struct Digest {
    pub(super) unit: f64,
    pub(super) pyramid: Pyramid,
    /// Of octaves 1, 2, …, at scales of 2, 4, … values.
    pub(super) details: Vec<Details>,
    /// How many values differed from the one before.
    pub(super) changes: u64,
}

impl Stream {
    /// A stream that keeps up to `kept` block means of each scale.
    pub(super) fn keeping(kept: usize) -> Self {
        Self {
            frame: Frame::default(),
            means: Cascade::new(pyramid::Level::keeping(kept)),
            octaves: Cascade::new(Octave::default()),
            changes: 0,
            last: 0.0,
        }
    }

    /// Takes in `values`, which are overwritten, and then the last of them `repeats` times more.
    pub(super) fn absorb(&mut self, values: &mut [f64], repeats: u64) {
        self.frame.normalize(values);
        let Some(&last) = values.last() else { return };
        let changes = values.iter().zip(&values[1..]).filter(|(a, b)| *a - *b != 0.0).count();
        self.changes += changes as u64 + u64::from(values[0] - self.last != 0.0);
        self.last = last;
        self.octaves.feed(values, repeats);
        self.means.feed(values, repeats);
    }

    pub(super) fn finish(self) -> Digest {
        Digest {
            unit: self.frame.unit(),
            pyramid: Pyramid(self.means.finish()),
            details: self.octaves.finish().into_iter().map(|octave| octave.details).collect(),
            changes: self.changes,
        }
    }
}
