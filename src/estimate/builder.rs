//! Runs the estimators over a summary.

use std::{io, mem, panic::AssertUnwindSafe, sync::Arc};

use super::{
    buffer_need::BufferNeed,
    flows::flows_and_tails,
    link_load::LinkLoad,
    peaks::RatesByScale,
    snapshot::{Capture, Counters, HurstPair, Snapshot},
    warning,
};
use crate::{
    burst::{BusiestBins, Load},
    hurst,
    runtime::{Worker, join},
    summary::{BinPacker, BinReader, BinSeries, ClosedBin, KeptBins, Summary},
    units::{Amount, Span},
};

/// Makes the snapshot of a summary.
///
/// Bins are the only part of a summary that grows with the trace. So they may be taken out of it as
/// they come and given to [`Self::push_bins`], which keeps memory flat.
pub(crate) struct SnapshotBuilder {
    reader: BinReader,
    rates: RatesByScale,
    /// An [`Analyzer`](crate::Analyzer) is unwind safe, and never has one.
    kept: AssertUnwindSafe<Option<BinPacker>>,
    busiest: BusiestBins,
    bytes: Worker<hurst::Estimator, ClosedBins>,
    packets: Worker<hurst::Estimator, ClosedBins>,
}

impl SnapshotBuilder {
    /// A copy of `hurst` runs on the bytes of the bins, and one on their packets.
    pub(crate) fn new(bin: Span, hurst: hurst::Estimator) -> Self {
        let hurst = hurst.with_step(bin);
        Self {
            reader: BinReader::default(),
            rates: RatesByScale::new(bin),
            kept: AssertUnwindSafe(None),
            busiest: BusiestBins::new(bin),
            bytes: Worker::Inline(hurst.clone(), |hurst, bins| push_to(hurst, bins, |it| it.bytes)),
            packets: Worker::Inline(hurst, |hurst, bins| push_to(hurst, bins, |it| it.packets)),
        }
    }

    /// The same with every estimate of H, which also keeps the bins in the snapshot.
    pub(crate) fn keeping_bins(bin: Span) -> Self {
        let kept = AssertUnwindSafe(Some(BinPacker::small(bin)));
        Self { kept, ..Self::new(bin, hurst::Estimator::new()) }
    }

    /// Gives each estimate of H a thread, if `threads` allows.
    pub(crate) fn with_threads(self, threads: usize) -> io::Result<Self> {
        let (bytes, packets) =
            (self.bytes.with_threads(threads)?, self.packets.with_threads(threads)?);
        Ok(Self { bytes, packets, ..self })
    }

    pub(crate) fn push_bins(&mut self, bins: &BinSeries) {
        self.kept.iter_mut().for_each(|kept| kept.push(bins));
        let mut closed = Vec::with_capacity(bins.len());
        self.reader.read(bins, &mut |bin| closed.push(*bin));
        self.push_closed(Arc::new(closed));
    }

    fn push_closed(&mut self, bins: ClosedBins) {
        self.bytes.send(Arc::clone(&bins));
        self.rates.push(&bins);
        bins.iter().for_each(|it| self.busiest.push(it.bin.start, it.bin.amount.bytes));
        self.packets.send(bins);
    }

    /// The bins that `summary` still holds follow those that were pushed.
    pub(crate) fn finish(mut self, summary: &Summary, threads: usize) -> Snapshot {
        self.push_bins(&summary.bins);
        mem::take(&mut self.reader).finish(&mut |bin| self.push_closed(Arc::new(vec![*bin])));
        let (rates, bytes, packets, volume) =
            (self.rates, self.bytes, self.packets, summary.volume);
        let count = Some(volume.total.packets);
        let of_bins = || {
            let (rates, bytes, packets) =
                (rates.rates(volume.mean_rate()), bytes.finish(), packets.finish());
            (rates, join(threads, || bytes.estimate_from(count), || packets.estimate_from(count)))
        };
        let (stats, link) = (&summary.flows, summary.settings.link);
        let (((rates, windows), (bytes, packets)), (flows, mut tails)) =
            join(threads, of_bins, || flows_and_tails(stats, volume.covered, threads));
        let mut hurst = HurstPair { bytes, packets };
        if let Some(implied) = &mut tails.implied_hurst {
            implied.compare_with(&hurst.bytes);
            (hurst.bytes.limit, hurst.packets.limit) =
                (Some(implied.limit()), Some(implied.limit()));
        }
        let queue = link.zip(summary.queue_outcomes());
        let load = Load { bytes: summary.volume.total.bytes, time: summary.volume.covered };
        let mut snapshot = Snapshot {
            partial: summary.input.is_partial(),
            bin: summary.settings.bin,
            bins: self.kept.0.map(|kept| KeptBins::new(kept.finish(), summary.settings.bin)),
            counters: Counters::default().plus(summary),
            capture: Capture::new(summary),
            link: queue.map(|(link, queue)| LinkLoad::new(link, &queue, &rates)),
            envelope: (rates.mean.filter(|_| link.is_none()))
                .and_then(|mean| BufferNeed::new(mean, summary.volume.total, &windows)),
            rates,
            bursts: summary.bursts.iter().flat_map(|log| log.bursts(load, &self.busiest)).collect(),
            hurst,
            flows,
            tails,
            classes: Vec::new(),
            warnings: warning::of_input(summary),
        };
        snapshot.warnings.extend(warning::of_volume(summary, link));
        snapshot.warnings.extend(warning::of_flows(summary));
        snapshot.warnings.extend(warning::of_estimates(&snapshot, summary));
        snapshot
    }
}

/// Shared by the estimators, which may each have a thread.
type ClosedBins = Arc<Vec<ClosedBin>>;

#[inline(always)]
fn push_to(hurst: &mut hurst::Estimator, bins: &[ClosedBin], value: impl Fn(Amount) -> u64) {
    for closed in bins {
        hurst.push_zeros(closed.empty_before);
        if closed.is_whole {
            hurst.push(value(closed.bin.amount) as f64);
        }
    }
}

impl Summary {
    /// The result for the pieces merged so far, taken as a whole trace.
    pub fn snapshot(&self) -> Snapshot {
        SnapshotBuilder::new(self.settings.bin, hurst::Estimator::new())
            .finish(&self.as_whole_trace(), 1)
    }
}
