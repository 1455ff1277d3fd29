//! What is learnt from the bins: peak rates and Hurst exponents.

use serde::Serialize;

use super::HurstPair;
use crate::{
    hurst,
    stage::join,
    traffic::{Bin, Ladder, Scale},
    units::{BitRate, Span, Timestamp},
};

pub(crate) struct Series {
    width: Span,
    len: u64,
    bytes: hurst::Estimator,
    packets: hurst::Estimator,
    doubling: Ladder<2>,
    /// From ten bins up, as `doubling` has the single ones.
    decades: Ladder<10>,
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

impl Series {
    /// `estimator` is copied for bytes and for packets.
    pub(crate) fn new(width: Span, estimator: hurst::Estimator) -> Self {
        let bytes = estimator.with_step(width);
        let (doubling, decades) = Default::default();
        Self { width, len: 0, packets: bytes.clone(), bytes, doubling, decades }
    }

    #[inline]
    pub(crate) fn push(&mut self, bin: &Bin) {
        if bin.empty_before > 0 {
            self.bytes.push_zeros(bin.empty_before);
            self.packets.push_zeros(bin.empty_before);
            self.len += bin.empty_before;
        }
        if bin.whole {
            self.bytes.push(bin.bytes as f64);
            self.packets.push(bin.packets as f64);
            self.doubling.push(self.len, bin.start, bin.bytes);
            self.decades.push(self.len / 10, bin.start, bin.bytes);
            self.len += 1;
        }
    }

    pub(crate) fn finish(self, mean: Option<BitRate>, threads: usize) -> (Rates, HurstPair) {
        let rate_at = |Scale { bins, blocks, peak_bytes, peak_time, p99_bytes, excerpt }| {
            let span = self.width * bins;
            let [peak, p99] = [peak_bytes, p99_bytes].map(|bytes| BitRate::of(bytes as f64, span));
            RateAtScale { span, peak, p99, peak_time, intervals: blocks, excerpt }
        };
        let by_scale: Vec<_> = self.doubling.scales(self.len).into_iter().map(rate_at).collect();
        let tens = self.decades.scales(self.len / 10).into_iter();
        let tens = tens.map(|scale| rate_at(Scale { bins: 10 * scale.bins, ..scale }));
        let by_decade = by_scale.first().cloned().into_iter().chain(tens).collect();
        let (bytes, packets) = join(threads, || self.bytes.estimate(), || self.packets.estimate());
        (Rates { mean, by_scale, by_decade }, HurstPair { bytes, packets })
    }
}
