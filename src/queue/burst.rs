//! The busy periods of a queue, of which the worst few are kept.

use std::ops::Deref;

use serde::Serialize;

use super::Arrival;
use crate::{
    stored::{stored_as, stored_fields},
    units::{ByteSize, Span, Timestamp},
};

const MAX_BURSTS: usize = 5;

/// A busy period of the queue, from when it was last empty to its last drop or its highest backlog.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Microburst {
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
    pub(crate) offset: (u64, u64),
}

/// The packets dropped, and then the highest backlog.
pub(super) type Severity = (u64, ByteSize);

impl Microburst {
    /// For arrivals that each stand for `weight` packets.
    pub(crate) fn weighted(self, weight: u64) -> Self {
        Self {
            packets: self.packets * weight,
            dropped_packets: self.dropped_packets * weight,
            ..self
        }
    }

    fn severity(&self) -> Severity {
        (self.dropped_packets, self.peak_backlog)
    }
}

/// The worst bursts, in falling order.
#[derive(Clone, Debug, Default)]
pub(crate) struct WorstBursts(Vec<Microburst>);

impl Deref for WorstBursts {
    type Target = [Microburst];

    fn deref(&self) -> &[Microburst] {
        &self.0
    }
}

impl WorstBursts {
    /// What a burst has to beat to be kept.
    fn threshold(&self) -> Severity {
        self.get(MAX_BURSTS - 1).map(Microburst::severity).unwrap_or_default()
    }

    #[inline]
    pub(super) fn rank(&mut self, burst: Microburst) {
        if burst.severity() > self.threshold() {
            let at = self.partition_point(|other| other.severity() >= burst.severity());
            self.0.insert(at, burst);
            self.0.truncate(MAX_BURSTS);
        }
    }
}

/// What became of one arrival.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fate {
    pub(crate) found_empty: bool,
    /// How many packets were dropped from this arrival up to the next.
    pub(crate) dropped: u32,
    /// Just after it.
    pub(crate) backlog: ByteSize,
}

/// Cuts arrivals into bursts, at each one that finds the queue empty.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BurstTracker {
    pub(super) current: Microburst,
    /// Of all arrivals so far.
    packets: u64,
    bytes: u64,
}

impl BurstTracker {
    /// `together` is the severity of all `arrivals` as one burst.
    pub(super) fn push(
        &mut self,
        arrivals: &[Arrival],
        fates: &[Fate],
        together: Severity,
        worst: &mut WorstBursts,
    ) {
        let is_start = |fate: &Fate| fate.found_empty;
        // If that is too mild to rank, so is each burst inside. Only the two at the ends can grow.
        let calm = match (fates.iter().position(is_start), fates.iter().rposition(is_start)) {
            (Some(first), Some(last)) if together <= worst.threshold() => first..last,
            _ => 0..0,
        };
        self.follow(&arrivals[..calm.start], fates, worst);
        self.packets += calm.len() as u64;
        self.bytes += arrivals[calm.clone()].iter().map(|it| u64::from(it.bytes)).sum::<u64>();
        self.follow(&arrivals[calm.end..], &fates[calm.end..], worst);
    }

    pub(super) fn follow(&mut self, arrivals: &[Arrival], fates: &[Fate], worst: &mut WorstBursts) {
        let Self { current: burst, packets, bytes } = self;
        for (arrival, fate) in arrivals.iter().zip(fates) {
            if fate.found_empty {
                worst.rank(*burst);
                *burst = Microburst {
                    time: arrival.time(),
                    offset: (*packets, *bytes),
                    ..Microburst::default()
                };
            }
            *packets += 1;
            *bytes += u64::from(arrival.bytes);
            if fate.dropped == 0 && fate.backlog <= burst.peak_backlog {
                continue;
            }
            burst.dropped_packets += u64::from(fate.dropped);
            burst.peak_backlog = burst.peak_backlog.max(fate.backlog);
            burst.length = arrival.time().since(burst.time);
            (burst.packets, burst.bytes) = (*packets - burst.offset.0, *bytes - burst.offset.1);
        }
    }
}

stored_fields!(Microburst { time, length, packets, bytes, peak_backlog, dropped_packets, offset });
stored_as!(WorstBursts, Vec<Microburst>, |it| it.0.clone(), |it| {
    Some(Self(it)).filter(|it| it.len() <= MAX_BURSTS)
});
stored_as!(
    BurstTracker,
    (Microburst, (u64, u64)),
    |it| (it.current, (it.packets, it.bytes)),
    |it| {
        let (current, (packets, bytes)) = it;
        let is_within = current.offset.0 <= packets && current.offset.1 <= bytes;
        is_within.then_some(Self { current, packets, bytes })
    }
);
