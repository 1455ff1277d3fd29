//! The rule for bursts where no link is given.
//!
//! A *peak* is a packet whose `height` is above that of any other within reach; of equal ones, the
//! first. Its burst is the run of packets around its busiest bin that most exceeds a rate between that
//! bin's and that of the surroundings.

use std::{cmp::Reverse, ops::Range};

use super::{
    found::{Found, Judge, Severity},
    height,
    recent::{MAX_REACH_LEN, MAX_WINDOW_BINS, Recent},
    ring::HeaderRing,
    tally::Tally,
};
use crate::units::Span;

/// Offers `judge` the peaks in `range`. Returns where to go on.
pub(super) fn scan(
    recent: &Recent,
    Range { start: mut next, end }: Range<usize>,
    ring: &HeaderRing,
    judge: &mut impl Judge,
) -> usize {
    for (at, height) in height::above(recent, next..end, judge.floor().bytes) {
        if at < next || height <= judge.floor().bytes {
            continue;
        }
        let (before, after) = (recent.reach_start(at)..at, at + 1..recent.reach_end(at));
        let higher = height::above(recent, after.clone(), height);
        if let Some(&(highest, _)) = higher.iter().min_by_key(|it| Reverse(it.1)) {
            next = highest;
            continue;
        }
        if height::above(recent, before, height - 1).is_empty() {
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

/// The packets of the burst whose peak is that `at`.
fn extent(recent: &Recent, at: usize) -> Range<usize> {
    let busiest = busiest_bin(recent, at);
    let around = recent.reach_start(busiest.end - 1)..recent.reach_end(busiest.end - 1);
    let (bytes_per_nano, origin) =
        (dividing_rate(recent, &busiest, &around), recent.time(around.start));

    let (mut bytes, mut lowest) = (0.0, (f64::INFINITY, around.start));
    let mut best = (f64::NEG_INFINITY, busiest.clone());
    for (last, packet) in around.clone().zip(recent.packets.range(around)) {
        let drained = bytes_per_nano * packet.time.since(origin).as_nanos() as f64;
        if last < busiest.end && bytes - drained < lowest.0 {
            lowest = (bytes - drained, last);
        }
        bytes += f64::from(packet.length);
        let surplus = bytes - drained - lowest.0;
        if last >= busiest.start && surplus > best.0 {
            best = (surplus, lowest.1..last + 1);
        }
    }
    best.1
}

/// Of the stretches of one bin that end within the longest window of the packet `at`.
fn busiest_bin(recent: &Recent, at: usize) -> Range<usize> {
    let first = recent.window_start(at, recent.bin * MAX_WINDOW_BINS);
    let mut start = recent.window_start(first, recent.bin);
    let (mut bytes, mut best) = (recent.bytes(start..first), (0, at..at + 1));
    for last in first..=at {
        bytes += u64::from(recent.packets[last].length);
        while recent.time(last).since(recent.time(start)) >= recent.bin
            || last - start >= MAX_REACH_LEN
        {
            bytes -= u64::from(recent.packets[start].length);
            start += 1;
        }
        if bytes > best.0 {
            best = (bytes, start..last + 1);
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
