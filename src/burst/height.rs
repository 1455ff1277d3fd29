//! The *height* of the traffic at a packet: a weighted sum of the bytes in three windows that end
//! with it.
//!
//! Following three windows from packet to packet is slow, as their ends are unpredictable. So time is
//! cut into cells of a few packets, whose sums give a bound, and nearly all cells are ruled out by it.

use std::ops::Range;

use super::recent::{MAX_REACH_LEN, MAX_WINDOW_BINS, Recent};
use crate::units::Span;

/// The length of each window in bins, and its weight. The short one alone would rank all bursts at a
/// port's own rate alike, however long. The weights fall as length^−0.77, as fast as the deviation of
/// the bytes grows where H is 0.77, so that in usual traffic no window rules the sum.
const WINDOWS: [(u64, u64); 3] = [(1, 25), (8, 5), (MAX_WINDOW_BINS, 1)];
/// A cell holds at most this many on average.
const CELL_PACKETS: u64 = 8;

/// The packets in `range` that are higher than `floor`, with their heights.
pub(super) fn above(recent: &Recent, range: Range<usize>, floor: u64) -> Vec<(usize, u64)> {
    let mut found = Vec::new();
    if range.is_empty() {
        return found;
    }
    let origin = recent.window_start(range.start, recent.bin * MAX_WINDOW_BINS);
    let Cells { width, ends, totals } = Cells::of(recent, origin..range.end);
    let lengths = WINDOWS.map(|(bins, _)| recent.bin * bins);
    let reaches = lengths.map(|length| length.as_nanos().div_ceil(width.as_nanos()) as usize);
    let weighed = |starts: [usize; 3], end: usize| -> u64 {
        (0..3).map(|it| WINDOWS[it].1 * (totals[end] - totals[starts[it]])).sum()
    };
    for cell in 1..ends.len() {
        let (first, end) = (ends[cell - 1] as usize, ends[cell] as usize);
        let mut starts = reaches.map(|reach| ends[(cell - 1).saturating_sub(reach)] as usize);
        starts = starts.map(|start| start.max((first + 1).saturating_sub(MAX_REACH_LEN)));
        if weighed(starts, end) <= floor {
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
            let height = weighed(starts, at + 1);
            found.extend((height > floor).then_some((origin + at, height)));
        }
    }
    found
}

struct Cells {
    width: Span,
    /// A zero, and then how many packets there are up to the end of each cell.
    ends: Vec<u32>,
    /// A zero, and then the bytes up to the end of each packet.
    totals: Vec<u64>,
}

impl Cells {
    #[inline(never)]
    fn of(recent: &Recent, range: Range<usize>) -> Self {
        let (start, end) = recent.times(range.clone()).into_inner();
        let (nanos, len) = (end.since(start).as_nanos(), range.len());
        let shift = (nanos / (len as u64).div_ceil(CELL_PACKETS)).max(1).ilog2();
        let (mut ends, mut totals) =
            (vec![0; (nanos >> shift) as usize + 2], Vec::with_capacity(len + 1));
        let (mut count, mut total) = (0, 0);
        totals.push(total);
        for packets in recent.slices(range) {
            totals.extend(packets.iter().map(|packet| {
                (count, total) = (count + 1, total + u64::from(packet.length));
                ends[((packet.time.as_nanos() - start.as_nanos()) >> shift) as usize + 1] = count;
                total
            }));
        }
        // An empty cell ends where the one before it does.
        let mut latest = 0;
        for end in &mut ends {
            latest = latest.max(*end);
            *end = latest;
        }
        Self { width: Span::from_nanos(1 << shift), ends, totals }
    }
}
