//! The *height* of the traffic at a packet: a weighted sum of the bytes in three windows that end
//! with it.
//!
//! Following three windows from packet to packet is slow, as their ends are unpredictable. So time is
//! cut into cells of a few packets, whose sums give a bound, and nearly all cells are ruled out by it.

use std::{cmp::Reverse, ops::Range};

use super::recent::{MAX_REACH_LEN, MAX_WINDOW_BINS, Recent};
use crate::units::Span;

/// The length of each window in bins, and its weight. The short one alone would rank all bursts at a
/// port's own rate alike, however long. The weights fall as length^−0.77, as fast as the deviation of
/// the bytes grows where H is 0.77, so that in usual traffic no window rules the sum.
pub(super) const WINDOWS: [(u64, u64); 3] = [(1, 25), (8, 5), (MAX_WINDOW_BINS, 1)];
/// A cell holds at most this many on average.
const CELL_PACKETS: u64 = 8;

/// The packets in `range` that are higher than `floor`, with their heights.
pub(super) fn above(recent: &Recent, range: Range<usize>, floor: u64) -> Vec<(usize, u64)> {
    let mut found = Vec::new();
    if range.is_empty() {
        return found;
    }
    let origin = recent.window_start(range.start, recent.bin * MAX_WINDOW_BINS);
    let cells = Cells::of(recent, origin..range.end);
    let lengths = WINDOWS.map(|(bins, _)| recent.bin * bins);
    let reaches = lengths.map(|length| cells.count_in(length));
    let height = |starts: [usize; 3], end: usize| {
        weighed(starts.map(|start| cells.totals[end] - cells.totals[start]))
    };
    for cell in cells.suspects(reaches, floor) {
        let (first, end) = (cells.starts[cell] as usize, cells.starts[cell + 1] as usize);
        let least = (first + 1).saturating_sub(MAX_REACH_LEN);
        let mut starts =
            reaches.map(|it| least.max(cells.starts[cell.saturating_sub(it)] as usize));
        // On a fast link, windows are cut short by their packets, and hold less than their cells.
        if height(starts, end) <= floor {
            continue;
        }
        for at in first.max(range.start - origin)..end {
            let time = recent.time(origin + at);
            for (start, length) in starts.iter_mut().zip(lengths) {
                while time.since(recent.time(origin + *start)) >= length
                    || at - *start >= MAX_REACH_LEN
                {
                    *start += 1;
                }
            }
            found.extend(Some((origin + at, height(starts, at + 1))).filter(|it| it.1 > floor));
        }
    }
    found
}

/// The first of the highest of those.
pub(super) fn highest(recent: &Recent, range: Range<usize>, floor: u64) -> Option<(usize, u64)> {
    above(recent, range, floor).into_iter().min_by_key(|&(_, height)| Reverse(height))
}

#[inline(always)]
pub(super) fn weighed(bytes: [u64; 3]) -> u64 {
    WINDOWS[0].1 * bytes[0] + WINDOWS[1].1 * bytes[1] + WINDOWS[2].1 * bytes[2]
}

struct Cells {
    /// A cell lasts two to this power nanoseconds.
    shift: u32,
    /// How many packets come before each cell, and then how many there are.
    starts: Vec<u32>,
    /// The bytes before each packet, and then those of all.
    totals: Vec<u64>,
}

impl Cells {
    #[inline(never)]
    fn of(recent: &Recent, range: Range<usize>) -> Self {
        let (start, end) = recent.times(range.clone()).into_inner();
        let (nanos, len) = (end.since(start).as_nanos(), range.len());
        let shift = (nanos / (len as u64).div_ceil(CELL_PACKETS)).max(1).ilog2();
        let (mut starts, mut totals) = (vec![0; (nanos >> shift) as usize + 2], vec![0; len + 1]);
        let (ends, mut count, mut total) = (&mut starts[1..], 0, 0);
        for packets in recent.slices(range) {
            for (packet, after) in packets.iter().zip(&mut totals[count + 1..]) {
                (count, total) = (count + 1, total + u64::from(packet.length));
                ends[((packet.time.as_nanos() - start.as_nanos()) >> shift) as usize] =
                    count as u32;
                *after = total;
            }
        }
        // An empty cell ends where the one before it does.
        let mut latest = 0;
        for end in ends {
            latest = latest.max(*end);
            *end = latest;
        }
        Self { shift, starts, totals }
    }

    /// How many cells before its last one a window of this `length` can touch.
    fn count_in(&self, length: Span) -> usize {
        (length.as_nanos().div_ceil(1 << self.shift) as usize).min(self.starts.len())
    }

    /// The cells in which the height may exceed `floor`, with windows of these `reaches`.
    #[inline(never)]
    fn suspects(&self, reaches: [usize; 3], floor: u64) -> Vec<usize> {
        let [.., padding] = reaches;
        let mut before = vec![0; padding];
        before.extend(self.starts.iter().map(|&start| self.totals[start as usize]));
        let [short, middle, long] = reaches.map(|reach| &before[padding - reach..]);
        let cells = before[padding + 1..].iter().zip(short).zip(middle).zip(long);
        let mut suspects = Vec::new();
        for (cell, (((after, short), middle), long)) in cells.enumerate() {
            if weighed([after - short, after - middle, after - long]) > floor {
                suspects.push(cell);
            }
        }
        suspects
    }
}
