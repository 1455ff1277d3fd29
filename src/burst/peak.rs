//! The rule for bursts where no link is given.
//!
//! The *height* of the traffic at a packet is a weighted sum of the bytes in three windows that end
//! with it. A *peak* is higher than any other packet within reach; of equal ones, the first. Its burst
//! is the run of packets around its busiest bin that most exceeds a rate between that bin's and that of
//! the surroundings.

use std::{cmp::Reverse, ops::Range};

use super::{
    found::{Found, Judge, Severity},
    recent::{MAX_REACH_LEN, MAX_WINDOW_BINS, Recent},
    ring::HeaderRing,
    tally::Tally,
};
use crate::units::Span;

/// The length of each window in bins, and its weight. The short one alone would rank all bursts at a
/// port's own rate alike, however long. The weights fall as length^−0.77, which is how fast traffic
/// with a usual H of 0.77 varies more, so that no window rules the sum.
const WINDOWS: [(u64, u64); 3] = [(1, 25), (8, 5), (MAX_WINDOW_BINS, 1)];
/// So many packets are ruled out at once.
const STRIDE: usize = 16;

/// Offers `judge` the peaks in `range`. Returns where to go on.
pub(super) fn scan(
    recent: &Recent,
    Range { start: mut next, end }: Range<usize>,
    ring: &HeaderRing,
    judge: &mut impl Judge,
) -> usize {
    while let Some((at, height)) = first_above(recent, next..end, judge.floor().bytes) {
        let (before, after) = (recent.reach_start(at)..at, at + 1..recent.reach_end(at));
        if let Some((higher, _)) = first_above(recent, after.clone(), height) {
            next = higher;
            continue;
        }
        if first_above(recent, before, height - 1).is_none() {
            let severity = Severity { dropped: 0, bytes: height };
            judge.consider(severity, recent.time(at), || {
                let burst = extent(recent, at);
                let (tally, times) = (Tally::of(recent, burst.clone(), ring), recent.times(burst));
                Found::new(severity, &times, &tally, ring.excerpt(&times))
            });
        }
        next = after.end;
    }
    next.max(end)
}

/// The first entry in `range` that is higher than `floor`, and its height.
fn first_above(recent: &Recent, range: Range<usize>, floor: u64) -> Option<(usize, u64)> {
    let first = range.clone().next()?;
    let mut windows = WINDOWS.map(|(bins, weight)| {
        let length = recent.bin * bins;
        Window { start: recent.window_start(first, length), length, weight }
    });
    for first in range.clone().step_by(STRIDE) {
        let mut stride = first..range.end.min(first + STRIDE);
        let bounds = windows.iter_mut().map(|it| it.weigh::<STRIDE>(recent, first, stride.end));
        if bounds.sum::<u64>() > floor {
            let mut height =
                |at| windows.iter_mut().map(|it| it.weigh::<1>(recent, at, at + 1)).sum();
            if let Some(found) =
                stride.find_map(|at| Some((at, height(at))).filter(|it| it.1 > floor))
            {
                return Some(found);
            }
        }
    }
    None
}

struct Window {
    /// No earlier entry is in it.
    start: usize,
    length: Span,
    weight: u64,
}

impl Window {
    /// Moves on to the entry `at` in steps of `STEP`, and weighs its bytes from there up to `end`.
    #[inline(always)]
    fn weigh<const STEP: usize>(&mut self, recent: &Recent, at: usize, end: usize) -> u64 {
        let has_left = |old: usize| {
            recent.time(at).since(recent.time(old)) >= self.length || at - old >= MAX_REACH_LEN
        };
        let mut start = self.start;
        while start + STEP <= at && has_left(start + STEP - 1) {
            start += STEP;
        }
        self.start = start;
        self.weight * recent.bytes(start..end)
    }
}

/// The entries of the burst whose peak is that `at`.
fn extent(recent: &Recent, at: usize) -> Range<usize> {
    let first = recent.window_start(at, recent.bin * MAX_WINDOW_BINS);
    let mut bin =
        Window { start: recent.window_start(first, recent.bin), length: recent.bin, weight: 1 };
    let bins = (first..=at).map(|last| (bin.weigh::<1>(recent, last, last + 1), Reverse(last)));
    let at = bins.max().map_or(at, |(_, Reverse(last))| last);
    let busiest = recent.window_start(at, recent.bin)..at + 1;
    let around = recent.reach_start(at)..recent.reach_end(at);
    let bytes_per_nano = dividing_rate(recent, &busiest, &around);
    let origin = recent.time(around.start);
    let drained = |at| bytes_per_nano * recent.time(at).since(origin).as_nanos() as f64;
    let surplus_before = |at| recent.bytes(around.start..at) as f64 - drained(at);

    let (mut lowest, mut best) = (around.start, (f64::NEG_INFINITY, busiest.clone()));
    for last in around.clone() {
        if last < busiest.end && surplus_before(last) < surplus_before(lowest) {
            lowest = last;
        }
        let gain = surplus_before(last) + f64::from(recent.length(last)) - surplus_before(lowest);
        if last >= busiest.start && gain > best.0 {
            best = (gain, lowest..last + 1);
        }
    }
    best.1
}

/// The logarithmic mean of the two rates, in bytes a nanosecond. Above it, a stretch of a Poisson
/// stream is likelier to have the busiest bin's rate than that of the surroundings.
fn dividing_rate(recent: &Recent, busiest: &Range<usize>, around: &Range<usize>) -> f64 {
    let rate = |range: &Range<usize>, time: Span| {
        recent.bytes(range.clone()) as f64 / time.as_nanos().max(1) as f64
    };
    // A side that is cut short by its packets covers less than the whole reach.
    let side = |first: usize, last: usize, whole: Span| {
        if last - first + 1 < MAX_REACH_LEN {
            whole
        } else {
            recent.time(last).since(recent.time(first))
        }
    };
    let at = busiest.end - 1;
    let time = side(around.start, at, recent.reach) + side(at, around.end - 1, recent.reach);
    let (high, low) = (rate(busiest, side(busiest.start, at, recent.bin)), rate(around, time));
    if high > low { (high - low) / (high / low).ln() } else { high }
}
