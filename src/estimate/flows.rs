//! What a snapshot says about flows: their counts, and the tails of their sizes and durations.

use std::{cmp::Reverse, collections::BTreeMap};

use serde::Serialize;

use crate::{
    flow::{FlowCounts, FlowSizes, FlowStats},
    hurst,
    packet::Reason,
    runtime::join,
    tail,
    units::{Amount, Share, Span},
};

/// How many kinds of packets outside flows are named.
const MAX_KINDS: usize = 5;
/// In a shorter trace, a flow that waits for an answer looks as if it had ended, so the count of
/// censored flows says nothing.
const MIN_COVERED: Span = Span::from_secs(1);
const SHARES: [f64; 5] = [0.5, 0.9, 0.99, 0.999, 1.0];

/// The two-way flows of a trace.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Flows {
    /// All flows, however they ended.
    pub total: u64,
    /// Those that had not ended when the trace did.
    pub open_at_end: u64,
    /// Those that were cut short because the table was full.
    pub evicted: u64,
    /// Those that began before the trace, and are left out of the tails for it.
    pub(crate) begun_earlier: u64,
    pub(crate) packets: u64,
    /// The bytes in flows.
    pub bytes: u64,
    pub(crate) top_percent_share: Option<Share>,
    pub(crate) outside: BTreeMap<Reason, Amount>,
    pub(crate) commonest_outside: Vec<OutsideKind>,
    pub(crate) quantiles: Vec<Quantile>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct OutsideKind {
    pub(crate) kind: String,
    #[serde(flatten)]
    pub(crate) amount: Amount,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Quantile {
    #[serde(rename = "quantile")]
    pub(crate) share: f64,
    pub(crate) bytes: Option<f64>,
    pub(crate) packets: Option<f64>,
    pub(crate) seconds: Option<f64>,
}

/// The tail indices of a trace's flows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Tails {
    /// Of their sizes in bytes.
    pub flow_bytes: tail::Estimate,
    /// Of their sizes in packets.
    pub flow_packets: tail::Estimate,
    /// Of their durations.
    pub flow_seconds: tail::Estimate,
    pub(crate) implied_hurst: Option<ImpliedHurst>,
}

/// H = (3 − α)/2, which flows add up to if their durations have 1 < α < 2.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct ImpliedHurst {
    pub(crate) h: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// Whether its interval overlaps the limit of H that the spectrum of bytes allows.
    pub(crate) agrees: Option<bool>,
}

pub(super) fn flows_and_tails(stats: &FlowStats, covered: Span, threads: usize) -> (Flows, Tails) {
    let all = stats.all_sizes();
    let fitted = stats.unbiased_sizes().unwrap_or(&all);
    join(threads, || flows(stats, &all, fitted), || tails(stats.counts, fitted, covered))
}

fn flows(stats: &FlowStats, all: &FlowSizes, fitted: &FlowSizes) -> Flows {
    let counts = stats.counts;
    let mut outside = BTreeMap::<Reason, Amount>::new();
    stats
        .outside
        .iter()
        .for_each(|(why, &amount)| *outside.entry(why.reason).or_default() += amount);
    let mut kinds: Vec<_> = stats.outside.iter().collect();
    kinds.sort_by_key(|(_, amount)| Reverse(amount.packets));
    let kinds = kinds.iter().map(|&(why, &amount)| OutsideKind { kind: why.to_string(), amount });
    let [bytes, packets, seconds] =
        [&all.bytes, &all.packets, &all.seconds].map(|it| it.quantiles(SHARES));
    let quantile = |at: usize| Quantile {
        share: SHARES[at],
        bytes: bytes[at],
        packets: packets[at],
        seconds: seconds[at],
    };
    Flows {
        total: counts.total,
        open_at_end: counts.open,
        evicted: counts.evicted,
        begun_earlier: counts.total - fitted.bytes.count(),
        packets: counts.amount.packets,
        bytes: counts.amount.bytes,
        top_percent_share: all.bytes.top_share(0.01).filter(|_| counts.total >= 100).map(Share),
        outside,
        commonest_outside: kinds.take(MAX_KINDS).collect(),
        quantiles: (0..SHARES.len()).map(quantile).collect(),
    }
}

fn tails(counts: FlowCounts, fitted: &FlowSizes, covered: Span) -> Tails {
    // If most flows had not ended, the trace is shorter than a usual flow, and where it cuts one
    // depends on the flow's size. So α bears less censoring.
    let is_mostly_open = 2 * (counts.open + counts.evicted) > counts.total;
    let bearable = if covered < MIN_COVERED { Share(0.0) } else { tail::MUCH_CENSORED };
    let estimate = |values: &tail::Estimator| {
        if is_mostly_open { values.estimate_bearing(bearable) } else { values.estimate() }
    };
    let flow_seconds = estimate(&fitted.seconds);
    Tails {
        flow_bytes: estimate(&fitted.bytes),
        flow_packets: estimate(&fitted.packets),
        implied_hurst: ImpliedHurst::of(&flow_seconds),
        flow_seconds,
    }
}

impl ImpliedHurst {
    fn of(durations: &tail::Estimate) -> Option<Self> {
        let alpha = durations.alpha.filter(|alpha| (1.0..2.0).contains(alpha))?;
        let [h, high, low] =
            [alpha, durations.low?, durations.high?].map(|alpha| (3.0 - alpha) / 2.0);
        let is_power_law = durations.verdict == tail::Verdict::PowerLaw;
        is_power_law.then_some(Self { h, low, high, agrees: None })
    }

    pub(super) fn compare_with(&mut self, measured: &hurst::Estimate) {
        self.agrees = measured.limit.map(|limit| limit.low <= self.high && self.low <= limit.high);
    }

    pub(super) fn limit(self) -> hurst::Limit {
        /// α holds for the durations that were seen. This lets it move by 0.06 beyond them.
        const MAX_DRIFT: f64 = 0.03;
        let (low, high) = ((self.low - MAX_DRIFT).max(0.5), (self.high + MAX_DRIFT).min(1.0));
        hurst::Limit { low, high, from: hurst::LimitSource::FlowDurations }
    }
}
