//! Packets and bytes per interval of time.
//!
//! Only bins that hold a packet are kept, so silence costs neither time nor memory. They stay open
//! for a while, so that a late packet lands in its own.

use std::collections::VecDeque;

use super::{MOST_STRAYS, PATIENCE};
use crate::units::{Span, Timestamp};

/// With very narrow bins this, and not [`PATIENCE`], limits how late a packet may be.
const MOST_OPEN: usize = 65_536;

/// A closed bin, with the run of empty ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bin {
    pub(crate) empty_before: u64,
    pub(crate) start: Timestamp,
    pub(crate) packets: u64,
    pub(crate) bytes: u64,
    /// False if the trace ends or breaks off inside it.
    pub(crate) whole: bool,
}

pub(crate) struct Binner {
    width: Span,
    /// The start of bin 0, which is the first packet's time.
    origin: Timestamp,
    /// By number. The last is the latest.
    open: VecDeque<Open>,
    /// How many bins a packet may be late.
    patience: i64,
    /// The number after that of the last closed bin.
    closed: Option<i64>,
    /// How many packets in a row have come after their bins had closed.
    late_run: usize,
    /// How many such runs there have been.
    pub(crate) disorders: u64,
}

#[derive(Clone, Copy)]
struct Open {
    number: i64,
    packets: u64,
    bytes: u64,
}

impl Binner {
    pub(crate) fn new(width: Span) -> Self {
        let patience = (PATIENCE.as_nanos() / width.as_nanos()) as i64;
        Self {
            width,
            origin: Timestamp::EPOCH,
            open: VecDeque::new(),
            patience,
            closed: None,
            late_run: 0,
            disorders: 0,
        }
    }

    /// `read` gives a packet's time and length.
    #[inline(never)]
    pub(crate) fn extend<T>(
        &mut self,
        mut packets: &[T],
        read: impl Fn(&T) -> (Timestamp, u32),
        sink: &mut impl FnMut(&Bin),
    ) {
        let width = self.width.as_nanos();
        while let Some((time, length)) = packets.split_off_first().map(&read) {
            let number = self.number_of_next(time);
            if self.closed.is_some_and(|first_open| number < first_open) {
                self.add_late(time, length, sink);
                continue;
            }
            self.late_run = 0;
            let start = self.start(number).as_nanos();
            let same = packets
                .iter()
                .map(&read)
                .take_while(|it| it.0.as_nanos().wrapping_sub(start) < width);
            let (more, bytes) =
                same.fold((0, u64::from(length)), |sum, it| (sum.0 + 1, sum.1 + u64::from(it.1)));
            packets = &packets[more..];
            let bin = self.bin(number, sink);
            bin.packets += 1 + more as u64;
            bin.bytes += bytes;
        }
    }

    /// A few go into the oldest open bin. More would make a burst there, so they start a new grid.
    #[cold]
    fn add_late(&mut self, time: Timestamp, length: u32, sink: &mut impl FnMut(&Bin)) {
        self.disorders += u64::from(self.late_run == 0);
        self.late_run += 1;
        if self.late_run > MOST_STRAYS {
            self.finish(sink);
        }
        let number = self.number_of_next(time);
        let bin = self.bin(number, sink);
        bin.packets += 1;
        bin.bytes += u64::from(length);
    }

    /// Time has reached `now` on a quiet link, and no packet will come from before `settled`.
    pub(crate) fn advance(
        &mut self,
        now: Timestamp,
        settled: Timestamp,
        sink: &mut impl FnMut(&Bin),
    ) {
        let number = self.number_of_next(now);
        self.bin(number, sink);
        let first_open = self.open.front().map_or(0, |bin| bin.number);
        let last = self.number(settled) - 1;
        if last >= self.closed.unwrap_or(first_open) {
            self.find_or_open(last);
            self.close_while(|open| open[0].number <= last, sink);
        }
    }

    /// Closes every bin. The next packet starts a new grid.
    pub(crate) fn finish(&mut self, sink: &mut impl FnMut(&Bin)) {
        self.close_while(|_| true, sink);
        if let Some(last) = self.open.pop_front() {
            sink(&Bin { whole: false, ..self.close(last) });
        }
        self.closed = None;
    }

    /// The first time after a break starts a new grid.
    #[inline]
    fn number_of_next(&mut self, time: Timestamp) -> i64 {
        if self.open.is_empty() {
            self.origin = time;
        }
        self.number(time)
    }

    #[inline(always)]
    fn bin(&mut self, number: i64, sink: &mut impl FnMut(&Bin)) -> &mut Open {
        if self.open.back().is_some_and(|latest| number <= latest.number) {
            self.close_while(|open| open.len() > MOST_OPEN, sink);
            return self.find_or_open(number.max(self.closed.unwrap_or(i64::MIN)));
        }
        self.open.push_back(Open { number, packets: 0, bytes: 0 });
        let oldest = number - 1 - self.patience;
        self.close_while(|open| open[0].number < oldest || open.len() > MOST_OPEN, sink);
        let latest = self.open.len() - 1;
        &mut self.open[latest]
    }

    fn find_or_open(&mut self, number: i64) -> &mut Open {
        let at = self.open.binary_search_by_key(&number, |bin| bin.number).unwrap_or_else(|at| {
            self.open.insert(at, Open { number, packets: 0, bytes: 0 });
            at
        });
        &mut self.open[at]
    }

    /// Closes bins from the oldest on, but never the latest.
    fn close_while(&mut self, due: impl Fn(&VecDeque<Open>) -> bool, sink: &mut impl FnMut(&Bin)) {
        while self.open.len() > 1
            && due(&self.open)
            && let Some(oldest) = self.open.pop_front()
        {
            sink(&self.close(oldest));
        }
    }

    fn close(&mut self, Open { number, packets, bytes }: Open) -> Bin {
        let empty_before = (number - self.closed.replace(number + 1).unwrap_or(number)) as u64;
        Bin { empty_before, start: self.start(number), packets, bytes, whole: true }
    }

    fn number(&self, time: Timestamp) -> i64 {
        let offset = time.as_nanos() as i64 - self.origin.as_nanos() as i64;
        offset.div_euclid(self.width.as_nanos() as i64)
    }

    fn start(&self, number: i64) -> Timestamp {
        let distance = self.width * number.unsigned_abs();
        if number < 0 { self.origin - distance } else { self.origin + distance }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
           #[test]
           fn late_packets_land_in_their_own_bins(
               steps in prop::collection::vec((0..3000u64, 0..9000u64, 1..1500u32), 1..200),
               width in 1..500u64,
           ) {
               let mut now = 10_000;
               let packets: Vec<(u64, u32)> = steps.iter().map(|&(step, late, length)| {
                   now += step;
                   (now - late, length)
               }).collect();

               let mut found = Vec::new();
               let mut sink = |bin: &Bin| {
                   found.extend((0..bin.empty_before).map(|_| 0));
                   found.push(bin.bytes);
               };
               let mut binner = Binner::new(Span::from_millis(width));
               let timed = |&(millis, length): &(u64, u32)| (Timestamp::EPOCH + Span::from_millis(millis), length);
    binner.extend(&packets, timed, &mut sink);
               binner.finish(&mut sink);

               let number = |millis: u64| (millis as i64 - packets[0].0 as i64).div_euclid(width as i64);
               let numbers = packets.iter().map(|packet| number(packet.0));
               let (first, last) = (numbers.clone().min().unwrap(), numbers.max().unwrap());
               let mut expected = vec![0; (last - first + 1) as usize];
               for &(millis, length) in &packets {
                   expected[(number(millis) - first) as usize] += u64::from(length);
               }
               prop_assert_eq!(found, expected);
           }
       }

    #[test]
    fn a_quiet_link_closes_empty_bins() {
        let at = |millis| Timestamp::EPOCH + Span::from_millis(millis);
        let (mut binner, mut bins) = (Binner::new(Span::from_millis(10)), Vec::new());
        let mut sink = |bin: &Bin| bins.push((bin.empty_before, bin.bytes));
        binner.extend(&[(at(1000), 60)], |&it| it, &mut sink);
        binner.advance(at(1100), at(1055), &mut sink);
        assert_eq!(bins, [(0, 60), (3, 0)]);
    }
}
