//! Packets and bytes per interval of time. [`BinSeries::add`] is where a packet is binned.
//!
//! Empty bins are not stored, so silence costs neither time nor memory. A [`BinReader`] counts them
//! again for the estimators.

use std::mem;

use super::settings::Settings;
use crate::{
    packet::Packet,
    units::{Amount, Span, Timestamp},
};

/// A silence up to this long that ends in a break was a stalled source, and not a quiet link.
const MAX_STALL: Span = Span::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bin {
    pub(crate) start: Timestamp,
    pub(crate) amount: Amount,
}

#[derive(Clone, Debug)]
pub(crate) struct BinSeries {
    width: Span,
    aligned: bool,
    /// A break lies between each two. Within one, bins are in order and on one grid. Neighbours
    /// with one start are halves of a bin, and an empty bin marks how far time has reached.
    segments: Vec<Vec<Bin>>,
}

impl BinSeries {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { width: settings.bin, aligned: settings.aligned, segments: vec![Vec::new()] }
    }

    /// Counts each of `packets`, which are in time order, in the bin that holds its time.
    #[inline(never)]
    pub(super) fn add<L>(&mut self, packets: &[Packet<L>]) {
        let Some(first) = packets.first() else { return };
        self.advance(first.time);
        let (width, bins) = (self.width, self.current());
        let Some(mut bin) = bins.pop() else { return };
        for packet in packets {
            if packet.time.as_nanos().wrapping_sub(bin.start.as_nanos()) >= width.as_nanos() {
                bins.push(bin);
                bin = Bin::empty(bin.start + width * steps(bin.start, packet.time, width));
            }
            bin.amount += Amount { packets: 1, bytes: packet.length.into() };
        }
        bins.push(bin);
    }

    /// Makes the bin of `now` the last one. After a break, that starts a new grid.
    pub(crate) fn advance(&mut self, now: Timestamp) {
        let (width, origin) = (self.width, if self.aligned { Timestamp::EPOCH } else { now });
        let bins = self.current();
        let last = bins.last().map(|bin| bin.start);
        let start = last.unwrap_or(origin) + width * steps(last.unwrap_or(origin), now, width);
        if last != Some(start) {
            bins.push(Bin::empty(start));
        }
    }

    /// Adds a bin that was counted elsewhere, on the same grid, and is not before the last.
    #[inline]
    pub(crate) fn push(&mut self, bin: Bin) {
        self.current().push(bin);
    }

    /// The bins that hold packets, of each stretch between two breaks.
    pub(crate) fn segments(&self) -> impl Iterator<Item = impl Iterator<Item = Bin>> {
        self.segments.iter().map(|bins| bins.iter().copied().filter(|bin| bin.amount.packets > 0))
    }

    /// The bins since the last break that end after `time`.
    pub(super) fn since(&self, time: Timestamp) -> &[Bin] {
        let bins = self.segments.last().map_or(&[][..], Vec::as_slice);
        &bins[bins.partition_point(|bin| bin.start + self.width <= time)..]
    }

    pub(super) fn break_off(&mut self) {
        self.segments.push(Vec::new());
    }

    pub(super) fn append(&mut self, next: &Self) {
        self.current().extend_from_slice(&next.segments[0]);
        self.segments.extend_from_slice(&next.segments[1..]);
    }

    /// Takes the bins so far. Those that follow keep to the same grid.
    pub(crate) fn take(&mut self) -> Self {
        let grid = Vec::from_iter(self.current().last().map(|bin| Bin::empty(bin.start)));
        Self { segments: mem::replace(&mut self.segments, vec![grid]), ..*self }
    }

    pub(crate) fn len(&self) -> usize {
        self.segments.iter().map(Vec::len).sum()
    }

    /// Whether enough have gathered to be worth passing on.
    pub(crate) fn is_worth_taking(&self) -> bool {
        self.segments.len() > 1 || self.segments[0].len() >= 4096
    }

    #[inline]
    fn current(&mut self) -> &mut Vec<Bin> {
        self.segments.last_mut().expect("there is always a segment")
    }
}

impl Bin {
    fn empty(start: Timestamp) -> Self {
        Self { start, amount: Amount::default() }
    }
}

/// How many whole `width`s lie between `from` and `to`. Mostly it is one, which needs no division.
#[inline(always)]
fn steps(from: Timestamp, to: Timestamp, width: Span) -> u64 {
    let (distance, width) = (to.since(from).as_nanos(), width.as_nanos());
    if distance.wrapping_sub(width) < width { 1 } else { distance / width }
}

/// A bin that can no longer grow, with the number of empty ones before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClosedBin {
    pub(crate) empty_before: u64,
    pub(crate) bin: Bin,
    /// False if the trace ends or breaks off inside it.
    pub(crate) is_whole: bool,
}

/// Reads the consecutive parts of a [`BinSeries`] as one evenly spaced series.
#[derive(Default)]
pub(crate) struct BinReader {
    /// The latest bin, which the next part may add to.
    open: Option<ClosedBin>,
}

impl BinReader {
    #[inline]
    pub(crate) fn read(&mut self, series: &BinSeries, sink: &mut impl FnMut(&ClosedBin)) {
        for (number, bins) in series.segments.iter().enumerate() {
            if let Some(mut last) = self.open.take_if(|_| number > 0) {
                if last.bin.amount.packets == 0 && series.width * last.empty_before <= MAX_STALL {
                    last.empty_before = 0;
                }
                sink(&last);
            }
            let Some(first) = bins.first() else { continue };
            let first =
                ClosedBin { empty_before: 0, bin: Bin::empty(first.start), is_whole: false };
            let mut open = self.open.unwrap_or(first);
            for &bin in bins {
                match steps(open.bin.start, bin.start, series.width) {
                    0 => open.bin.amount += bin.amount,
                    steps if open.bin.amount.packets == 0 => {
                        (open.empty_before, open.bin) = (open.empty_before + steps, bin);
                    }
                    steps => {
                        sink(&ClosedBin { is_whole: true, ..open });
                        (open.empty_before, open.bin) = (steps - 1, bin);
                    }
                }
            }
            self.open = Some(open);
        }
    }

    /// The series ends, inside its last bin.
    pub(crate) fn finish(&mut self, sink: &mut impl FnMut(&ClosedBin)) {
        self.open.take().iter().for_each(sink);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn packet(millis: u64, length: u32) -> Packet {
        Packet::without_headers(Timestamp::EPOCH + Span::from_millis(millis), length)
    }

    /// The bytes of each bin, empty ones too.
    fn dense(parts: &[BinSeries]) -> Vec<u64> {
        let (mut reader, mut found) = (BinReader::default(), Vec::new());
        let mut sink = |it: &ClosedBin| {
            found.extend((0..it.empty_before).map(|_| 0).chain([it.bin.amount.bytes]));
        };
        parts.iter().for_each(|part| reader.read(part, &mut sink));
        reader.finish(&mut sink);
        found
    }

    proptest! {
        #[test]
        fn bins_are_plain_sums_however_often_they_are_taken(
            mut packets in prop::collection::vec((0..90_000u64, 1..1500u32), 1..200),
            (width, batch_len, aligned) in (1..500u64, 1..50usize, any::<bool>()),
        ) {
            packets.sort_unstable();
            let number = |millis| ((millis - if aligned { 0 } else { packets[0].0 }) / width) as usize;
            let mut expected = vec![0; number(packets[packets.len() - 1].0) + 1];
            packets.iter().for_each(|it| expected[number(it.0)] += u64::from(it.1));

            let settings = Settings { aligned, ..Settings::default().bin(Span::from_millis(width)) };
            let mut series = BinSeries::new(&settings);
            let parts = packets.chunks(batch_len).map(|batch| {
                series.add(&batch.iter().map(|it| packet(it.0, it.1)).collect::<Vec<_>>());
                series.take()
            });
            prop_assert_eq!(&dense(&parts.collect::<Vec<_>>()), &expected[number(packets[0].0)..]);
        }
    }

    #[test]
    fn a_quiet_link_has_empty_bins() {
        let mut series = BinSeries::new(&Settings::default().bin(Span::from_millis(10)));
        series.add(&[packet(1000, 60)]);
        series.advance(packet(1045, 0).time);
        assert_eq!(dense(&[series]), [60, 0, 0, 0, 0]);
    }
}
