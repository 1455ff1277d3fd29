//! From packets to a summary.

use std::mem;

use super::{merge::Summary, settings::Settings, volume::Volume};
use crate::{
    flow::{Ending, Flow, FlowStats, FlowTable},
    packet::Packet,
    units::Timestamp,
};

/// Counts packets in a [`Summary`]. They must come from a [`TimeOrder`](crate::repair::TimeOrder).
pub(crate) struct Collector<L = ()> {
    pub(crate) summary: Summary,
    table: Option<FlowTable<L>>,
}

impl<L: Copy> Collector<L> {
    /// For a trace from its start.
    pub(crate) fn new(settings: Settings) -> Self {
        let table = FlowTable::new(settings.idle_timeout, settings.max_flows);
        Self { table: Some(table), ..Self::without_flows(settings) }
    }

    pub(crate) fn without_flows(settings: Settings) -> Self {
        Self { summary: Summary::new(settings), table: None }
    }

    /// Time may step back only between calls. `on_flow` sees each flow that ends.
    pub(crate) fn push(&mut self, packets: &[Packet<L>], on_flow: impl FnMut(&Flow<L>, Ending)) {
        let Self { summary, table } = self;
        // The slowest pass goes first, as it hides the wait for the packets to reach the cache.
        if let Some(table) = table {
            table.push(packets, &mut (&mut summary.flows, on_flow));
        }
        for run in Packet::runs(packets) {
            if run[0].resumes() {
                summary.break_off();
            }
            summary.volume.append(&Volume::of(run));
            if run[0].is_timed() {
                summary.bins.add(run);
                summary.queue.iter_mut().for_each(|queue| queue.add(run));
            }
        }
    }

    /// If its table holds over `count` flows, gives that up with the counts of those that have ended.
    pub(crate) fn lend_flows_above(&mut self, count: usize) -> Option<(FlowTable<L>, FlowStats)> {
        let table = self.table.take_if(|table| table.len() > count)?;
        Some((table, mem::take(&mut self.summary.flows)))
    }

    pub(crate) fn take_flows_back(&mut self, (table, stats): (FlowTable<L>, FlowStats)) {
        (self.table, self.summary.flows) = (Some(table), stats);
    }

    pub(crate) fn was_near_flow_cap(&self) -> bool {
        self.table.as_ref().is_some_and(FlowTable::was_near_cap)
    }

    /// Time has reached `now`, with or without packets.
    pub(crate) fn advance(&mut self, now: Timestamp) {
        self.summary.advance(now);
    }

    /// Time will go on from somewhere else. Flows go on too, unless it steps back.
    pub(crate) fn break_off(&mut self) {
        self.summary.break_off();
    }

    /// The trace has ended, and so do the flows that are still open, unless it is a piece.
    pub(crate) fn end_flows(&mut self, on_flow: impl FnMut(&Flow<L>, Ending)) {
        if let Some(table) = &mut self.table {
            table.finish(&mut (&mut self.summary.flows, on_flow));
        }
    }
}

/// For a trace that is cut into pieces, each with a collector of its own.
impl Collector {
    pub(crate) fn for_piece(settings: Settings) -> Self {
        let mut summary = Summary::for_piece(settings);
        Self { table: summary.edge_flows.take(), summary }
    }

    pub(crate) fn for_piece_without_flows(settings: Settings) -> Self {
        Self { summary: Summary::for_piece(settings), table: None }
    }

    pub(crate) fn finish_piece(self) -> Summary {
        Summary { edge_flows: self.table.or(self.summary.edge_flows), ..self.summary }
    }
}

/// For a trace without an end, from which one collector cuts summary after summary.
impl Collector {
    /// Takes the summary up to `now`. A flow or a burst counts in the summary in which it ends.
    pub(crate) fn take(&mut self, now: Timestamp) -> Summary {
        self.advance(now);
        self.table.iter_mut().for_each(|table| table.advance(now, &mut self.summary.flows));
        self.summary.take()
    }

    /// The summary since the last [`Self::take`], as it would be if the trace ended at `now`.
    pub(crate) fn preview(&mut self, now: Option<Timestamp>) -> Summary {
        let Some(table) = &mut self.table else { return self.summary.clone() };
        now.into_iter().for_each(|now| table.advance(now, &mut self.summary.flows));
        let mut summary = self.summary.clone();
        table.preview(now.unwrap_or_default(), &mut summary.flows);
        summary
    }

    pub(crate) fn flows_in_table(&self) -> usize {
        self.table.as_ref().map_or(0, FlowTable::len)
    }
}
