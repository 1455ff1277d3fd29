//! The summary of a piece of a trace, and how two of them merge.

use std::mem;

use super::{
    bins::BinSeries,
    link_queue::{LinkQueue, QueueOutcomes},
    settings::Settings,
    volume::Volume,
};
use crate::{
    burst::{BurstLog, LatestBins},
    error::{Error, ErrorKind},
    flow::{FlowStats, FlowTable},
    stored::{Loaded, Stored, load, require},
    trace::InputStats,
    units::{Amount, Timestamp},
};

/// The first and the last time of a stretch of the trace between breaks.
pub(crate) type Segment = (Timestamp, Timestamp);

/// How a piece follows those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Seam {
    Continuous,
    Break,
    /// It begins before they have ended.
    Overlap,
}

/// What a piece of a trace adds up to, from [`summarize`](crate::summarize).
///
/// Unlike a [`Snapshot`](crate::Snapshot), it holds no estimate, and so can merge with the next.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(crate) settings: Settings,
    pub(crate) input: InputStats,
    pub(crate) volume: Volume,
    pub(crate) bins: BinSeries,
    pub(super) queue: Option<LinkQueue>,
    pub(crate) flows: FlowStats,
    /// In a piece, the flows that may reach into its neighbours. They are not yet in `flows`.
    pub(super) edge_flows: Option<FlowTable<()>>,
    /// `None` if they were not looked for.
    pub(crate) bursts: Option<BurstLog>,
}

impl Summary {
    /// Of nothing yet, at the start of a trace.
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            input: InputStats::default(),
            volume: Volume::default(),
            bins: BinSeries::new(&settings),
            queue: settings.link.map(LinkQueue::new),
            flows: FlowStats::new(settings.idle_timeout),
            edge_flows: None,
            bursts: None,
        }
    }

    /// Adds the piece that follows this one. However pieces are grouped, the result is that of
    /// reading them one after the other, with [aligned](Settings::aligned) bins.
    ///
    /// Each piece was put in time order alone, so times that are out of order across the cut can
    /// give other breaks, and a fragment whose first one lies before the cut is outside flows.
    /// Evicted flows, and a backlog that outlasts 10 s or half a million packets of the next piece,
    /// also break the equality. A warning says so.
    ///
    /// # Errors
    /// If the two were made with different settings.
    pub fn merge(&mut self, next: &Self) -> Result<(), Error> {
        if self.settings != next.settings {
            let message = "summaries with different settings cannot be merged";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        self.append(next);
        Ok(())
    }

    /// [`Self::merge`], for summaries that are known to have the same settings.
    pub(crate) fn append(&mut self, next: &Self) {
        let (time, max_gap) = (&mut self.input.time, self.settings.max_gap);
        let edges = self.volume.seam(&next.volume);
        let is_break = edges.is_some_and(|(end, start)| time.count_break(end, start, max_gap));
        self.append_across(if is_break { Seam::Break } else { Seam::Continuous }, next);
    }

    /// [`Self::append`], where the caller knows the seam, and counts it if it is a break.
    pub(crate) fn append_across(&mut self, seam: Seam, next: &Self) {
        if seam == Seam::Break {
            self.break_off();
        }
        let reached = self.volume.times.filter(|_| seam == Seam::Overlap).map(|times| times.1);
        self.input.merge(&next.input);
        self.volume.append(&next.volume);
        self.bins.append(&next.bins);
        if let Some((queue, next)) = self.queue.as_mut().zip(next.queue.as_ref()) {
            queue.append(next, reached.unwrap_or_default());
        }
        match (&mut self.bursts, &next.bursts) {
            (Some(bursts), Some(next)) => bursts.append(next),
            // The worst of only some of the pieces would pass for the worst of all.
            (bursts, None) if next.volume.total.packets > 0 => *bursts = None,
            _ => {}
        }
        self.flows.merge(&next.flows);
        if let Some((table, next)) = self.edge_flows.as_mut().zip(next.edge_flows.as_ref()) {
            match seam {
                Seam::Overlap => table.overlay(next, &mut self.flows),
                _ => table.append(next, &mut self.flows),
            }
        }
    }

    /// Of nothing yet, at the start of a piece.
    pub(crate) fn for_piece(settings: Settings) -> Self {
        let table = FlowTable::new(settings.idle_timeout, settings.max_flows).for_piece();
        let queue = settings.link.map(LinkQueue::for_piece);
        let bursts = Some(BurstLog::for_piece(settings.for_bursts()));
        Self { queue, edge_flows: Some(table), bursts, ..Self::new(settings) }
    }

    /// Of nothing yet, at the start of a trace whose pieces are to be appended.
    pub(crate) fn for_trace(settings: Settings) -> Self {
        let table = FlowTable::new(settings.idle_timeout, settings.max_flows);
        let bursts = Some(BurstLog::new(settings.for_bursts()));
        Self { edge_flows: Some(table), bursts, ..Self::new(settings) }
    }

    /// All has been appended, so the flows that wait for nothing more end.
    pub(crate) fn finish(&mut self) {
        self.edge_flows.iter_mut().for_each(|table| table.finish(&mut self.flows));
    }

    /// Whether a merge is sure to give what one pass would, with no backlog lost and no cap reached.
    pub(crate) fn is_exact(&self) -> bool {
        let has_room = self.edge_flows.as_ref().is_none_or(|table| !table.was_near_cap());
        has_room
            && self.flows.counts.evicted == 0
            && self.queue.as_ref().is_none_or(LinkQueue::is_exact)
    }

    /// Takes the link and the queue of `other`, whose arrivals each stood for `weight` packets.
    pub(crate) fn take_queue_of(&mut self, other: Self, weight: u64) {
        (self.settings.link, self.queue) = (other.settings.link, other.queue);
        self.queue.iter_mut().for_each(|queue| queue.weight = weight);
    }

    /// Stores all of a piece but its input's statistics, its bins and its bursts.
    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        self.volume.store(out);
        self.flows.store(out);
        self.edge_flows.iter().for_each(|table| table.store(out));
        self.queue.iter().for_each(|queue| queue.store(out));
    }

    pub(crate) fn load(settings: Settings, bytes: &mut &[u8]) -> Loaded<Self> {
        let (blank, volume): (_, Volume) = (Self::for_piece(settings), load(bytes)?);
        let flows = FlowStats::load(settings.idle_timeout, bytes)?;
        let edge_flows = blank.edge_flows.map(|table| table.load(bytes)).transpose()?;
        let queue = settings.link.map(|link| LinkQueue::load(link, bytes)).transpose()?;
        let in_flows = flows.amounts().chain(edge_flows.iter().flat_map(FlowTable::amounts));
        let is_within = |part: Option<Amount>| part.is_some_and(|it| it.is_within(volume.total));
        require(is_within(Amount::sum(in_flows)) && is_within(Some(volume.untimed)), "totals")?;
        Ok(Self { volume, queue, flows, edge_flows, bursts: None, ..blank })
    }

    /// This piece as a whole trace, with nothing before or after it.
    pub(crate) fn as_whole_trace(&self) -> Self {
        let mut whole = Self::for_trace(self.settings);
        whole.append(self);
        whole.finish();
        whole
    }

    /// Those that hold the packets from `time` on, if they have not been taken.
    pub(crate) fn latest_bins(
        &self,
        time: Timestamp,
    ) -> LatestBins<impl Iterator<Item = (Timestamp, u64)> + Clone> {
        let bins = self.bins.since(time).iter().map(|bin| (bin.start, bin.amount.bytes));
        LatestBins { bins, total: self.volume.total.bytes }
    }

    pub(crate) fn queue_outcomes(&self) -> Option<QueueOutcomes> {
        self.queue.as_ref().map(LinkQueue::outcomes)
    }

    /// Time will go on from somewhere else, with a new grid of bins and an empty queue.
    pub(crate) fn break_off(&mut self) {
        self.volume.break_off();
        self.bins.break_off();
        self.bursts.iter_mut().for_each(BurstLog::break_off);
        self.queue.iter_mut().for_each(LinkQueue::break_off);
    }

    pub(super) fn advance(&mut self, now: Timestamp) {
        self.volume.advance(now);
        self.bins.advance(now);
        self.queue.iter_mut().for_each(|queue| queue.advance(now));
    }

    /// Takes all that is counted so far, and leaves the summary of the piece that follows.
    pub(super) fn take(&mut self) -> Self {
        Self {
            settings: self.settings,
            input: mem::take(&mut self.input),
            volume: self.volume.take(),
            bins: self.bins.take(),
            queue: self.queue.as_mut().map(LinkQueue::take),
            flows: mem::replace(&mut self.flows, FlowStats::new(self.settings.idle_timeout)),
            edge_flows: None,
            bursts: None,
        }
    }
}
