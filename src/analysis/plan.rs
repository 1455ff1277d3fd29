//! What to work out of the packets, and where their bins go.

use std::io;

use crate::{
    class::ClassRule,
    estimate::{Snapshot, SnapshotBuilder},
    hurst,
    summary::{BinPacker, BinSeries, Collector, PackedBins, Settings, Summary},
    units::{Span, Timestamp},
};

/// Takes a branch's bins as they come, so that memory stays flat.
pub(crate) trait BinSink: Sized + Send + 'static {
    type Result: Send + 'static;

    /// The same, with threads of its own if it has use for them and `threads` allows.
    fn with_threads(self, _threads: usize) -> io::Result<Self> {
        Ok(self)
    }

    fn push(&mut self, bins: &BinSeries);

    fn finish(self, summary: &Summary, threads: usize) -> Self::Result;
}

impl BinSink for SnapshotBuilder {
    type Result = Snapshot;

    fn with_threads(self, threads: usize) -> io::Result<Self> {
        self.with_threads(threads)
    }

    fn push(&mut self, bins: &BinSeries) {
        self.push_bins(bins);
    }

    fn finish(self, summary: &Summary, threads: usize) -> Snapshot {
        self.finish(summary, threads)
    }
}

impl BinSink for BinPacker {
    type Result = PackedBins;

    fn push(&mut self, bins: &BinSeries) {
        self.push(bins);
    }

    fn finish(self, _: &Summary, _: usize) -> PackedBins {
        self.finish()
    }
}

impl BinSink for () {
    type Result = ();

    fn push(&mut self, _: &BinSeries) {}

    fn finish(self, _: &Summary, _: usize) {}
}

pub(crate) struct Plan<L, B> {
    pub(super) settings: Settings,
    /// For the whole, and for each class.
    pub(super) collectors: [fn(Settings) -> Collector<L>; 2],
    pub(super) summary: fn(Collector<L>) -> Summary,
    pub(super) sink: fn(Span) -> B,
    /// A time at which a bin starts, if the first packet is not to set that.
    pub(super) grid: Option<Timestamp>,
    /// Whether to give up as soon as there are so many flows that one pass might reach their cap.
    pub(super) is_tentative: bool,
    /// If so, two directions are split unasked.
    pub(super) is_about_a_queue: bool,
    pub(super) bursts: Option<BurstSearch>,
}

#[derive(Clone, Copy)]
pub(super) struct BurstSearch {
    /// If so, it ends without a verdict on the packets at its edges.
    pub(super) is_of_piece: bool,
    pub(super) in_classes: bool,
}

impl<L: Copy, B> Plan<L, B> {
    fn new(
        settings: Settings,
        collector: fn(Settings) -> Collector<L>,
        sink: fn(Span) -> B,
    ) -> Self {
        let (collectors, is_about_a_queue) = ([collector; 2], settings.link.is_some());
        Self {
            settings,
            collectors,
            summary: |it| it.summary,
            sink,
            grid: None,
            is_tentative: false,
            is_about_a_queue,
            bursts: None,
        }
    }

    pub(super) fn for_class(&self) -> Self {
        Self { collectors: [self.collectors[1]; 2], ..*self }
    }
}

impl<L: Copy> Plan<L, SnapshotBuilder> {
    /// All that `analyze` reports.
    pub(crate) fn full(settings: Settings) -> Self {
        let plain = |bin| SnapshotBuilder::new(bin, hurst::Estimator::new());
        let sink = if settings.keeps_bins { SnapshotBuilder::keeping_bins } else { plain };
        let bursts = Some(BurstSearch { is_of_piece: false, in_classes: true });
        Self { bursts, ..Self::new(settings, Collector::new, sink) }
    }

    /// The same of bins that were counted elsewhere.
    pub(super) fn for_bins(settings: Settings) -> Self {
        Self {
            collectors: [Collector::without_flows; 2],
            ..Self::full(Settings { link: None, ..settings })
        }
    }

    /// What the models of a queue need: no flows, and only the main estimate of H.
    pub(crate) fn for_sizing(settings: Settings) -> Self {
        let sink = |bin| SnapshotBuilder::new(bin, hurst::Estimator::streaming_only());
        Self { is_about_a_queue: true, ..Self::new(settings, Collector::without_flows, sink) }
    }
}

impl Plan<(), ()> {
    /// Only the link's queue.
    pub(super) fn for_queue(settings: Settings) -> Self {
        Self::new(settings, Collector::without_flows, |_| ())
    }
}

impl Plan<(), BinPacker> {
    /// What [`Plan::full`] needs of one piece of its trace.
    pub(super) fn for_piece(settings: Settings) -> Self {
        Self {
            summary: Collector::finish_piece,
            bursts: Some(BurstSearch { is_of_piece: true, in_classes: true }),
            ..Self::new(settings, Collector::for_piece, BinPacker::new)
        }
    }

    /// `size` will want the directions of a saved summary, though not their flows or bursts.
    pub(super) fn for_saving(settings: Settings, classes: &ClassRule) -> Self {
        let mut plan = Self::for_piece(settings.aligned());
        if !classes.is_given() && settings.link.is_none() {
            plan.collectors[1] = Collector::for_piece_without_flows;
            plan.bursts = Some(BurstSearch { is_of_piece: true, in_classes: false });
        }
        plan
    }

    /// The earliest start of a bin, in a stretch whose first packet comes at `time`.
    pub(super) fn grid_through(&self, time: Timestamp) -> Timestamp {
        let phase = time.as_nanos() % self.settings.bin.as_nanos();
        Timestamp::from_nanos(if self.settings.aligned { 0 } else { phase })
    }

    /// For one of the pieces that are read at once.
    pub(super) fn tentative(&self, grid: Timestamp) -> Self {
        Self { grid: Some(grid), is_tentative: true, ..*self }
    }
}
