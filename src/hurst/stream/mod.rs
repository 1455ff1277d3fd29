//! The state that every value updates: a [`Pyramid`] of block means and a wavelet [`FilterBank`].
//!
//! Both add in the order of the series, so results do not depend on how it was cut into slices.
//! Both work on differences, so a run of equal values adds exact zeros and can be skipped.

mod filter_bank;
mod frame;
mod pyramid;
mod stretches;

pub(super) use filter_bank::{Details, FilterBank, HIGH_PASS, LOW_PASS};
pub(super) use frame::Frame;
pub(crate) use pyramid::Scale;
pub(super) use pyramid::{Means, Pyramid};

#[derive(Clone, Debug)]
pub(super) struct Stream {
    pub(super) frame: Frame,
    pub(super) pyramid: Pyramid,
    pub(super) bank: FilterBank,
    /// How many values differed from the one before.
    pub(super) changes: u64,
    last: f64,
}

impl Stream {
    /// A stream that keeps up to `kept` block means of each scale.
    pub(super) fn keeping(kept: usize) -> Self {
        let (frame, bank) = Default::default();
        Self { frame, pyramid: Pyramid::keeping(kept), bank, changes: 0, last: 0.0 }
    }

    /// Takes in `values`, which are overwritten, and then the last of them `repeats` times more.
    pub(super) fn absorb(&mut self, values: &mut [f64], repeats: u64) {
        self.frame.normalize(values);
        let Some(&last) = values.last() else { return };
        let changes = values.iter().zip(&values[1..]).filter(|(a, b)| *a - *b != 0.0).count();
        self.changes += changes as u64 + u64::from(values[0] - self.last != 0.0);
        self.last = last;
        self.bank.feed(values, repeats);
        self.pyramid.feed(0, values);
        self.pyramid.repeat(last, repeats);
    }
}
