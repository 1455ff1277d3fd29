//! A tail-drop queue, fed with real packets.
//!
//! The backlog drains continuously at the link's rate. A packet that would take it above the buffer
//! is dropped whole. The backlog that a packet sees includes the packet itself.

use serde::Serialize;

use super::{
    Arrival,
    burst::{Fate, Severity, Tracker, Worst},
};
use crate::{
    numeric::Histogram,
    units::{BitRate, ByteSize, Share},
};

/// Rounding must not drop a packet that fits exactly.
const SLACK_BYTES: f64 = 1e-6;
/// Arrivals pass the queue this many at a time, and only then are their fates counted.
const BLOCK: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub(crate) rate: BitRate,
    /// `None` never drops.
    pub(crate) buffer: Option<ByteSize>,
}

impl Link {
    pub(crate) fn new(rate: BitRate, buffer: ByteSize) -> Self {
        Self { rate, buffer: Some(buffer) }
    }

    pub(super) fn bytes_per_nano(self) -> f64 {
        self.rate.bytes_per_second() / 1e9
    }

    /// The most backlog that is let in.
    pub(super) fn limit(self) -> f64 {
        self.buffer.map_or(f64::INFINITY, |buffer| buffer.0 as f64 + SLACK_BYTES)
    }
}

/// What is left of `backlog` after `nanos`.
#[inline(always)]
pub(super) fn drained(backlog: f64, nanos: f64, bytes_per_nano: f64) -> f64 {
    let left = backlog - nanos * bytes_per_nano;
    // `max` would spend instructions on NaN.
    if left > 0.0 { left } else { 0.0 }
}

/// The least buffer that holds `backlog`.
#[inline]
pub(super) fn buffer_for(backlog: f64) -> ByteSize {
    ByteSize((backlog + (1.0 - SLACK_BYTES)) as i64 as u64)
}

pub(crate) struct Replay {
    link: Link,
    backlog: f64,
    previous: Arrival,
    tracker: Tracker,
    outcome: Outcome,
}

/// What became of a stretch of packets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub(crate) packets: u64,
    pub(crate) bytes: u64,
    pub(crate) dropped_packets: u64,
    pub(crate) dropped_bytes: u64,
    /// As each packet that was let in saw it.
    backlog: Histogram,
    pub(crate) bursts: Worst,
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
        let (previous, tracker, outcome) = Default::default();
        Self { link, backlog: 0.0, previous, tracker, outcome }
    }

    /// Takes arrivals in the order of time.
    pub(crate) fn push(&mut self, arrivals: &[Arrival]) {
        let (bytes_per_nano, limit) = (self.link.bytes_per_nano(), self.link.limit());
        let mut fates = [Fate::default(); BLOCK];
        for block in arrivals.chunks(BLOCK) {
            let (mut backlog, mut previous) = (self.backlog, self.previous);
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
                *fate = Fate { found_empty: found <= 0.0, dropped, backlog: buffer_for(backlog) };
                (bytes, worst.1) = (bytes + u64::from(arrival.bytes), worst.1.max(fate.backlog));
            }
            (self.backlog, self.previous) = (backlog, previous);
            let (fates, outcome) = (&fates[..block.len()], &mut self.outcome);
            outcome.backlog.extend(fates.iter().filter(|it| !it.dropped).map(|it| it.backlog.0));
            self.tracker.push(block, fates, worst, &mut outcome.bursts);
            outcome.packets += block.len() as u64;
            outcome.bytes += bytes;
            outcome.dropped_packets += worst.0;
        }
    }

    /// The outcome since the last [`Self::take`].
    pub(crate) fn outcome(&self) -> Outcome {
        let mut outcome = self.outcome.clone();
        outcome.bursts.rank(self.tracker.burst);
        outcome
    }

    /// Starts a new outcome, and a new burst. The backlog carries over.
    pub(crate) fn take(&mut self) -> Outcome {
        let outcome = self.outcome();
        (self.outcome, self.tracker) = (Outcome::default(), Tracker::at(self.previous.time()));
        outcome
    }
}

impl Outcome {
    pub(crate) fn merge(&mut self, other: &Self) {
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
        Some(Percentiles {
            p50: at(0.5)?,
            p90: at(0.9)?,
            p99: at(0.99)?,
            p999: at(0.999)?,
            max: at(1.0)?,
        })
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
