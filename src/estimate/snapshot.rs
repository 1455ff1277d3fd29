//! The one result that every view renders.

use serde::Serialize;

use super::{
    buffer_need::BufferNeed,
    flows::{Flows, Tails},
    link_load::LinkLoad,
    peaks::Rates,
};
use crate::{
    Warning,
    burst::Burst,
    class::{ClassResult, worse_direction},
    flow::FlowCounts,
    hurst,
    summary::{KeptBins, Summary},
    units::{Amount, BitRate, ByteSize, Span, Timestamp},
};

/// What is known of a trace. It serializes as the output of `nilometer analyze --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// Whether some input was damaged or left unread.
    pub(crate) partial: bool,
    #[serde(rename = "bin_seconds")]
    pub(crate) bin: Span,
    /// Only for a page.
    #[serde(skip)]
    pub(crate) bins: Option<KeptBins>,
    #[serde(skip)]
    pub(crate) counters: Counters,
    /// The totals.
    pub capture: Capture,
    pub(crate) rates: Rates,
    pub(crate) link: Option<LinkLoad>,
    /// Only without a link.
    pub(crate) envelope: Option<BufferNeed>,
    /// The worst first.
    pub(crate) bursts: Vec<Burst>,
    /// How slowly bursts average out.
    pub hurst: HurstPair,
    /// The flows' counts.
    pub flows: Flows,
    /// How heavy the tails of the flows are.
    pub tails: Tails,
    /// The same for each class, if the traffic was [divided](crate::Trace::by). With a link rate, a
    /// trace that plainly holds two directions is divided unasked.
    pub classes: Vec<ClassResult<Self>>,
    /// Reasons to read the result with care.
    pub warnings: Vec<Warning>,
}

/// The totals of a trace.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Capture {
    /// All packets, with or without a time.
    pub packets: u64,
    /// The sum of their lengths on the wire.
    pub bytes: u64,
    /// The earliest time of a packet. Stray timestamps do not count.
    pub first_time: Option<Timestamp>,
    /// The latest.
    pub last_time: Option<Timestamp>,
    #[serde(rename = "duration_seconds")]
    pub(crate) duration: Option<Span>,
    /// The duration without the gaps that were cut out, which is what rates are taken over.
    #[serde(rename = "covered_seconds")]
    pub(crate) covered: Option<Span>,
    pub(crate) dropped_packets: u64,
    pub(crate) untimed_packets: u64,
    pub(crate) stray_timestamps: u64,
    pub(crate) clock_steps_back: u64,
    pub(crate) gaps_cut: u64,
    pub(crate) left_out_packets: u64,
    /// Those that `--dedup` left out.
    pub(crate) duplicate_packets: u64,
    #[serde(skip)]
    pub(crate) mean_rate: Option<BitRate>,
    /// The mean and the deviation of the packets' lengths.
    #[serde(skip)]
    pub(crate) length_moments: (f64, f64),
}

/// The Hurst exponents of a trace's bins.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HurstPair {
    /// Of bytes per bin.
    pub bytes: hurst::Estimate,
    /// Of packets per bin.
    pub packets: hurst::Estimate,
}

impl Snapshot {
    /// The mean rate, if any time has passed.
    pub fn mean_rate(&self) -> Option<BitRate> {
        self.rates.mean
    }

    /// The highest rate over the bin, and over each doubling of it.
    pub fn peak_rates(&self) -> impl Iterator<Item = (Span, BitRate)> {
        self.rates.by_scale.iter().map(|scale| (scale.span, scale.peak))
    }

    /// The buffer that loses nothing, if a [link rate](crate::Settings::link_rate) was set.
    pub fn buffer_for_no_loss(&self) -> Option<ByteSize> {
        self.link.as_ref()?.buffer_for_no_loss
    }

    /// The direction that needs the larger buffer, if there is a link and both were told apart.
    pub(crate) fn worse_direction(&self) -> Option<&ClassResult<Self>> {
        let need = |it: &Self| it.buffer_for_no_loss().map_or(0.0, |size| size.0 as f64);
        worse_direction(&self.classes, need).filter(|_| self.link.is_some())
    }

    /// That whose bursts a report lists, if not those of the whole.
    pub(crate) fn direction_of_bursts(&self) -> Option<&ClassResult<Self>> {
        self.worse_direction().filter(|worse| !worse.result.bursts.is_empty())
    }
}

impl Capture {
    /// For packets that were made of bins, and stand for the `real` amount.
    pub(crate) fn restate(&mut self, real: Amount, left_out: u64) {
        (self.packets, self.bytes, self.left_out_packets) = (real.packets, real.bytes, left_out);
        self.mean_rate =
            self.mean_rate.and(self.covered).map(|time| BitRate::of(real.bytes as f64, time));
    }

    pub(super) fn new(Summary { volume, input, .. }: &Summary) -> Self {
        let times = volume.times;
        Self {
            packets: volume.total.packets,
            bytes: volume.total.bytes,
            first_time: times.map(|times| times.0),
            last_time: times.map(|times| times.1),
            duration: times.map(|(first, last)| last.since(first)),
            covered: times.map(|_| volume.covered),
            dropped_packets: input.dropped,
            untimed_packets: volume.untimed.packets,
            stray_timestamps: input.time.strays,
            clock_steps_back: input.time.steps_back,
            gaps_cut: input.time.gaps + input.time.holes,
            left_out_packets: input.left_out,
            duplicate_packets: input.duplicates.removed,
            mean_rate: volume.mean_rate(),
            length_moments: volume.length_moments(),
        }
    }
}

/// What only ever grows, and so is exported as counters. A window keeps them from its start.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counters {
    pub(crate) traffic: Amount,
    pub(crate) dropped_packets: u64,
    pub(crate) ended_flows: FlowCounts,
    /// Those still in the flow table.
    pub(crate) live_flows: u64,
}

impl Counters {
    pub(crate) fn plus(mut self, summary: &Summary) -> Self {
        self.traffic += summary.volume.total;
        self.dropped_packets = self.dropped_packets.saturating_add(summary.input.dropped);
        self.ended_flows.merge(&summary.flows.counts);
        self
    }
}
