//! The rule for bursts where no link is given.
//!
//! A *peak* is a window that holds more bytes than any other within reach; of equal ones, the first.
//! Its burst is the run of packets around it that most exceeds a rate between the peak's and that of
//! the surroundings.

use std::ops::Range;

use super::{
    found::{Found, Judge, Severity},
    recent::{MAX_REACH_LEN, Recent},
    ring::HeaderRing,
    tally::Tally,
};
use crate::units::Span;

/// So many windows are ruled out at once.
const STRIDE: usize = 16;

/// Offers `judge` the peaks whose windows end in `range`. Returns where to go on.
pub(super) fn scan(
    recent: &Recent,
    Range { start: mut next, end }: Range<usize>,
    ring: &HeaderRing,
    judge: &mut impl Judge,
) -> usize {
    while let Some((at, bytes)) = first_above(recent, next..end, judge.floor().bytes) {
        let (before, after) = (recent.reach_start(at)..at, at + 1..recent.reach_end(at));
        if let Some((higher, _)) = first_above(recent, after.clone(), bytes) {
            next = higher;
            continue;
        }
        if first_above(recent, before, bytes - 1).is_none() {
            let severity = Severity { dropped: 0, bytes };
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

/// The first window that ends in `range` and holds more than `floor`: its last entry and its bytes.
fn first_above(recent: &Recent, range: Range<usize>, floor: u64) -> Option<(usize, u64)> {
    let mut start = range.clone().next().map(|first| recent.window_start(first))?;
    let has_left = |old: usize, new: usize| {
        recent.time(new).since(recent.time(old)) >= recent.window || new - old >= MAX_REACH_LEN
    };
    for first in range.clone().step_by(STRIDE) {
        let stride = first..range.end.min(first + STRIDE);
        while start + STRIDE <= first && has_left(start + STRIDE - 1, first) {
            start += STRIDE;
        }
        if recent.bytes(start..stride.end) <= floor {
            continue;
        }
        for at in stride {
            while has_left(start, at) {
                start += 1;
            }
            let bytes = recent.bytes(start..at + 1);
            if bytes > floor {
                return Some((at, bytes));
            }
        }
    }
    None
}

/// The entries of the burst whose peak's window ends with that `at`.
fn extent(recent: &Recent, at: usize) -> Range<usize> {
    let peak = recent.window_start(at)..at + 1;
    let around = recent.reach_start(at).min(peak.start)..recent.reach_end(at);
    let bytes_per_nano = dividing_rate(recent, &peak, &around);
    let origin = recent.time(around.start);
    let drained = |at| bytes_per_nano * recent.time(at).since(origin).as_nanos() as f64;
    let surplus_before = |at| recent.bytes(around.start..at) as f64 - drained(at);

    let (mut lowest, mut best) = (around.start, (f64::NEG_INFINITY, peak.clone()));
    for last in around.clone() {
        if last < peak.end && surplus_before(last) < surplus_before(lowest) {
            lowest = last;
        }
        let gain = surplus_before(last) + f64::from(recent.length(last)) - surplus_before(lowest);
        if last >= peak.start && gain > best.0 {
            best = (gain, lowest..last + 1);
        }
    }
    best.1
}

/// The logarithmic mean of the two rates, in bytes a nanosecond. Above it, a stretch of a Poisson
/// stream is likelier to have the peak's rate than that of the surroundings.
fn dividing_rate(recent: &Recent, peak: &Range<usize>, around: &Range<usize>) -> f64 {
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
    let at = peak.end - 1;
    let time = side(around.start, at, recent.reach) + side(at, around.end - 1, recent.reach);
    let (high, low) = (rate(peak, side(peak.start, at, recent.window)), rate(around, time));
    if high > low { (high - low) / (high / low).ln() } else { high }
}
