//! The peak rate at each time scale.
//!
//! It is that of the busiest whole interval. If that is below the mean, or holds less than the peak of
//! a finer scale, the busiest stretch is the partial interval at the end, which then stands in for it.

use serde::Serialize;

use super::block_sums::{BlockStats, BlockSums};
use crate::{
    numeric::BatchCounter,
    summary::ClosedBin,
    units::{BitRate, Span, Timestamp},
};

/// Fewer whole intervals are just the trace's first parts, and their rate is given as it is.
const MIN_INTERVALS: u64 = 3;

pub(super) struct RatesByScale {
    width: Span,
    /// How many whole bins there have been.
    len: u64,
    doubling: BlockSums<2>,
    /// Its finest block is ten bins, as `doubling` already has the single ones.
    decades: BlockSums<10>,
    /// The time and the bytes of the bin that the trace ends in.
    partial_bin: Option<(Timestamp, u64)>,
}

/// The `rates` of a snapshot.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Rates {
    #[serde(rename = "mean_bits_per_second")]
    pub(crate) mean: Option<BitRate>,
    /// The bin, and each doubling of it.
    pub(crate) by_scale: Vec<RateAtScale>,
    /// The bin, and each tenfold of it: the scales that people think in.
    pub(crate) by_decade: Vec<RateAtScale>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct RateAtScale {
    #[serde(rename = "seconds")]
    pub(crate) span: Span,
    #[serde(rename = "peak_bits_per_second")]
    pub(crate) peak: BitRate,
    #[serde(rename = "p99_bits_per_second")]
    pub(crate) p99: BitRate,
    pub(crate) peak_time: Timestamp,
    /// How many whole intervals of this length there are.
    pub(crate) intervals: u64,
    /// The bytes of the intervals around the peak.
    #[serde(skip)]
    pub(crate) excerpt: Vec<u64>,
}

impl RatesByScale {
    pub(super) fn new(width: Span) -> Self {
        let (doubling, decades) = Default::default();
        Self { width, len: 0, doubling, decades, partial_bin: None }
    }

    pub(super) fn push(&mut self, bins: &[ClosedBin]) {
        let first = self.len;
        self.doubling.extend(numbered(bins, &mut self.len));
        let mut len = first;
        self.decades
            .extend(numbered(bins, &mut len).map(|(at, time, bytes)| (at / 10, time, bytes)));
        let partial = bins.iter().rfind(|closed| !closed.is_whole);
        self.partial_bin =
            partial.map(|it| (it.bin.start, it.bin.amount.bytes)).or(self.partial_bin);
    }

    /// Also counts the bytes of the intervals of each length, the partial one among them.
    pub(super) fn rates(self, mean: Option<BitRate>) -> (Rates, Vec<(Span, BatchCounter)>) {
        let mut windows = Vec::new();
        let mut rate_at = |finer_peak: &mut u64, mut stats: BlockStats| {
            let span = self.width * stats.bins;
            let rate = |bytes: u64| BitRate::of(bytes as f64, span);
            let below_mean = |bytes: u64| mean.filter(|&mean| rate(bytes) < mean);
            let rest =
                stats.rest.into_iter().chain(self.partial_bin).reduce(|a, b| (a.0, a.1 + b.1));
            stats.sizes.extend(rest.map(|rest| rest.1));
            let is_outdone =
                below_mean(stats.peak_bytes).is_some() || stats.peak_bytes < *finer_peak;
            let stand_in = rest.filter(|rest| is_outdone && rest.1 >= stats.peak_bytes);
            if let Some(rest) = stand_in {
                (stats.peak_time, stats.peak_bytes) = rest;
            }
            *finer_peak = stats.peak_bytes;
            // Spread over a whole interval, even the partial one may fall short of the whole trace.
            let is_peak = stand_in.is_some() || stats.blocks >= MIN_INTERVALS || stats.bins == 1;
            let floor = below_mean(stats.peak_bytes).filter(|_| is_peak);
            let peak = floor.unwrap_or(rate(stats.peak_bytes));
            let BlockStats { peak_time, blocks: intervals, p99_bytes, sizes, excerpt, .. } = stats;
            windows.push((span, sizes));
            Some(RateAtScale { span, peak, p99: rate(p99_bytes), peak_time, intervals, excerpt })
        };
        let doublings = self.doubling.scales(self.len);
        let busiest_bin = doublings.first().map_or(0, |bins| bins.peak_bytes);
        let by_scale: Vec<_> = doublings.into_iter().scan(0, &mut rate_at).collect();
        let tens = self.decades.scales(self.len / 10).into_iter();
        let tens = tens.map(|scale| BlockStats { bins: 10 * scale.bins, ..scale });
        let tens = tens.scan(busiest_bin, rate_at);
        let by_decade = by_scale.first().cloned().into_iter().chain(tens).collect();
        (Rates { mean, by_scale, by_decade }, windows)
    }
}

/// The number, the time and the bytes of each bin, after `len` whole ones. A partial bin has no bytes.
fn numbered(
    bins: &[ClosedBin],
    len: &mut u64,
) -> impl ExactSizeIterator<Item = (u64, Timestamp, u64)> {
    bins.iter().map(move |&ClosedBin { empty_before, bin, is_whole }| {
        let number = *len + empty_before;
        *len = number + u64::from(is_whole);
        (number, bin.start, bin.amount.bytes * u64::from(is_whole))
    })
}
