//! The live flows, under a cap.
//!
//! Flows lie in a vector in the order of their arrival, so no output depends on the hash. Whether a
//! flow is over is decided by its next packet. Ended flows are swept out only when the vector is
//! full, which costs a constant per flow and needs no timers.

use std::{hash::BuildHasher, hint::black_box, mem};

use foldhash::quality::RandomState;

use super::{
    Ending, Flow,
    flow::LINGER,
    index::{Index, Vacancy},
};
use crate::{
    packet::{Marks, Outside, Packet},
    units::{Span, Timestamp},
};

/// The highest cap that the index can serve.
pub(crate) const MOST_FLOWS: usize = 1 << 30;
const SHORT_LINGER: Span = Span::from_millis(200);
const LEAST_ROOM: usize = 4096;
/// Up to here the table stays in a core's nearest cache.
const CACHED_FLOWS: usize = 512;
/// How many lookups wait on memory together.
const GROUP: usize = 32;

/// Where every packet ends up.
pub(crate) trait FlowSink<L> {
    /// `trace` is the first and the latest time since the trace began or its clock stepped back.
    fn flow(&mut self, flow: &Flow<L>, ending: Ending, trace: (Timestamp, Timestamp));

    fn outside(&mut self, why: Outside, length: u32);
}

pub(crate) struct FlowTable<L> {
    flows: Vec<Flow<L>>,
    index: Index,
    hasher: RandomState,
    /// The length at which to sweep.
    room: usize,
    max_flows: usize,
    idle_timeout: Span,
    /// The earliest and the latest time seen.
    trace: (Timestamp, Timestamp),
    /// The furthest that a packet has been behind. Sweeps allow for another like it.
    lag: Span,
}

const NO_TIMES: (Timestamp, Timestamp) = (Timestamp::MAX, Timestamp::EPOCH);

impl<L: Copy> FlowTable<L> {
    pub(crate) fn new(idle_timeout: Span, max_flows: usize) -> Self {
        let mut table = Self {
            flows: Vec::new(),
            index: Index::default(),
            hasher: RandomState::default(),
            room: 0,
            max_flows: max_flows.clamp(1, MOST_FLOWS),
            idle_timeout,
            trace: NO_TIMES,
            lag: Span::ZERO,
        };
        table.rebuild();
        table
    }

    pub(crate) fn push(&mut self, packets: &[Packet<L>], sink: &mut impl FlowSink<L>) {
        for group in packets.chunks(GROUP) {
            let mut hashes = [0; GROUP];
            for (hash, packet) in hashes.iter_mut().zip(group) {
                *hash = self.hasher.hash_one(packet.key);
            }
            if self.flows.len() > CACHED_FLOWS {
                self.warm(&hashes);
            }
            for (packet, hash) in group.iter().zip(hashes) {
                self.push_one(packet, hash, sink);
            }
        }
    }

    /// Loads what the lookups will need. These loads overlap, where those of lookups cannot.
    #[inline]
    fn warm(&self, hashes: &[u64; GROUP]) {
        let mut places = [0; GROUP];
        for (place, &hash) in places.iter_mut().zip(hashes) {
            *place = self.index.guess(hash);
        }
        for place in places {
            black_box(self.flows[place]);
        }
    }

    #[inline]
    fn push_one(&mut self, packet: &Packet<L>, hash: u64, sink: &mut impl FlowSink<L>) {
        if packet.time < self.trace.1 || self.trace.0 > packet.time {
            self.note_early(packet, sink);
        }
        self.trace.1 = self.trace.1.max(packet.time);
        if let Some(why) = packet.outside() {
            return sink.outside(why, packet.length);
        }
        match self.index.find(hash, |place| self.flows[place].key == packet.key) {
            Ok(place) => {
                let flow = &mut self.flows[place];
                let pause = packet.time.since(flow.last);
                let maybe_over =
                    pause > LINGER.min(self.idle_timeout) || packet.marks.any(Marks::SYN);
                if maybe_over && flow.is_over_before(packet, self.idle_timeout) {
                    let ended = mem::replace(flow, Flow::new(packet));
                    sink.flow(&ended, ended.ending(Ending::Idle), self.trace);
                } else {
                    flow.add(packet);
                }
            }
            Err(vacancy) => self.insert(packet, hash, vacancy, sink),
        }
    }

    /// A packet that is the first of all, is late, has no time, or follows a step back.
    #[cold]
    fn note_early(&mut self, packet: &Packet<L>, sink: &mut impl FlowSink<L>) {
        if packet.marks.any(Marks::RESUMES) {
            self.finish(sink);
        }
        if packet.is_timed() {
            self.trace.0 = self.trace.0.min(packet.time);
            self.lag = self.lag.max(self.trace.1.since(packet.time));
        }
    }

    #[inline]
    fn insert(&mut self, packet: &Packet<L>, hash: u64, at: Vacancy, sink: &mut impl FlowSink<L>) {
        if self.flows.len() < self.room {
            self.index.fill(at, hash, self.flows.len());
        } else {
            self.make_room(sink);
            self.index.insert(hash, self.flows.len());
        }
        self.flows.push(Flow::new(packet));
    }

    #[cold]
    fn make_room(&mut self, sink: &mut impl FlowSink<L>) {
        let now = self.trace.1;
        self.sweep(now - self.lag, sink);
        // With any less to spare, the next sweep would come at once.
        let crowded = self.max_flows - self.max_flows.div_ceil(16);
        if self.flows.len() > crowded && self.lag > Span::ZERO {
            self.sweep(self.trace.1, sink);
        }
        if self.flows.len() > crowded {
            // To linger less risks a stray ACK, and an eviction cuts a flow for sure.
            let done = |flow: &Flow<L>| flow.is_closed() && flow.last + SHORT_LINGER < now;
            self.remove(done, Ending::Idle, sink);
        }
        if self.flows.len() > crowded {
            self.evict(sink);
        }
        self.rebuild();
    }

    /// Time has reached `now`. Ends the flows that are over by then.
    pub(crate) fn advance(&mut self, now: Timestamp, sink: &mut impl FlowSink<L>) {
        self.trace = (self.trace.0.min(now), self.trace.1.max(now));
        let before = self.flows.len();
        self.sweep(self.trace.1 - self.lag, sink);
        if self.flows.len() < before {
            self.rebuild();
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.flows.len()
    }

    /// Shows `sink` the live flows as if the trace ended here.
    pub(crate) fn preview(&self, sink: &mut impl FlowSink<L>) {
        for flow in &self.flows {
            let over = flow.is_over_at(self.trace.1, self.idle_timeout);
            sink.flow(
                flow,
                flow.ending(if over { Ending::Idle } else { Ending::Open }),
                self.trace,
            );
        }
    }

    /// Ends every flow.
    pub(crate) fn finish(&mut self, sink: &mut impl FlowSink<L>) {
        self.preview(sink);
        self.flows.clear();
        (self.trace, self.lag) = (NO_TIMES, Span::ZERO);
        self.rebuild();
    }

    fn sweep(&mut self, now: Timestamp, sink: &mut impl FlowSink<L>) {
        let idle_timeout = self.idle_timeout;
        self.remove(|flow| flow.is_over_at(now, idle_timeout), Ending::Idle, sink);
    }

    /// Evicts a third of the flows: first those of one packet, which is what a flood or a scan is
    /// made of, and then those that have been silent the longest.
    fn evict(&mut self, sink: &mut impl FlowSink<L>) {
        let worth = |flow: &Flow<L>| (flow.packets > 1, flow.last);
        let stride = (self.flows.len() / 1024) | 1;
        let mut sample: Vec<_> = self.flows.iter().step_by(stride).map(worth).collect();
        let third = (sample.len() - 1) / 3;
        let threshold = *sample.select_nth_unstable(third).1;
        let below = self.flows.iter().filter(|flow| worth(flow) < threshold).count();
        let mut ties = self.flows.len().div_ceil(3).saturating_sub(below);
        let due = |flow: &Flow<L>| {
            let tied = ties > 0 && worth(flow) == threshold;
            ties -= usize::from(tied);
            tied || worth(flow) < threshold
        };
        self.remove(due, Ending::Evicted, sink);
    }

    fn remove(
        &mut self,
        mut due: impl FnMut(&Flow<L>) -> bool,
        ending: Ending,
        sink: &mut impl FlowSink<L>,
    ) {
        self.flows.retain(|flow| {
            let due = due(flow);
            if due {
                sink.flow(flow, flow.ending(ending), self.trace);
            }
            !due
        });
    }

    fn rebuild(&mut self) {
        self.room = (self.flows.len() * 3 / 2).max(LEAST_ROOM).min(self.max_flows);
        self.flows.shrink_to(4 * self.room);
        self.flows.reserve_exact(self.room - self.flows.len());
        self.index.reset(self.room);
        for (place, flow) in self.flows.iter().enumerate() {
            self.index.insert(self.hasher.hash_one(flow.key), place);
        }
    }
}
