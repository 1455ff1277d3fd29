//! The latest packets, and how far a burst may reach among them.
//!
//! Every reach is bounded in time and in packets. So what a rule finds at one packet depends only on
//! its neighbours, and not on batches or pieces.

use std::{
    collections::VecDeque,
    ops::{Range, RangeInclusive},
};

use foldhash::HashMap;

use crate::{
    packet::{OneWayKey, Packet},
    stored::{Loaded, Stored, load, load_list, load_step, require, store_step},
    units::{Span, Timestamp},
};

/// How many packets a window holds at most, and a burst on either side of its peak.
pub(super) const MAX_REACH_LEN: usize = 1 << 15;
/// No window is longer.
pub(super) const MAX_WINDOW_BINS: u64 = 64;
const MIN_REACH: Span = Span::from_millis(250);
const MIN_REACH_BINS: u64 = 100;
/// Far more than a head and its reach.
const MAX_STORED_LEN: usize = 1 << 21;

#[derive(Clone, Debug)]
pub(super) struct Recent {
    /// In the order of time.
    pub(super) packets: VecDeque<Packet>,
    pub(super) bin: Span,
    /// How far from its peak a burst may begin and end.
    pub(super) reach: Span,
}

impl Recent {
    pub(super) fn new(bin: Span) -> Self {
        Self { packets: VecDeque::new(), bin, reach: MIN_REACH.max(bin * MIN_REACH_BINS) }
    }

    pub(super) fn len(&self) -> usize {
        self.packets.len()
    }

    #[inline]
    pub(super) fn time(&self, at: usize) -> Timestamp {
        self.packets[at].time
    }

    pub(super) fn times(&self, range: Range<usize>) -> RangeInclusive<Timestamp> {
        self.time(range.start)..=self.time(range.end - 1)
    }

    pub(super) fn bytes(&self, range: Range<usize>) -> u64 {
        self.slices(range).map(|packets| Packet::amount(packets).bytes).iter().sum()
    }

    /// The packets in `range`, as they lie in memory.
    pub(super) fn slices(&self, Range { start, end }: Range<usize>) -> [&[Packet]; 2] {
        let (older, newer) = self.packets.as_slices();
        let cut = older.len();
        [&older[start.min(cut)..end.min(cut)], &newer[start.max(cut) - cut..end.max(cut) - cut]]
    }

    /// A copy of the packets in `range`.
    pub(super) fn part(&self, range: Range<usize>) -> Self {
        Self { packets: self.slices(range).concat().into(), ..*self }
    }

    /// Where a `window` begins that ends with the packet `at`.
    pub(super) fn window_start(&self, at: usize, window: Span) -> usize {
        let time = self.time(at);
        let by_time = self.packets.partition_point(|it| time.since(it.time) >= window);
        by_time.max((at + 1).saturating_sub(MAX_REACH_LEN))
    }

    /// The first packet within reach of that `at`.
    pub(super) fn reach_start(&self, at: usize) -> usize {
        self.count_before(self.time(at), self.reach).max(at.saturating_sub(MAX_REACH_LEN))
    }

    /// The first packet after that `at` which is out of its reach.
    pub(super) fn reach_end(&self, at: usize) -> usize {
        let time = self.time(at);
        let by_time = self.packets.partition_point(|it| it.time.since(time) <= self.reach);
        by_time.min(at + 1 + MAX_REACH_LEN)
    }

    /// How many packets no other can come within reach of, once time has reached `now`.
    pub(super) fn settled(&self, now: Timestamp) -> usize {
        self.count_before(now, self.reach).max(self.len().saturating_sub(MAX_REACH_LEN))
    }

    /// How many packets lie too far back to bear on the one `at`, or on any that comes from `now` on.
    pub(super) fn out_of_sight(&self, at: usize, now: Timestamp) -> usize {
        let time = self.packets.get(at).map_or(now, |it| it.time);
        let sight = self.reach + self.bin * MAX_WINDOW_BINS;
        self.count_before(time, sight).max(at.saturating_sub(2 * MAX_REACH_LEN))
    }

    /// How many packets came over `span` before `time`.
    fn count_before(&self, time: Timestamp, span: Span) -> usize {
        self.packets.partition_point(|it| time.since(it.time) > span)
    }

    /// A flow's key is stored only where it first comes, and later its number.
    pub(super) fn store(&self, out: &mut Vec<u8>) {
        let (mut previous, mut numbers) = (Timestamp::EPOCH, HashMap::default());
        self.len().store(out);
        for packet in &self.packets {
            store_step(previous, packet.time, out);
            let (flow, unused) = (OneWayKey::of(packet), numbers.len());
            let number = *numbers.entry(flow).or_insert(unused);
            (packet.length, number).store(out);
            if number == unused {
                flow.store(out);
            }
            previous = packet.time;
        }
    }

    pub(super) fn load(bin: Span, bytes: &mut &[u8]) -> Loaded<Self> {
        let (mut time, mut flows) = (Timestamp::EPOCH, Vec::<OneWayKey>::new());
        let packets = load_list(bytes, MAX_STORED_LEN, |bytes| {
            time = load_step(time, bytes)?;
            let (length, number): (_, usize) = load(bytes)?;
            if number == flows.len() {
                flows.push(load(bytes)?);
            }
            require(number < flows.len(), "bursts").map(|()| flows[number].packet(time, length))
        })?;
        require(packets.is_sorted_by_key(|it| it.time), "times")?;
        Ok(Self { packets: packets.into(), ..Self::new(bin) })
    }
}
