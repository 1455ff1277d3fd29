//! The live flows, up to a cap. The rule for where a flow ends is in `record.rs`.
//!
//! Flows lie in a vector in the order of their arrival, so no output depends on the hash. A flow
//! that is over stays there until its key comes again or the vector is full. Sweeping only then
//! costs a constant for each flow, and needs no timers.

use std::{hash::BuildHasher, mem, ptr};

use foldhash::quality::RandomState;

use super::{
    eviction,
    index::Index,
    record::{Ending, Flow},
    room,
    stats::{FlowSink, Period},
};
use crate::{
    packet::{FlowKey, Packet},
    runtime::prefetch,
    stored::{Loaded, Stored, load, load_list, store_list},
    units::{Amount, Span, Timestamp},
};

/// The highest cap that the index can serve.
pub(crate) const MAX_FLOWS: usize = 1 << 30;
/// How long a closed connection waits for its last ACK while the table is at its cap.
const SHORT_LINGER: Span = Span::from_millis(200);
const MIN_CAPACITY: usize = 4096;
/// Up to this many flows stay in a core's own cache.
const MAX_CACHED_FLOWS: usize = 8192;
/// A pass over packets or flows prefetches those this far ahead.
const PREFETCH_DISTANCE: usize = 96;
/// So many lookups are prefetched together, and their lines then stay in a core's first cache.
const GROUP_LEN: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct FlowTable<L> {
    flows: Vec<Flow<L>>,
    /// Blank once a piece has ended, until another is appended.
    index: Index,
    hasher: RandomState,
    /// For each digest of a key, the place of the flow that last had it.
    hints: Box<[u16; 1 << u16::BITS]>,
    /// The number of flows at which to sweep.
    capacity: usize,
    max_flows: usize,
    /// Whether it and one other table could ever have had the flows to bring one table to its cap.
    was_near_cap: bool,
    idle_timeout: Span,
    /// `None` before the first packet. It ends at the latest one.
    period: Option<Period>,
    /// Only a table for a piece of a trace has one.
    head: Option<Head<L>>,
}

/// What a piece must keep to be merged with the piece before it: see [`Flow::is_part`].
#[derive(Clone, Debug)]
struct Head<L> {
    /// The parts that have left the table, those of one key in their order.
    parts: Vec<Flow<L>>,
    /// The piece's first period, once a step back has ended it. No flow reaches past that.
    ended: Option<Period>,
}

impl<L: Copy> FlowTable<L> {
    /// A table for a trace from its start.
    pub(crate) fn new(idle_timeout: Span, max_flows: usize) -> Self {
        let mut table = Self {
            flows: Vec::new(),
            index: Index::default(),
            hasher: RandomState::default(),
            hints: vec![0; 1 << u16::BITS].try_into().expect("it has that length"),
            capacity: 0,
            max_flows: max_flows.clamp(1, MAX_FLOWS),
            was_near_cap: false,
            idle_timeout,
            period: None,
            head: None,
        };
        table.rebuild(MIN_CAPACITY);
        table
    }

    /// Makes a new table one for a piece, which an earlier piece may [`Self::append`].
    pub(crate) fn for_piece(self) -> Self {
        Self { head: Some(Head { parts: Vec::new(), ended: None }), ..self }
    }

    pub(crate) fn len(&self) -> usize {
        self.flows.len()
    }

    pub(crate) fn was_near_cap(&self) -> bool {
        self.was_near_cap
    }

    /// Takes packets in time order. Time may step back between calls, which ends every flow.
    pub(crate) fn push(&mut self, packets: &[Packet<L>], sink: &mut impl FlowSink<L>) {
        let Some((first, last)) = packets.first().zip(packets.last()) else { return };
        self.reach(first.time, sink);
        if self.flows.len() > MAX_CACHED_FLOWS {
            self.push_with_prefetch(packets, sink);
        } else {
            self.push_with_hints(packets, sink);
        }
        self.reach(last.time, sink);
    }

    /// Goes on as if the packets of the piece that filled `next` had been pushed.
    pub(crate) fn append(&mut self, next: &Self, sink: &mut impl FlowSink<L>) {
        let Some((head, last)) = next.head.as_ref().zip(next.period) else { return };
        if self.index.is_blank() {
            self.rebuild(MIN_CAPACITY);
        }
        self.reach(head.ended.unwrap_or(last).start, sink);
        for part in &head.parts {
            self.join(*part, self.hasher.hash_one(part.key), sink);
        }
        if let Some(first) = head.ended {
            self.reach(first.end, sink);
            self.end_all(sink);
            self.reach(last.start, sink);
        }
        for flow in &next.flows {
            self.join(*flow, self.hasher.hash_one(flow.key), sink);
        }
        self.reach(last.end, sink);
    }

    /// [`Self::append`], for a piece that begins before this table's time has ended. Time does not
    /// step back there, so the flows of both go on.
    pub(crate) fn overlay(&mut self, next: &Self, sink: &mut impl FlowSink<L>) {
        let Some(end) = self.period.map(|period| period.end) else {
            return self.append(next, sink);
        };
        self.period.iter_mut().for_each(|period| period.end = Timestamp::EPOCH);
        self.append(next, sink);
        self.period.iter_mut().for_each(|period| period.end = period.end.max(end));
    }

    /// Its piece or its trace ends. A piece keeps the flows that the next one may continue.
    pub(crate) fn finish(&mut self, sink: &mut impl FlowSink<L>) {
        if self.head.is_none() {
            return self.end_all(sink);
        }
        self.remove_those_over(self.period.unwrap_or_default().end, sink);
        self.flows.shrink_to_fit();
        self.index = Index::default();
    }

    /// Those of each flow that it holds, in its head too.
    pub(crate) fn amounts(&self) -> impl Iterator<Item = Amount> {
        let all = self.head.iter().flat_map(|head| &head.parts).chain(&self.flows);
        all.map(|flow| Amount { packets: flow.packets, bytes: flow.bytes })
    }

    /// A live source has been watched up to `now`. Ends the flows that are over by then.
    pub(crate) fn advance(&mut self, now: Timestamp, sink: &mut impl FlowSink<L>) {
        self.period.get_or_insert(Period { start: now, end: now });
        let before = self.flows.len();
        self.remove_those_over(now, sink);
        if self.flows.len() < before {
            self.rebuild(MIN_CAPACITY);
        }
    }

    /// Shows `sink` the flows as they would end if the trace did at `now`, and keeps them.
    pub(crate) fn preview(&self, now: Timestamp, sink: &mut impl FlowSink<L>) {
        let period = Period { end: now, ..self.period.unwrap_or_default() };
        self.flows.iter().for_each(|flow| sink.flow(flow, flow.ending(Ending::Open), period));
    }

    /// The trace ends, or its time steps back.
    pub(crate) fn end_all(&mut self, sink: &mut impl FlowSink<L>) {
        let (now, idle_timeout) = (self.period.unwrap_or_default().end, self.idle_timeout);
        let is_over = |flow: &Flow<L>| flow.is_over_at(now, idle_timeout);
        self.remove(|flow| Some(if is_over(flow) { Ending::Idle } else { Ending::Open }), sink);
        let period = self.period.take();
        self.head.iter_mut().for_each(|head| head.ended = head.ended.or(period));
        self.rebuild(MIN_CAPACITY);
    }

    fn reach(&mut self, time: Timestamp, sink: &mut impl FlowSink<L>) {
        if self.period.is_some_and(|period| time < period.end) {
            self.end_all(sink);
        }
        self.period.get_or_insert(Period { start: time, end: time }).end = time;
    }

    /// For a table that fits the cache: a cheap digest of the key nearly always finds the flow.
    #[inline(never)]
    fn push_with_hints(&mut self, packets: &[Packet<L>], sink: &mut impl FlowSink<L>) {
        for packet in packets {
            prefetch(ptr::from_ref(packet).wrapping_add(PREFETCH_DISTANCE));
            let slot = usize::from(packet.key.digest());
            if !self.try_add(packet, self.hints[slot].into()) {
                self.hints[slot] = self.add(packet, self.hasher.hash_one(packet.key), sink) as u16;
            }
        }
    }

    /// For a table that does not. A group of packets takes three steps: hash the keys, guess the
    /// flows' places, and count. Each prefetches for the next.
    #[inline(never)]
    fn push_with_prefetch(&mut self, packets: &[Packet<L>], sink: &mut impl FlowSink<L>) {
        let (mut hashes, mut guesses) = ([0; GROUP_LEN], [0; GROUP_LEN]);
        for group in packets.chunks(GROUP_LEN) {
            let hashes = self.hash_all(group.iter().map(|packet| packet.key), &mut hashes);
            guesses
                .iter_mut()
                .zip(hashes)
                .for_each(|(guess, &hash)| *guess = self.index.guess(hash));
            let guesses = &guesses[..group.len()];
            guesses.iter().for_each(|&place| prefetch(self.flows.as_ptr().wrapping_add(place)));
            for ((packet, &hash), &place) in group.iter().zip(hashes).zip(guesses) {
                prefetch(ptr::from_ref(packet).wrapping_add(GROUP_LEN));
                if !self.try_add(packet, place) {
                    self.add(packet, hash, sink);
                }
            }
        }
    }

    /// Hashes a group of `keys` into `room`, and prefetches their buckets.
    ///
    /// A prefetch holds up the instructions behind it until its page has been looked up. So only in
    /// a loop that does nothing else are many under way at once.
    #[inline(always)]
    fn hash_all<'a>(
        &self,
        keys: impl ExactSizeIterator<Item = FlowKey>,
        room: &'a mut [u64; GROUP_LEN],
    ) -> &'a [u64] {
        let hashes = &mut room[..keys.len()];
        hashes.iter_mut().zip(keys).for_each(|(hash, key)| *hash = self.hasher.hash_one(key));
        hashes.iter().for_each(|&hash| self.index.prefetch(hash));
        hashes
    }

    /// Adds `packet` if it simply continues the flow at `place`.
    #[inline(always)]
    fn try_add(&mut self, packet: &Packet<L>, place: usize) -> bool {
        !packet.flags.opens()
            && packet.outside().is_none()
            && self.flows.get_mut(place).is_some_and(|flow| flow.try_add(packet, self.idle_timeout))
    }

    /// Adds any packet. Returns the place of its flow, or 0 if it has none.
    #[inline(never)]
    fn add(&mut self, packet: &Packet<L>, hash: u64, sink: &mut impl FlowSink<L>) -> usize {
        if let Some(why) = packet.outside() {
            sink.outside(why, packet.length);
            return 0;
        }
        self.period.iter_mut().for_each(|period| period.end = packet.time);
        self.join(Flow::new(packet), hash, sink)
    }

    /// Adds `next` to the flow of its key, or begins a flow with it. Returns that flow's place.
    #[inline(always)]
    fn join(&mut self, mut next: Flow<L>, hash: u64, sink: &mut impl FlowSink<L>) -> usize {
        let is_soon_after = |time| next.first.since(time) <= self.idle_timeout;
        let in_head = self.head.as_ref().is_some_and(|head| head.ended.is_none())
            && self.period.is_some_and(|period| is_soon_after(period.start));
        match self.index.find(hash, |place| self.flows[place].key == next.key) {
            Ok(place) if self.flows[place].ends_before(&next, self.idle_timeout) => {
                let flow = &mut self.flows[place];
                next.is_part = flow.is_part && is_soon_after(flow.last);
                let ended = mem::replace(flow, next);
                self.end(&ended, Ending::Idle, sink);
                place
            }
            Ok(place) => {
                self.flows[place].extend(&next);
                place
            }
            Err(vacancy) => {
                if self.flows.len() < self.capacity {
                    self.index.fill(vacancy, hash, self.flows.len());
                } else {
                    self.make_room(sink);
                    self.index.insert(hash, self.flows.len());
                }
                next.is_part = in_head;
                self.flows.push(next);
                self.flows.len() - 1
            }
        }
    }

    /// Passes on a flow that has left the table. A part waits in the head instead, if there is room.
    #[inline(always)]
    fn end(&mut self, flow: &Flow<L>, mut ending: Ending, sink: &mut impl FlowSink<L>) {
        if let Some(head) = self.head.as_mut().filter(|_| flow.is_part) {
            if ending != Ending::Evicted && head.parts.len() < self.max_flows {
                return head.parts.push(*flow);
            }
            ending = Ending::Evicted;
        }
        sink.flow(flow, flow.ending(ending), self.period.unwrap_or_default());
    }

    #[cold]
    fn make_room(&mut self, sink: &mut impl FlowSink<L>) {
        let (now, idle_timeout) = (self.period.unwrap_or_default().end, self.idle_timeout);
        // At the cap, end closed flows early: a late ACK may then start a new flow, which is better
        // than evicting a live one.
        let at_cap = self.capacity == self.max_flows;
        let is_done = |flow: &Flow<L>| {
            flow.is_over_at(now, idle_timeout)
                || (at_cap && flow.is_closed() && flow.last + SHORT_LINGER < now)
        };
        // If a sweep would free almost nothing, leave those flows to the eviction's own pass.
        let sample = || eviction::sample(&self.flows);
        if !at_cap || sample().filter(|flow| is_done(flow)).count() * 64 >= sample().len() {
            self.remove(|flow| is_done(flow).then_some(Ending::Idle), sink);
        }
        let mut min_capacity = MIN_CAPACITY;
        // With under a sixteenth free, the next sweep would come at once.
        while self.flows.len() > self.max_flows - self.max_flows.div_ceil(16) {
            let mut is_victim = eviction::victims(&self.flows);
            let ending = |flow: &Flow<L>| {
                let idle = is_done(flow).then_some(Ending::Idle);
                idle.or_else(|| is_victim(flow).then_some(Ending::Evicted))
            };
            self.remove(ending, sink);
            // What filled the table will do so again, so it does not shrink.
            min_capacity = self.max_flows;
        }
        self.rebuild(min_capacity);
    }

    fn remove_those_over(&mut self, now: Timestamp, sink: &mut impl FlowSink<L>) {
        let idle_timeout = self.idle_timeout;
        self.remove(|flow| flow.is_over_at(now, idle_timeout).then_some(Ending::Idle), sink);
    }

    /// Ends the flows for which `ending` gives a reason. The index must then be rebuilt.
    fn remove(
        &mut self,
        mut ending: impl FnMut(&Flow<L>) -> Option<Ending>,
        sink: &mut impl FlowSink<L>,
    ) {
        let mut flows = mem::take(&mut self.flows);
        let mut kept = 0;
        for place in 0..flows.len() {
            prefetch(flows.as_ptr().wrapping_add(place + PREFETCH_DISTANCE));
            if let Some(ending) = ending(&flows[place]) {
                self.end(&flows[place], ending, sink);
            } else {
                flows[kept] = flows[place];
                kept += 1;
            }
        }
        flows.truncate(kept);
        self.flows = flows;
    }

    /// Makes room for as many flows again as there are, and indexes them afresh.
    fn rebuild(&mut self, min_capacity: usize) {
        self.capacity = (self.flows.len() * 2).max(min_capacity).min(self.max_flows);
        self.was_near_cap |= self.capacity >= self.max_flows / 4;
        room::fit(&mut self.flows, self.capacity, self.max_flows);
        self.index.reset(self.capacity, self.max_flows);
        let mut hashes = [0; GROUP_LEN];
        for (group, first) in self.flows.chunks(GROUP_LEN).zip((0..).step_by(GROUP_LEN)) {
            let hashes = self.hash_all(group.iter().map(|flow| flow.key), &mut hashes);
            for (place, &hash) in (first..).zip(hashes) {
                prefetch(self.flows.as_ptr().wrapping_add(place + GROUP_LEN));
                self.index.insert(hash, place);
            }
        }
    }
}

/// That of a piece.
impl FlowTable<()> {
    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        let Some(head) = &self.head else { return };
        (self.period, head.ended).store(out);
        for flows in [&head.parts, &self.flows] {
            let mut previous = Timestamp::EPOCH;
            store_list(flows, out, |flow, out| {
                flow.store(mem::replace(&mut previous, flow.first), out);
            });
        }
    }

    /// Fills a new one.
    pub(crate) fn load(mut self, bytes: &mut &[u8]) -> Loaded<Self> {
        let (period, ended) = load(bytes)?;
        let mut load_flows = || {
            let mut previous = Timestamp::EPOCH;
            load_list(bytes, self.max_flows, |bytes| {
                Flow::load(previous, bytes).inspect(|flow| previous = flow.first)
            })
        };
        let (parts, flows) = (load_flows()?, load_flows()?);
        (self.period, self.head, self.flows) = (period, Some(Head { parts, ended }), flows);
        Ok(Self { index: Index::default(), ..self })
    }
}
