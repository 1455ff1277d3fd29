//! The bins of a sliding window.

use ringbuf::{LocalRb, storage::Heap, traits::Observer};

use super::{census::Amount, series::Series};
use crate::{
    hurst,
    traffic::Bin,
    units::{Span, Timestamp},
};

/// A silence up to this long that ends in a break was a stalled source, and not a quiet link.
const LONGEST_STALL: Span = Span::from_secs(60);

pub(super) struct RecentBins {
    width: Span,
    ring: LocalRb<Heap<Amount>>,
    /// The empty bins after those in the ring.
    silence: u64,
    /// The start of the last bin.
    latest: Timestamp,
}

impl RecentBins {
    pub(super) fn new(width: Span, window: Span) -> Self {
        let ring = LocalRb::new((window.as_nanos() / width.as_nanos()).max(1) as usize);
        Self { width, ring, silence: 0, latest: Timestamp::EPOCH }
    }

    pub(super) fn push(&mut self, bin: &Bin) {
        self.silence += bin.empty_before;
        self.latest = bin.start;
        match (bin.packets, bin.whole) {
            (0, true) => self.silence += 1,
            (0, false) if self.width * self.silence <= LONGEST_STALL => self.silence = 0,
            (packets, whole) => {
                for _ in 0..self.capacity().min(std::mem::take(&mut self.silence)) {
                    self.ring.push_overwrite(Amount::default());
                }
                if whole {
                    self.ring.push_overwrite(Amount { packets, bytes: bin.bytes });
                }
            }
        }
    }

    fn capacity(&self) -> u64 {
        self.ring.capacity().get() as u64
    }

    pub(super) fn series(&mut self) -> Series {
        let mut series = Series::new(self.width, hurst::Estimator::streaming_only());
        let silence = self.silence.min(self.capacity());
        let aged = (self.ring.occupied_len() as u64 + silence).saturating_sub(self.capacity());
        let (mut empty_before, mut later) = (0, self.ring.occupied_len() as u64 - aged + silence);
        for &Amount { packets, bytes } in self.ring.iter().skip(aged as usize) {
            later -= 1;
            if packets == 0 {
                empty_before += 1;
                continue;
            }
            let start = self.latest - self.width * later;
            series.push(&Bin { empty_before, start, packets, bytes, whole: true });
            empty_before = 0;
        }
        empty_before += silence;
        series.push(&Bin { empty_before, start: self.latest, packets: 0, bytes: 0, whole: false });
        series
    }
}
