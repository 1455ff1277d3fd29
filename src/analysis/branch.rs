//! The collection of the whole of a trace, or of one of its classes.

use std::io;

use super::plan::{BinSink, Plan};
use crate::{
    estimate::Snapshot,
    flow::{Ending, Flow, TableThread},
    packet::{Label, Packet},
    runtime::Worker,
    summary::{Bin, BinSeries, Collector, Segment, Summary},
    trace::InputStats,
};

/// With more flows, the table takes longer than all the rest of a branch.
const MAX_FLOWS_INLINE: usize = 1 << 17;

/// Sees what passes through an analysis, to export or record it.
pub(crate) trait Observer<L> {
    type ForClass: Observer<L, ForClass = Self::ForClass> + Send + 'static;

    /// If not, [`Self::flow`] may miss some.
    const NEEDS_FLOWS: bool = true;

    /// The observer of a class that has just appeared.
    fn for_class(&self) -> Self::ForClass;

    fn packets(&mut self, _: &[Packet<L>]) {}

    /// The next packets follow a break in time.
    fn break_off(&mut self) {}

    fn bins(&mut self, _: &BinSeries) {}

    fn flow(&mut self, _: &Flow<L>, _: Ending) {}

    /// Fails, and so ends the run, if anything since the last call has failed.
    fn check(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<L> Observer<L> for () {
    type ForClass = ();

    const NEEDS_FLOWS: bool = false;

    fn for_class(&self) {}
}

pub(super) struct Branch<L, O, B> {
    pub(super) collector: Collector<L>,
    /// While there is one, it has the collector's flows.
    table_thread: Option<TableThread<L>>,
    summary: fn(Collector<L>) -> Summary,
    sink: Worker<B, BinSeries>,
    pub(super) observer: O,
    /// How many of the trace's segments it has entered.
    segments: usize,
}

/// What a branch ends in. Its bins have gone into the result, so the summary holds none.
pub(crate) struct Collected<O, R = Snapshot> {
    pub(crate) summary: Summary,
    pub(crate) result: R,
    pub(crate) observer: O,
}

impl<L: Label, O: Observer<L>, B: BinSink> Branch<L, O, B> {
    pub(super) fn new(plan: &Plan<L, B>, observer: O) -> Self {
        let mut collector = plan.collectors[0](plan.settings);
        plan.grid.into_iter().for_each(|grid| collector.summary.bins.advance(grid));
        let sink = Worker::Inline((plan.sink)(plan.settings.bin), B::push);
        Self { collector, table_thread: None, summary: plan.summary, sink, observer, segments: 0 }
    }

    /// Gives the sink of its bins a thread, if `threads` allows.
    pub(super) fn with_threads(self, threads: usize) -> io::Result<Self> {
        let sink = Worker::Inline(self.sink.finish().with_threads(threads)?, B::push);
        Ok(Self { sink: sink.with_threads(threads)?, ..self })
    }

    /// Gives the flow table a thread, if it has grown large.
    pub(super) fn offload_flows(&mut self) -> io::Result<()> {
        if !O::NEEDS_FLOWS
            && let Some((table, stats)) = self.collector.lend_flows_above(MAX_FLOWS_INLINE)
        {
            self.table_thread = Some(TableThread::spawn(table, stats)?);
        }
        Ok(())
    }

    /// Their bins stay in its summary until the next call.
    pub(super) fn push(&mut self, packets: &[Packet<L>]) {
        if self.collector.summary.bins.is_worth_taking() {
            self.pass_on_bins();
        }
        self.table_thread.iter_mut().for_each(|thread| thread.push(packets));
        self.observer.packets(packets);
        self.collector.push(packets, |flow, ending| self.observer.flow(flow, ending));
    }

    /// Adds a bin that was counted elsewhere, in the last of `segments`.
    #[inline]
    pub(super) fn push_bin(&mut self, segments: &[Segment], bin: Bin) {
        if self.segments < segments.len() {
            self.catch_up(segments);
        }
        self.collector.summary.bins.push(bin);
        if self.collector.summary.bins.is_worth_taking() {
            self.pass_on_bins();
        }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.collector.summary.volume.total.bytes
    }

    /// Brings a class up to the start of the last of `segments`.
    /// So it has the same time and the same bins as the whole, even where it is silent.
    pub(super) fn catch_up(&mut self, segments: &[Segment]) {
        for number in self.segments..segments.len() {
            if let Some(previous) = number.checked_sub(1) {
                self.collector.advance(segments[previous].1);
                self.collector.break_off();
                self.observer.break_off();
            }
            self.collector.advance(segments[number].0);
        }
        self.segments = segments.len();
    }

    /// The trace has ended, for a class at the end of the last of `segments`.
    pub(super) fn end(&mut self, segments: &[Segment]) -> io::Result<()> {
        self.catch_up(segments);
        segments.last().into_iter().for_each(|last| self.collector.advance(last.1));
        self.pass_on_bins();
        if let Some(thread) = self.table_thread.take() {
            self.collector.take_flows_back(thread.finish());
        }
        self.collector.end_flows(|flow, ending| self.observer.flow(flow, ending));
        self.observer.check()
    }

    fn pass_on_bins(&mut self) {
        self.observer.bins(&self.collector.summary.bins);
        self.sink.send(self.collector.summary.bins.take());
    }

    pub(super) fn finish(self, input: &InputStats, threads: usize) -> Collected<O, B::Result> {
        let mut summary = (self.summary)(self.collector);
        summary.input = input.clone();
        Collected {
            result: self.sink.finish().finish(&summary, threads),
            summary,
            observer: self.observer,
        }
    }

    /// [`Self::finish`], with the `totals` that belong to the bins that were pushed.
    pub(super) fn finish_as(
        mut self,
        mut totals: Summary,
        input: &InputStats,
        threads: usize,
    ) -> Collected<O, B::Result> {
        let own = &mut self.collector.summary;
        totals.volume.covered = own.volume.covered;
        totals.bins = own.bins.take();
        *own = totals;
        self.finish(input, threads)
    }
}
