//! The peak rate at each time scale.

use serde::Serialize;

use crate::{
    traffic::{Bin, Ladder, Scale},
    units::{BitRate, Span, Timestamp},
};

pub(crate) struct Peaks {
    width: Span,
    len: u64,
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

impl Peaks {
    pub(crate) fn new(width: Span) -> Self {
        Self { width, len: 0, doubling: Ladder::default(), decades: Ladder::default() }
    }

    #[inline]
    pub(crate) fn push(&mut self, bin: &Bin) {
        self.len += bin.empty_before;
        if bin.whole {
            self.doubling.push(self.len, bin.start, bin.bytes);
            self.decades.push(self.len / 10, bin.start, bin.bytes);
            self.len += 1;
        }
    }

    pub(crate) fn rates(self, mean: Option<BitRate>) -> Rates {
        let rate_at = |Scale { bins, blocks, peak_bytes, peak_time, p99_bytes, excerpt }| {
            let span = self.width * bins;
            let [peak, p99] = [peak_bytes, p99_bytes].map(|bytes| BitRate::of(bytes as f64, span));
            RateAtScale { span, peak, p99, peak_time, intervals: blocks, excerpt }
        };
        let by_scale: Vec<_> = self.doubling.scales(self.len).into_iter().map(rate_at).collect();
        let tens = self.decades.scales(self.len / 10).into_iter();
        let tens = tens.map(|scale| rate_at(Scale { bins: 10 * scale.bins, ..scale }));
        let by_decade = by_scale.first().cloned().into_iter().chain(tens).collect();
        Rates { mean, by_scale, by_decade }
    }
}
