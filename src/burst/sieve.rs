//! Rules out most of a trace by its bins, which are counted anyway and are far fewer than its packets.
//!
//! A window of n bins lies within the last n + 1 that hold packets. So their bytes bound the `height`
//! of every packet in the last.

use std::{collections::VecDeque, ops::Range};

use super::{
    height::{WINDOWS, weighed},
    recent::{MAX_WINDOW_BINS, Recent},
};
use crate::units::{Span, Timestamp};

/// More than the longest window touches.
const KEPT: usize = 2 * MAX_WINDOW_BINS as usize;

/// The bins that some packets have just been added to.
#[derive(Clone, Copy)]
pub(crate) struct LatestBins<I> {
    /// The start and the bytes of each. Those of the first may include earlier packets.
    pub(crate) bins: I,
    /// All bytes of the trace so far.
    pub(crate) total: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Sieve {
    /// The bytes of the trace up to the end of each of the latest bins, as a ring.
    totals: Box<[u64; KEPT]>,
    /// The number and the start of the latest.
    latest: (usize, Option<Timestamp>),
    /// The times that are not ruled out, in their order.
    suspects: VecDeque<Range<Timestamp>>,
}

impl Default for Sieve {
    fn default() -> Self {
        Self { totals: Box::new([0; KEPT]), latest: (KEPT, None), suspects: VecDeque::new() }
    }
}

impl Sieve {
    /// Rules out those of the `latest` bins, each of this `width`, in which nothing is higher than `floor`.
    pub(super) fn push(
        &mut self,
        LatestBins { bins, total }: LatestBins<impl Iterator<Item = (Timestamp, u64)> + Clone>,
        width: Span,
        floor: u64,
    ) {
        let mut total = total - bins.clone().map(|bin| bin.1).sum::<u64>();
        let (mut number, mut previous) = self.latest;
        for (start, bytes) in bins {
            number += usize::from(previous.replace(start) != Some(start));
            total += bytes;
            self.totals[number % KEPT] = total;
            let before = |(bins, _): (u64, u64)| self.totals[(number - 1 - bins as usize) % KEPT];
            if weighed(WINDOWS.map(|window| total - before(window))) > floor {
                // Each stretch costs a look back over the longest window, so near ones are joined.
                match self.suspects.back_mut() {
                    Some(last) if start < last.end + width * MAX_WINDOW_BINS => {
                        last.end = start + width;
                    }
                    _ => self.suspects.push_back(start..start + width),
                }
            }
        }
        self.latest = (number, previous);
    }

    /// The parts of `range` that are not ruled out. All before its end is then forgotten.
    pub(super) fn take(&mut self, recent: &Recent, range: &Range<usize>) -> Vec<Range<usize>> {
        let place = |time| {
            recent.packets.partition_point(|it| it.time < time).clamp(range.start, range.end)
        };
        let parts = self.suspects.iter().map(|times| place(times.start)..place(times.end));
        let parts = parts.filter(|part| !part.is_empty()).collect();
        // Without a next packet, more may still come in the last bin, and will make it a suspect again.
        let next = recent.packets.get(range.end).map_or(Timestamp::MAX, |next| next.time);
        self.suspects.retain(|times| times.end > next);
        parts
    }
}
