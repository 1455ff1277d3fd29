//! What is kept of ended flows: counts and the tails of their sizes. It merges in any order.

use std::collections::BTreeMap;

use super::record::{Ending, Flow};
use crate::{
    packet::Outside,
    stored::{Loaded, Stored, load, require, stored_fields},
    tail,
    units::{Amount, Span, Timestamp},
};

/// The time over which flows have been watched: since the start, or since time last stepped back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Period {
    pub(super) start: Timestamp,
    pub(super) end: Timestamp,
}

/// Takes each flow as it ends, and each packet that belongs to none.
pub(crate) trait FlowSink<L> {
    fn flow(&mut self, flow: &Flow<L>, ending: Ending, period: Period);

    fn outside(&mut self, why: Outside, length: u32);
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FlowStats {
    idle_timeout: Span,
    pub(crate) counts: FlowCounts,
    pub(crate) outside: BTreeMap<Outside, Amount>,
    seen_from_start: FlowSizes,
    /// TCP flows that seem to have begun before the trace did.
    begun_earlier: FlowSizes,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FlowCounts {
    pub(crate) total: u64,
    pub(crate) open: u64,
    pub(crate) evicted: u64,
    pub(crate) amount: Amount,
    /// The sum of the durations, which on a busy link outgrows a [`Span`] within days.
    pub(crate) duration_nanos: u128,
    tcp: u64,
    pub(crate) tcp_bytes: u64,
    handshakes: u64,
    /// Connections that the idle timeout ended, and flows that paused for over half of it.
    pub(crate) near_timeout: u64,
    pub(crate) longest: Span,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FlowSizes {
    pub(crate) bytes: tail::Estimator,
    pub(crate) packets: tail::Estimator,
    pub(crate) seconds: tail::Estimator,
}

impl FlowStats {
    pub(crate) fn new(idle_timeout: Span) -> Self {
        Self { idle_timeout, ..Self::default() }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.counts.merge(&other.counts);
        for (&why, &amount) in &other.outside {
            *self.outside.entry(why).or_default() += amount;
        }
        self.seen_from_start.merge(&other.seen_from_start);
        self.begun_earlier.merge(&other.begun_earlier);
    }

    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        self.counts.store(out);
        self.outside.store(out);
        [&self.seen_from_start, &self.begun_earlier].iter().for_each(|sizes| sizes.store(out));
    }

    pub(crate) fn load(idle_timeout: Span, bytes: &mut &[u8]) -> Loaded<Self> {
        let ((counts, outside), (seen_from_start, begun_earlier)) = load(bytes)?;
        let stats = Self { idle_timeout, counts, outside, seen_from_start, begun_earlier };
        let (FlowCounts { total, open, evicted, tcp, handshakes, near_timeout, amount, .. }, all) =
            (stats.counts, stats.all_sizes());
        let shares = [
            open + evicted,
            tcp,
            handshakes,
            near_timeout,
            all.packets.count(),
            all.seconds.count(),
        ];
        let adds_up = all.bytes.count() == total
            && total <= amount.packets
            && stats.counts.tcp_bytes <= amount.bytes;
        require(adds_up && shares.iter().all(|&count| count <= total), "counts of flows")?;
        Ok(stats)
    }

    /// Those of the flows, and those outside flows.
    pub(crate) fn amounts(&self) -> impl Iterator<Item = Amount> {
        self.outside.values().copied().chain([self.counts.amount])
    }

    pub(crate) fn all_sizes(&self) -> FlowSizes {
        let mut all = self.seen_from_start.clone();
        all.merge(&self.begun_earlier);
        all
    }

    /// The sizes without the flows that were under way at the start, if there are any to leave out.
    ///
    /// Long flows are the most likely to be under way, so these would make the tail look heavier. A
    /// missing handshake marks them, but only in a trace where most TCP flows show theirs.
    pub(crate) fn unbiased_sizes(&self) -> Option<&FlowSizes> {
        let can_tell = 2 * self.counts.handshakes > self.counts.tcp;
        (can_tell && self.begun_earlier.bytes.count() > 0).then_some(&self.seen_from_start)
    }
}

impl<L: Copy> FlowSink<L> for FlowStats {
    #[inline(always)]
    fn flow(&mut self, flow: &Flow<L>, ending: Ending, period: Period) {
        let (duration, is_tcp) = (flow.last.since(flow.first), flow.key.is_tcp());
        let timed_out = ending == Ending::Idle && flow.is_established();
        self.counts.merge(&FlowCounts {
            total: 1,
            open: (ending == Ending::Open).into(),
            evicted: (ending == Ending::Evicted).into(),
            amount: Amount { packets: flow.packets, bytes: flow.bytes },
            duration_nanos: duration.as_nanos().into(),
            tcp: is_tcp.into(),
            tcp_bytes: flow.bytes * u64::from(is_tcp),
            handshakes: flow.has_handshake().into(),
            near_timeout: (timed_out || flow.longest_pause * 2 > self.idle_timeout).into(),
            longest: duration,
        });
        // A flow that will send no FIN, such as a DNS query, counts as complete once it has been
        // silent for far longer than ever before. Otherwise all recent ones would be censored, and
        // the tail would look heavier.
        let may_go_on =
            flow.is_established() || period.end.since(flow.last) <= flow.longest_pause * 3;
        let censored = ending == Ending::Evicted || (ending == Ending::Open && may_go_on);
        let begun_earlier =
            is_tcp && !flow.has_handshake() && flow.first.since(period.start) < self.idle_timeout;
        let sizes = if begun_earlier { &mut self.begun_earlier } else { &mut self.seen_from_start };
        sizes.bytes.add(flow.bytes as f64, censored);
        sizes.packets.add(flow.packets as f64, censored);
        if flow.times().is_some() {
            sizes.seconds.add(duration.as_secs_f64(), censored);
        }
    }

    fn outside(&mut self, why: Outside, length: u32) {
        *self.outside.entry(why).or_default() += Amount { packets: 1, bytes: length.into() };
    }
}

/// Counts each flow, and shows it to a function too.
impl<L: Copy, F: FnMut(&Flow<L>, Ending)> FlowSink<L> for (&mut FlowStats, F) {
    #[inline(always)]
    fn flow(&mut self, flow: &Flow<L>, ending: Ending, period: Period) {
        self.0.flow(flow, ending, period);
        self.1(flow, ending);
    }

    fn outside(&mut self, why: Outside, length: u32) {
        FlowSink::<L>::outside(self.0, why, length);
    }
}

impl FlowCounts {
    #[inline]
    pub(crate) fn merge(&mut self, other: &Self) {
        self.total += other.total;
        self.open += other.open;
        self.evicted += other.evicted;
        self.amount += other.amount;
        self.duration_nanos += other.duration_nanos;
        self.tcp += other.tcp;
        self.tcp_bytes += other.tcp_bytes;
        self.handshakes += other.handshakes;
        self.near_timeout += other.near_timeout;
        self.longest = self.longest.max(other.longest);
    }
}

impl FlowSizes {
    fn merge(&mut self, other: &Self) {
        self.bytes.merge(&other.bytes);
        self.packets.merge(&other.packets);
        self.seconds.merge(&other.seconds);
    }
}

stored_fields!(Period { start, end });
stored_fields!(FlowSizes { bytes, packets, seconds });
stored_fields!(FlowCounts {
    total,
    open,
    evicted,
    amount,
    duration_nanos,
    tcp,
    tcp_bytes,
    handshakes,
    near_timeout,
    longest
});
