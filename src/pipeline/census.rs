//! What is learnt from the flows: counts, tails, and an account of the packets outside them.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{
    packet::Outside,
    tail,
    traffic::{Ending, Flow, FlowSink},
    units::{Span, Timestamp},
};

#[derive(Clone, Default)]
pub(super) struct Census {
    idle_timeout: Span,
    pub(super) counts: Counts,
    pub(super) outside: BTreeMap<Outside, Amount>,
    whole: Sizes,
    /// TCP flows that seem to have begun before the trace did.
    joined_late: Sizes,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub(crate) total: u64,
    pub(super) open: u64,
    pub(crate) evicted: u64,
    pub(crate) amount: Amount,
    /// The sum of the durations, which on a busy link outgrows a [`Span`] within days.
    pub(crate) seconds: f64,
    tcp: u64,
    handshakes: u64,
    /// Connections that the idle timeout ended, and flows that came near it.
    pub(super) near_timeout: u64,
    pub(super) longest: Span,
}

/// What has been counted since the start.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub(crate) traffic: Amount,
    pub(crate) dropped_packets: u64,
    pub(crate) live_flows: u64,
    pub(crate) ended: Counts,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Amount {
    pub(crate) packets: u64,
    pub(crate) bytes: u64,
}

#[derive(Clone, Default)]
pub(super) struct Sizes {
    pub(super) bytes: tail::Estimator,
    pub(super) packets: tail::Estimator,
    pub(super) seconds: tail::Estimator,
}

impl Census {
    pub(super) fn new(idle_timeout: Span) -> Self {
        Self { idle_timeout, ..Self::default() }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.counts.merge(&other.counts);
        for (&why, &amount) in &other.outside {
            self.outside.entry(why).or_default().add(amount);
        }
        self.whole.merge(&other.whole);
        self.joined_late.merge(&other.joined_late);
    }

    /// The sizes of all flows, and those to fit a tail to where they differ.
    ///
    /// A flow under way at the start is more likely a long one, and only its rest is seen. Such
    /// flows would make the tail look heavier. They can be told only if handshakes are the rule.
    pub(super) fn sizes(&self) -> (Sizes, Option<&Sizes>) {
        let mut all = self.whole.clone();
        all.merge(&self.joined_late);
        let can_tell = 2 * self.counts.handshakes > self.counts.tcp;
        (all, (can_tell && self.joined_late.bytes.count() > 0).then_some(&self.whole))
    }
}

impl<L: Copy> FlowSink<L> for Census {
    #[inline(always)]
    fn flow(&mut self, flow: &Flow<L>, ending: Ending, (began, now): (Timestamp, Timestamp)) {
        let (first, last) = flow.times().unwrap_or((began, now));
        let seconds = last.since(first).as_secs_f64();
        let timed_out = ending == Ending::Idle && flow.is_established();
        self.counts.merge(&Counts {
            total: 1,
            open: (ending == Ending::Open).into(),
            evicted: (ending == Ending::Evicted).into(),
            amount: Amount { packets: flow.packets, bytes: flow.bytes },
            seconds,
            tcp: flow.is_tcp().into(),
            handshakes: flow.has_handshake().into(),
            near_timeout: (timed_out || flow.longest_pause() * 2 > self.idle_timeout).into(),
            longest: last.since(first),
        });
        // Without a FIN to wait for, a flow that has been silent for unusually long is done. To call
        // every recent DNS query unfinished would make the tail look heavier.
        let may_go_on = flow.is_established() || now.since(last) <= flow.longest_pause() * 3;
        let censored = ending == Ending::Evicted || (ending == Ending::Open && may_go_on);
        let joined_late =
            flow.is_tcp() && !flow.has_handshake() && first.since(began) < self.idle_timeout;
        let sizes = if joined_late { &mut self.joined_late } else { &mut self.whole };
        sizes.bytes.add(flow.bytes as f64, censored);
        sizes.packets.add(flow.packets as f64, censored);
        if flow.times().is_some() {
            sizes.seconds.add(seconds, censored);
        }
    }

    fn outside(&mut self, why: Outside, length: u32) {
        self.outside.entry(why).or_default().add(Amount { packets: 1, bytes: length.into() });
    }
}

impl Counts {
    #[inline]
    pub(super) fn merge(&mut self, other: &Self) {
        self.total += other.total;
        self.open += other.open;
        self.evicted += other.evicted;
        self.amount.add(other.amount);
        self.seconds += other.seconds;
        self.tcp += other.tcp;
        self.handshakes += other.handshakes;
        self.near_timeout += other.near_timeout;
        self.longest = self.longest.max(other.longest);
    }
}

impl Amount {
    #[inline]
    pub(super) fn add(&mut self, other: Self) {
        self.packets += other.packets;
        self.bytes += other.bytes;
    }
}

impl Sizes {
    fn merge(&mut self, other: &Self) {
        self.bytes.merge(&other.bytes);
        self.packets.merge(&other.packets);
        self.seconds.merge(&other.seconds);
    }
}
