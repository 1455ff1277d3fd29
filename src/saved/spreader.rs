//! Turns bins into packets again, for a queue.
//!
//! A bin's packets are spread evenly over it. A full queue drops long packets sooner than short ones,
//! so they come in two lengths, which have about the variance of the real ones.

use std::{collections::BTreeMap, ops::Range};

use super::{
    archive::Archive,
    bin_merge::BinMerge,
    timeline::{Placed, Timeline},
};
use crate::{
    error::{Error, ErrorKind},
    packet::{Class, Label, Packet, PacketFlags},
    summary::{Bin, PackedSeries, Segment, Volume},
    units::{Amount, Span, Timestamp},
};

/// Up to this many packets, each is made. Past it, the work follows the bins and not the packets.
const MAX_PLAIN_PACKETS: u64 = 1 << 24;
/// With about three bytes a bin, a dozen packets stand for the average one.
const PACKETS_FOR_EACH_STORED_BYTE: u64 = 4;
/// An acknowledgement's.
const SHORT_LENGTH: f64 = 64.0;
const BATCH_LEN: usize = 1024;

pub(crate) struct Spreader<'a> {
    archive: &'a Archive,
    placed: Vec<Placed>,
    period: Range<Timestamp>,
    weight: u64,
    pub(crate) timeline: Timeline,
}

/// What the packets that were made stand for.
pub(crate) struct Spread {
    /// How many real packets each does.
    pub(crate) weight: u64,
    pub(crate) amounts: BTreeMap<Class, Amount>,
}

impl<'a> Spreader<'a> {
    /// For the bins that start in the period that `choose` picks, given the start of the trace.
    pub(crate) fn new(
        archive: &'a Archive,
        choose: impl FnOnce(Timestamp) -> Range<Timestamp>,
    ) -> Result<Self, Error> {
        let mut timeline = Timeline::new(archive.settings().max_gap);
        let mut placed = timeline.place(&archive.pieces);
        let period = choose(placed.first().map_or(Timestamp::EPOCH, |first| first.times().0));
        placed.retain(|it| it.times().0 < period.end && period.start <= it.times().1);

        let estimate = |of: fn(&PackedSeries) -> u64| {
            let within = |it: &Placed| {
                let (start, end) = it.times();
                let [all, kept] =
                    [end.since(start), end.min(period.end).since(start.max(period.start))];
                part(
                    it.segment.series.iter().map(of).sum(),
                    kept.as_nanos() + 1,
                    all.as_nanos() + 1,
                )
            };
            placed.iter().map(within).sum::<u64>()
        };
        let (packets, stored) = (estimate(|it| it.amount.packets), estimate(|it| it.len));
        let most = MAX_PLAIN_PACKETS.max(PACKETS_FOR_EACH_STORED_BYTE * stored);
        // The lengths of all that a packet stands for, with the most overhead, must fit 32 bits.
        let longest = u64::from(archive.totals.whole.volume.longest_frame) + u64::from(u16::MAX);
        let weight = packets.div_ceil(most).min(u64::from(u32::MAX) / longest).max(1);
        if packets / weight > 16 * most {
            let message = "each bin holds too many packets to replay; save with a narrower --bin";
            return Err(Error::new(ErrorKind::Input, message));
        }
        Ok(Self { archive, placed, period, weight, timeline })
    }

    pub(crate) fn shows_classes(&self) -> bool {
        self.archive.table.is_shown(true)
    }

    /// Gives `sink` the packets in time order. It is to add `overhead_bytes` to each, once.
    pub(crate) fn run<L: Label>(
        self,
        overhead_bytes: u16,
        sink: impl FnMut(&[Packet<L>]) -> Result<(), Error>,
    ) -> Result<Spread, Error> {
        let Self { archive, placed, period, weight, .. } = self;
        let (totals, width) = (&archive.totals, archive.settings().bin);
        let volumes = totals.classes.iter().chain([(&Class(0), &totals.whole)]);
        let classes =
            volumes.map(|(&class, it)| (class, Portion::new(&it.volume, weight))).collect();
        let overhead = (weight - 1) * u64::from(overhead_bytes);
        let (open, batch) = Default::default();
        let mut maker = Maker { width, period, weight, overhead, classes, open, batch, sink };
        let mut merge = BinMerge::new(width);
        let mut visit = |segments: &[Segment], class, bin| maker.add(segments, class, bin);
        placed.into_iter().try_for_each(|placed| merge.push(placed, &mut visit))?;
        merge.drain(&mut visit)?;
        maker.end_bin()?;
        maker.flush()?;
        let amounts = maker.classes.into_iter().map(|(class, portion)| (class, portion.total));
        Ok(Spread { weight, amounts: amounts.collect() })
    }
}

/// One class's part of the traffic.
struct Portion {
    short: u64,
    long: u64,
    /// A little over the longest, as `short` is only about right.
    max_len: u64,
    /// Of the open bin, and what earlier ones left over that made no whole packet.
    waiting: Amount,
    total: Amount,
}

impl Portion {
    fn new(volume: &Volume, weight: u64) -> Self {
        let (mean, deviation) = volume.length_moments();
        let short = SHORT_LENGTH.min(mean / 2.0);
        let long = mean + deviation * deviation / (mean - short).max(1.0);
        let [short, long] =
            [short, long.min(volume.longest_frame.into())].map(|it| it as u64 * weight);
        let max_len = u64::from(volume.longest_frame) * weight * 11 / 10;
        Self { short, long, max_len, waiting: Amount::default(), total: Amount::default() }
    }

    /// Takes what waits, as `count` packets.
    fn take(&mut self, weight: u64) -> Mix {
        let count = self.waiting.packets / weight;
        let bytes = if count > 0 { std::mem::take(&mut self.waiting.bytes) } else { 0 };
        self.waiting.packets %= weight;
        let (extra, step) = (
            bytes.saturating_sub(count.saturating_mul(self.short)),
            self.long.saturating_sub(self.short),
        );
        let at_least = extra.div_ceil(self.max_len.saturating_sub(self.short).max(1));
        match ((extra + step / 2) / step.max(1)).max(at_least).min(count) {
            0 => Mix { count, short: 0, long_count: count, extra: bytes },
            long_count => Mix { count, short: self.short, long_count, extra },
        }
    }
}

/// `count` packets of the `short` length, of which `long_count` share `extra` bytes.
#[derive(Clone, Copy)]
struct Mix {
    count: u64,
    short: u64,
    long_count: u64,
    extra: u64,
}

impl Mix {
    /// The long ones lie evenly among the others.
    fn length(self, place: u64) -> u64 {
        let before =
            |place| part(self.extra, part(self.long_count, place, self.count), self.long_count);
        self.short + before(place + 1) - before(place)
    }
}

/// `whole` × `numerator` / `denominator`, rounded down. The fraction is at most 1.
fn part(whole: u64, numerator: u64, denominator: u64) -> u64 {
    match whole.checked_mul(numerator) {
        Some(product) => product / denominator.max(1),
        None => (u128::from(whole) * u128::from(numerator) / u128::from(denominator)) as u64,
    }
}

struct Maker<L, S> {
    width: Span,
    period: Range<Timestamp>,
    weight: u64,
    /// That of all but one of the packets that a made one stands for.
    overhead: u64,
    classes: BTreeMap<Class, Portion>,
    open: Option<OpenBin>,
    batch: Vec<Packet<L>>,
    sink: S,
}

#[derive(Clone, Copy)]
struct OpenBin {
    start: Timestamp,
    /// The number of its segment, and that segment's times.
    segment: (usize, Segment),
    /// Whether no packet has been made since the last break.
    resumes: bool,
}

impl<L: Label, S: FnMut(&[Packet<L>]) -> Result<(), Error>> Maker<L, S> {
    fn add(&mut self, segments: &[Segment], class: Class, bin: Bin) -> Result<(), Error> {
        let segment = (segments.len(), segments[segments.len() - 1]);
        if !self.period.contains(&bin.start.max(segment.1.0)) {
            return Ok(());
        }
        let is_break = self.open.is_some_and(|open| open.segment.0 != segment.0);
        if is_break || self.open.is_some_and(|open| open.start != bin.start) {
            self.end_bin()?;
        }
        let resumes = is_break || self.open.is_some_and(|open| open.resumes);
        self.open = Some(OpenBin { start: bin.start, segment, resumes });
        if let Some(portion) = self.classes.get_mut(&class) {
            portion.waiting += bin.amount;
            portion.total += bin.amount;
        }
        Ok(())
    }

    fn end_bin(&mut self) -> Result<(), Error> {
        let Some(OpenBin { start, segment: (_, (first, last)), .. }) = self.open else {
            return Ok(());
        };
        let (from, to) = (start.max(first), (start + self.width).min(last));
        // Packets lie half a step from a bin's edge, but right on a segment's.
        let margins = [from > first, to < last].map(u64::from);
        let waiting = self.classes.iter_mut().filter(|it| it.1.waiting.packets >= self.weight);
        let mixes: Vec<_> =
            waiting.map(|(&class, portion)| (class, portion.take(self.weight))).collect();
        // A bin with very many packets is made in rounds, each of which is sorted.
        let rounds = mixes.iter().map(|it| it.1.count).sum::<u64>().div_ceil(BATCH_LEN as u64);
        let mut latest = from;
        for round in 0..rounds {
            if self.batch.len() >= BATCH_LEN || self.open.is_some_and(|open| open.resumes) {
                self.flush()?;
            }
            let made = self.batch.len();
            for &(class, mix) in &mixes {
                let half_steps = 2 * (mix.count - 1) + margins[0] + margins[1];
                for place in part(mix.count, round, rounds)..part(mix.count, round + 1, rounds) {
                    let nanos = part(to.since(from).as_nanos(), 2 * place + margins[0], half_steps);
                    let length = (mix.length(place) + self.overhead).try_into().unwrap_or(u32::MAX);
                    let mut packet =
                        Packet::without_headers(latest.max(from + Span::from_nanos(nanos)), length);
                    packet.class = class;
                    self.batch.push(packet);
                }
            }
            self.batch[made..].sort_by_key(|packet| packet.time);
            if let Some((open, packet)) = self.open.as_mut().zip(self.batch.get_mut(made)) {
                packet.flags = PacketFlags::RESUMES.when(std::mem::take(&mut open.resumes));
                latest = self.batch[self.batch.len() - 1].time;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Error> {
        if !self.batch.is_empty() {
            (self.sink)(&self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        class::ClassTable,
        saved::Piece,
        summary::{BinPacker, Settings, Summary},
    };

    #[test]
    fn past_the_limit_one_packet_stands_for_several_and_the_bytes_stay() {
        let settings = Settings::default().aligned();
        let (mut summary, mut packer) =
            (Summary::for_piece(settings), BinPacker::new(settings.bin));
        let time = |millis| Timestamp::EPOCH + Span::from_millis(millis);
        let amount = Amount { packets: 1 << 20, bytes: 1000 << 20 };
        for millis in 0..1000 {
            summary.bins.push(Bin { start: time(millis), amount });
            summary.volume.total += amount;
        }
        summary.volume.longest_frame = 1500;
        packer.push(&summary.bins.take());
        let (total, bins) = (summary.volume.total, vec![(Class(0), packer.finish())]);
        let piece = Piece::new((None, true), &[(time(0), time(1000))], bins).unwrap();
        let archive = Archive::of_piece(ClassTable::default(), piece, summary, BTreeMap::new());

        // A tenth of the time has a tenth of the packets, and so needs less weight.
        let (spreader, mut made) =
            (Spreader::new(&archive, |_| time(0)..time(100)).unwrap(), Amount::default());
        let count = |packets: &[Packet]| {
            assert!(packets.is_sorted_by_key(|packet| packet.time));
            made += Packet::amount(packets);
            Ok(())
        };
        let Spread { weight, amounts } = spreader.run(24, count).unwrap();
        let real = Amount { packets: total.packets / 10, bytes: total.bytes / 10 };
        assert_eq!((weight, amounts[&Class(0)]), (real.packets.div_ceil(MAX_PLAIN_PACKETS), real));
        assert_eq!(made.packets, real.packets / weight);
        assert_eq!(made.bytes, real.bytes + made.packets * (weight - 1) * 24);
    }
}
