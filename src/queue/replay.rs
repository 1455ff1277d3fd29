//! A tail-drop queue, fed with real packets.
//!
//! The backlog drains continuously at the link's rate. A packet that would take it above the buffer
//! is dropped whole. The backlog that a packet sees includes the packet itself. Without drops this
//! is the Lindley equation (as Wikipedia gives it): backlog
//! = max(0, backlog − rate × pause) + length.

use std::mem;

use serde::Serialize;

use super::{
    Arrival, Tag,
    burst::{BurstTracker, Fate, Severity, WorstBursts},
    link::{Discipline, Link, buffer_for, drained},
};
use crate::{
    numeric::{BatchCounter, Distribution},
    stored::{Loaded, Stored, load, stored_fields},
    units::{BitRate, ByteSize, Share, Span, Timestamp},
};

/// Arrivals pass the queue in blocks, and are counted afterwards, which keeps its loop short.
const BLOCK: usize = 512;

/// What a queue holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Backlog {
    bytes_per_nano: f64,
    pub(super) bytes: f64,
    /// The latest arrival, which `bytes` includes.
    last: Arrival,
}

impl Backlog {
    pub(crate) fn new(rate: BitRate) -> Self {
        let bytes_per_nano = Link::unlimited(rate).bytes_per_nano();
        Self { bytes_per_nano, bytes: 0.0, last: Arrival::default() }
    }

    #[inline]
    pub(crate) fn add(&mut self, arrival: Arrival) {
        (self.bytes, self.last) = (self.found_by(arrival) + f64::from(arrival.bytes), arrival);
    }

    /// Adds `arrival`, unless the buffer of `link` drops it.
    #[inline]
    pub(crate) fn offer(&mut self, arrival: Arrival, link: Link) -> Fate {
        let found = self.found_by(arrival);
        let dropped = found + f64::from(arrival.bytes) > link.limit();
        self.bytes = if dropped { found } else { found + f64::from(arrival.bytes) };
        self.last = arrival;
        Fate { found_empty: found <= 0.0, dropped: dropped.into(), backlog: buffer_for(self.bytes) }
    }

    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        (self.bytes, self.last).store(out);
    }

    pub(crate) fn load(rate: BitRate, bytes: &mut &[u8]) -> Loaded<Self> {
        let (bytes, last) = load(bytes)?;
        Ok(Self { bytes, last, ..Self::new(rate) })
    }

    /// Whether it has drained by the time that `arrival` comes.
    pub(crate) fn is_empty_for(&self, arrival: Arrival) -> bool {
        self.found_by(arrival) <= 0.0
    }

    #[inline]
    fn found_by(&self, arrival: Arrival) -> f64 {
        drained(self.bytes, arrival.drain_since(self.last), self.bytes_per_nano)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Replay {
    link: Link,
    backlog: Backlog,
    /// The first arrival of all, which was taken to find the queue empty.
    first: Option<Arrival>,
    bursts: BurstTracker,
    outcome: Outcome,
    /// The backlogs that `outcome` does not hold yet.
    seen: BatchCounter,
}

/// What became of a stretch of packets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub(crate) packets: u64,
    pub(crate) bytes: u64,
    pub(crate) dropped_packets: u64,
    pub(crate) dropped_bytes: u64,
    /// As each packet that was sent saw it: what the link sent from its arrival until it had left.
    pub(super) backlog: Distribution,
    pub(crate) bursts: WorstBursts,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Percentiles<T> {
    pub(crate) p50: T,
    pub(crate) p90: T,
    pub(crate) p99: T,
    pub(crate) p999: T,
    pub(crate) max: T,
}

impl Replay {
    pub(crate) fn new(link: Link) -> Self {
        let (first, bursts, outcome, seen) = Default::default();
        Self { link, backlog: Backlog::new(link.rate), first, bursts, outcome, seen }
    }

    /// Takes arrivals in the order of time.
    pub(crate) fn push(&mut self, arrivals: &[Arrival]) {
        let (limit, mut fates) = (self.link.limit(), [Fate::default(); BLOCK]);
        self.first = self.first.or(arrivals.first().copied());
        for block in arrivals.chunks(BLOCK) {
            let Backlog { bytes_per_nano, bytes: mut backlog, last: mut previous } = self.backlog;
            let (mut bytes, mut worst) = (0, Severity::default());
            for (&arrival, fate) in block.iter().zip(&mut fates) {
                let found = drained(backlog, arrival.drain_since(previous), bytes_per_nano);
                (previous, backlog) = (arrival, found + f64::from(arrival.bytes));
                let dropped = backlog > limit;
                if dropped {
                    backlog = found;
                    worst.0 += 1;
                    self.outcome.dropped_bytes += u64::from(arrival.bytes);
                }
                *fate = Fate {
                    found_empty: found <= 0.0,
                    dropped: dropped.into(),
                    backlog: buffer_for(backlog),
                };
                (bytes, worst.1) = (bytes + u64::from(arrival.bytes), worst.1.max(fate.backlog));
            }
            (self.backlog.bytes, self.backlog.last) = (backlog, previous);
            let (fates, outcome) = (&fates[..block.len()], &mut self.outcome);
            self.seen.extend(fates.iter().filter(|it| it.dropped == 0).map(|it| it.backlog.0));
            self.bursts.push(block, fates, worst, &mut outcome.bursts);
            outcome.packets += block.len() as u64;
            outcome.bytes += bytes;
            outcome.dropped_packets += worst.0;
        }
    }

    pub(crate) fn first(&self) -> Option<Arrival> {
        self.first
    }

    /// The next arrival finds the queue empty, whatever its time.
    pub(crate) fn break_off(&mut self) {
        self.backlog = Backlog::new(self.link.rate);
        self.outcome.bursts.rank(mem::take(&mut self.bursts.current));
    }

    /// Time has reached `now`. If the queue is empty by then, its latest burst is over.
    pub(crate) fn advance(&mut self, now: Timestamp) {
        if self.backlog.is_empty_for(Arrival::new(now, 0, Tag::default())) {
            self.break_off();
        }
    }

    /// Goes on with `next`, which replayed the arrivals that follow. That is exact, and this returns
    /// true, if the queue was as empty at its start as `next` took it to be.
    pub(crate) fn append(&mut self, next: &Self) -> bool {
        let is_exact = next.first.is_none_or(|first| self.backlog.is_empty_for(first));
        self.break_off();
        self.outcome.merge(&next.outcome);
        self.outcome.backlog.add(&next.seen);
        (self.first, self.backlog, self.bursts) =
            (self.first.or(next.first), next.backlog, next.bursts);
        is_exact
    }

    /// Takes the outcome so far. The backlog and the burst under way stay.
    pub(crate) fn take(&mut self) -> Self {
        self.outcome.backlog.add(&mem::take(&mut self.seen));
        Self { outcome: mem::take(&mut self.outcome), ..Self::new(self.link) }
    }

    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        let mut outcome = self.outcome.clone();
        outcome.backlog.add(&self.seen);
        self.backlog.store(out);
        (self.first, (self.bursts, outcome)).store(out);
    }

    pub(crate) fn load(link: Link, bytes: &mut &[u8]) -> Loaded<Self> {
        let backlog = Backlog::load(link.rate, bytes)?;
        let (first, (bursts, outcome)) = load(bytes)?;
        Ok(Self { backlog, first, bursts, outcome, ..Self::new(link) })
    }

    /// The outcome since the last [`Self::take`], with the burst under way.
    pub(crate) fn outcome(&self) -> Outcome {
        let mut outcome = self.outcome.clone();
        outcome.backlog.add(&self.seen);
        outcome.bursts.rank(self.bursts.current);
        outcome
    }
}

impl Outcome {
    fn merge(&mut self, other: &Self) {
        self.packets += other.packets;
        self.bytes += other.bytes;
        self.dropped_packets += other.dropped_packets;
        self.dropped_bytes += other.dropped_bytes;
        self.backlog.merge(&other.backlog);
        other.bursts.iter().for_each(|&burst| self.bursts.rank(burst));
    }

    pub(crate) fn loss(&self) -> Share {
        Share::of(self.dropped_packets, self.packets)
    }

    /// The backlog that packets saw, in the form that `show` gives it.
    pub(crate) fn backlog<T>(&self, show: impl Fn(ByteSize) -> T) -> Option<Percentiles<T>> {
        let at = |q| self.backlog.quantile(q).map(|bytes| show(ByteSize(bytes)));
        let [p50, p90, p99, p999, max] = [0.5, 0.9, 0.99, 0.999, 1.0].map(at);
        Some(Percentiles { p50: p50?, p90: p90?, p99: p99?, p999: p999?, max: max? })
    }

    /// From a packet's arrival until its last bit had left `link`.
    pub(crate) fn delay(&self, link: Link) -> Option<Percentiles<Span>> {
        // A policer's backlog is the tokens that it lacks, for which no packet waits.
        let waits = link.discipline != Discipline::Policer;
        self.backlog(|bytes| if waits { link.rate.time_for(bytes) } else { Span::ZERO })
    }

    /// Backlogs, each with the share of packets that saw more.
    pub(crate) fn backlog_tail(&self) -> Vec<(ByteSize, Share)> {
        let shares = (1..).map(|step| 0.8f64.powi(step));
        let count = self.backlog.count() as f64;
        let shares = shares.take_while(|share| share * count >= 1.0);
        shares
            .filter_map(|share| Some((ByteSize(self.backlog.quantile(1.0 - share)?), Share(share))))
            .collect()
    }
}

stored_fields!(Outcome { packets, bytes, dropped_packets, dropped_bytes, backlog, bursts });
