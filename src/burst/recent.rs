//! The latest packets, and how far a burst may reach among them.
//!
//! Every reach is bounded in time and in packets. So what a rule finds at one packet depends only on
//! its neighbours, and not on batches or pieces.

use std::ops::{Range, RangeInclusive};

use foldhash::HashMap;

use crate::{
    packet::{OneWayKey, Packet},
    stored::{Loaded, Stored, load, load_list, load_step, require, store_list, store_step},
    units::{Span, Timestamp},
};

/// How many packets a window holds at most, and a burst on either side of its peak.
pub(super) const MAX_REACH_LEN: usize = 1 << 15;
const MIN_REACH: Span = Span::from_millis(250);
const MIN_REACH_BINS: u64 = 100;
/// No window is longer.
pub(super) const MAX_WINDOW_BINS: u64 = 64;
/// Far more than a head and its reach.
const MAX_STORED_LEN: usize = 1 << 21;

/// A packet, without what does not concern a burst.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) time: Timestamp,
    /// The bytes of all entries up to and with this one. It wraps, as only differences count.
    total: u64,
    pub(super) flow: OneWayKey,
}

#[derive(Clone, Debug)]
pub(super) struct Recent {
    /// In the order of time.
    pub(super) entries: Vec<Entry>,
    /// The total before the first entry.
    start_total: u64,
    pub(super) bin: Span,
    /// How far from its peak a burst may begin and end.
    pub(super) reach: Span,
}

impl Recent {
    pub(super) fn new(bin: Span) -> Self {
        let reach = MIN_REACH.max(bin * MIN_REACH_BINS);
        Self { entries: Vec::new(), start_total: 0, bin, reach }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(super) fn time(&self, at: usize) -> Timestamp {
        self.entries[at].time
    }

    pub(super) fn times(&self, range: Range<usize>) -> RangeInclusive<Timestamp> {
        self.time(range.start)..=self.time(range.end - 1)
    }

    #[inline]
    pub(super) fn bytes(&self, range: Range<usize>) -> u64 {
        self.total_before(range.end).wrapping_sub(self.total_before(range.start))
    }

    #[inline]
    pub(super) fn length(&self, at: usize) -> u32 {
        self.bytes(at..at + 1) as u32
    }

    #[inline]
    fn total_before(&self, at: usize) -> u64 {
        at.checked_sub(1).map_or(self.start_total, |last| self.entries[last].total)
    }

    /// Adds `packets`, which all have a time.
    #[inline]
    pub(super) fn push<L>(&mut self, packets: &[Packet<L>]) {
        self.extend(packets.iter().map(|it| (it.time, it.length, OneWayKey::of(it))));
    }

    pub(super) fn append(&mut self, next: &Self) {
        let entries = next.entries.iter().enumerate();
        self.extend(entries.map(|(at, it)| (it.time, next.length(at), it.flow)));
    }

    #[inline(always)]
    fn extend(&mut self, packets: impl Iterator<Item = (Timestamp, u32, OneWayKey)>) {
        let mut total = self.total_before(self.len());
        self.entries.extend(packets.map(move |(time, length, flow)| {
            total = total.wrapping_add(length.into());
            Entry { time, total, flow }
        }));
    }

    /// A copy of the first `count` entries.
    pub(super) fn first(&self, count: usize) -> Self {
        Self { entries: self.entries[..count].to_vec(), ..*self }
    }

    pub(super) fn drop_first(&mut self, count: usize) {
        self.start_total = self.total_before(count);
        self.entries.drain(..count);
    }

    /// Where a `window` begins that ends with the entry `at`.
    pub(super) fn window_start(&self, at: usize, window: Span) -> usize {
        let (from, time) = ((at + 1).saturating_sub(MAX_REACH_LEN), self.time(at));
        from + self.entries[from..at].partition_point(|it| time.since(it.time) >= window)
    }

    /// The first entry within reach of that `at`.
    pub(super) fn reach_start(&self, at: usize) -> usize {
        let (from, time) = (at.saturating_sub(MAX_REACH_LEN), self.time(at));
        from + self.entries[from..at].partition_point(|it| time.since(it.time) > self.reach)
    }

    /// The first entry after that `at` which is out of its reach.
    pub(super) fn reach_end(&self, at: usize) -> usize {
        let (later, time) = (&self.entries[at..], self.time(at));
        let later = &later[..later.len().min(MAX_REACH_LEN + 1)];
        at + later.partition_point(|it| it.time.since(time) <= self.reach)
    }

    /// How many entries no packet can come within reach of, once time has reached `now`.
    pub(super) fn settled(&self, now: Timestamp) -> usize {
        let by_time = self.entries.partition_point(|it| now.since(it.time) > self.reach);
        by_time.max(self.len().saturating_sub(MAX_REACH_LEN))
    }

    /// How many entries lie too far back to bear on the one `at`, or on any that comes from `now` on.
    pub(super) fn out_of_sight(&self, at: usize, now: Timestamp) -> usize {
        let time = self.entries.get(at).map_or(now, |it| it.time);
        let is_far = |it: &Entry| time.since(it.time) > self.sight();
        self.entries.partition_point(is_far).max(at.saturating_sub(2 * MAX_REACH_LEN))
    }

    /// Whether nothing from before the first entry could bear on the one `at`.
    pub(super) fn sees_all_before(&self, at: usize) -> bool {
        self.time(at).since(self.time(0)) > self.sight() || at >= 2 * MAX_REACH_LEN
    }

    /// How far back the windows within an entry's reach go.
    fn sight(&self) -> Span {
        self.reach + self.bin * MAX_WINDOW_BINS
    }

    /// A flow's key is stored only where it first comes, and later its number.
    pub(super) fn store(&self, out: &mut Vec<u8>) {
        let (mut previous, mut at, mut numbers) = (Timestamp::EPOCH, 0, HashMap::default());
        store_list(&self.entries, out, |entry, out| {
            store_step(previous, entry.time, out);
            let unused = numbers.len();
            let number = *numbers.entry(entry.flow).or_insert(unused);
            (self.length(at), number).store(out);
            if number == unused {
                entry.flow.store(out);
            }
            (previous, at) = (entry.time, at + 1);
        });
    }

    pub(super) fn load(bin: Span, bytes: &mut &[u8]) -> Loaded<Self> {
        let (mut time, mut flows) = (Timestamp::EPOCH, Vec::new());
        let packets = load_list(bytes, MAX_STORED_LEN, |bytes| {
            time = load_step(time, bytes)?;
            let (length, number): (_, usize) = load(bytes)?;
            if number == flows.len() {
                flows.push(load(bytes)?);
            }
            require(number < flows.len(), "bursts").map(|()| (time, length, flows[number]))
        })?;
        require(packets.is_sorted_by_key(|it| it.0), "times")?;
        let mut recent = Self::new(bin);
        recent.extend(packets.into_iter());
        Ok(recent)
    }
}
