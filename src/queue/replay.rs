//! A tail-drop queue, fed with real packets.
//!
//! The backlog drains continuously at the link's rate. A packet that would take it above the buffer
//! is dropped whole. The backlog that a packet sees includes the packet itself.

use serde::Serialize;

use super::Arrival;
use crate::{
    numeric::Distribution,
    units::{BitRate, ByteSize, Share, Span, Timestamp},
};

/// Rounding must not drop a packet that fits exactly.
const SLACK_BYTES: f64 = 1e-6;
const WORST_BURSTS: usize = 5;
/// Most backlogs are under this, and to count them is several times as fast as to record them.
const SMALL_BYTES: usize = 1 << 14;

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

/// The least buffer that holds `backlog`.
#[inline]
pub(super) fn buffer_for(backlog: f64) -> ByteSize {
    ByteSize((backlog + (1.0 - SLACK_BYTES)) as i64 as u64)
}

pub(crate) struct Replay {
    link: Link,
    backlog: f64,
    previous: Arrival,
    /// The busy period under way.
    burst: Burst,
    seen: u64,
    /// How many packets saw each small backlog. The outcome lacks these.
    small: Vec<u64>,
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
    backlog: Distribution,
    /// The worst first.
    pub(crate) bursts: Vec<Burst>,
}

/// A busy period of the queue, from when it was last empty to its last drop or its highest backlog.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Burst {
    pub(crate) time: Timestamp,
    #[serde(rename = "seconds")]
    pub(crate) length: Span,
    pub(crate) packets: u64,
    pub(crate) bytes: u64,
    #[serde(rename = "peak_backlog_bytes")]
    pub(crate) peak_backlog: ByteSize,
    pub(crate) dropped_packets: u64,
    /// How many packets and bytes of the trace came before it.
    #[serde(skip)]
    pub(crate) after: (u64, u64),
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
        let previous = Arrival::default();
        Self {
            link,
            backlog: 0.0,
            previous,
            burst: Burst::default(),
            seen: 0,
            small: vec![0; SMALL_BYTES],
            outcome: Outcome::default(),
        }
    }

    /// Takes arrivals in the order of time.
    pub(crate) fn push(&mut self, arrivals: &[Arrival]) {
        let (bytes_per_nano, limit) = (self.link.bytes_per_nano(), self.link.limit());
        let (mut backlog, mut previous, mut burst) = (self.backlog, self.previous, self.burst);
        let (mut packets, mut bytes) = (self.outcome.packets, self.seen);
        let mut bar = self.outcome.bar();
        for &arrival in arrivals {
            backlog -= arrival.drain_since(previous) * bytes_per_nano;
            previous = arrival;
            if backlog <= 0.0 {
                if burst.severity() > bar {
                    self.outcome.rank(burst);
                    bar = self.outcome.bar();
                }
                backlog = 0.0;
                burst = Burst { time: arrival.time(), after: (packets, bytes), ..Burst::default() };
            }
            packets += 1;
            bytes += u64::from(arrival.bytes);
            if backlog + f64::from(arrival.bytes) > limit {
                burst.dropped_packets += 1;
                self.outcome.dropped_packets += 1;
                self.outcome.dropped_bytes += u64::from(arrival.bytes);
            } else {
                backlog += f64::from(arrival.bytes);
                match self.small.get_mut(buffer_for(backlog).0 as usize) {
                    Some(count) => *count += 1,
                    None => self.outcome.backlog.record(buffer_for(backlog).0),
                }
                if buffer_for(backlog) <= burst.peak_backlog {
                    continue;
                }
                burst.peak_backlog = buffer_for(backlog);
            }
            burst.length = arrival.time().since(burst.time);
            (burst.packets, burst.bytes) = (packets - burst.after.0, bytes - burst.after.1);
        }
        (self.backlog, self.previous, self.burst) = (backlog, previous, burst);
        self.outcome.bytes += bytes - self.seen;
        (self.outcome.packets, self.seen) = (packets, bytes);
    }

    /// The outcome since the last [`Self::take`].
    pub(crate) fn outcome(&self) -> Outcome {
        let mut outcome = self.outcome.clone();
        outcome.backlog.record_counts(&self.small);
        outcome.rank(self.burst);
        outcome
    }

    /// Starts a new outcome, and a new burst. The backlog carries over.
    pub(crate) fn take(&mut self) -> Outcome {
        let outcome = self.outcome();
        self.small.fill(0);
        (self.outcome, self.seen) = (Outcome::default(), 0);
        self.burst = Burst { time: self.previous.time(), ..Burst::default() };
        outcome
    }
}

impl Burst {
    #[inline]
    fn severity(&self) -> (u64, ByteSize) {
        (self.dropped_packets, self.peak_backlog)
    }
}

impl Outcome {
    pub(crate) fn merge(&mut self, other: &Self) {
        self.packets += other.packets;
        self.bytes += other.bytes;
        self.dropped_packets += other.dropped_packets;
        self.dropped_bytes += other.dropped_bytes;
        self.backlog.merge(&other.backlog);
        other.bursts.iter().for_each(|&burst| self.rank(burst));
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
        let shares = shares.take_while(|share| share * self.backlog.count() as f64 >= 1.0);
        shares
            .filter_map(|share| Some((ByteSize(self.backlog.quantile(1.0 - share)?), Share(share))))
            .collect()
    }

    /// What a burst has to beat to be listed.
    fn bar(&self) -> (u64, ByteSize) {
        self.bursts.get(WORST_BURSTS - 1).map(Burst::severity).unwrap_or_default()
    }

    #[cold]
    fn rank(&mut self, burst: Burst) {
        if burst.severity() > self.bar() {
            let at = self.bursts.partition_point(|other| other.severity() >= burst.severity());
            self.bursts.insert(at, burst);
            self.bursts.truncate(WORST_BURSTS);
        }
    }
}
