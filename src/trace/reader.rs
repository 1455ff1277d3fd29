//! Reads the packets that were asked for, and passes them on in time order.

use std::{io, mem, time::Duration};

use crossbeam_channel::{Receiver, TryRecvError, select_biased};

use super::{
    decoding::{Decoding, Delivery},
    description::Trace,
    stats::InputStats,
};
use crate::{
    class::ClassTable,
    error::Error,
    packet::{HeaderBlock, Label, Packet},
    repair::TimeOrder,
    runtime::handover::{Closed, Taker},
    units::{Span, Timestamp},
};

/// How long a pipe that has passed `--to` is given to send a late packet.
const LAST_WAIT: Duration = Duration::from_secs(1);

pub(crate) struct PacketReader<L> {
    decoding: Placement<L>,
    is_pipe: bool,
    /// Whether packets that failed the filter come this far.
    has_unwanted: bool,
    delivery: Delivery<L>,
    classes: Option<ClassTable>,
    /// Packets that wait until their classes are settled.
    unsettled: Vec<Packet<L>>,
    order: TimeOrder<L>,
    stats: InputStats,
    interrupt: Receiver<()>,
}

enum Placement<L> {
    Inline(Box<Decoding<L>>),
    Thread(Taker<Delivery<L>>),
}

impl<L: Label> PacketReader<L> {
    /// Fails if any input is no capture. Silences above `max_gap` become breaks.
    pub(crate) fn open(
        trace: &Trace,
        max_gap: Span,
        classes: Option<ClassTable>,
    ) -> Result<Self, Error> {
        let decoding = Decoding::open(trace, classes.clone())?;
        // A read from a pipe can block for ever, which must not keep Ctrl-C from working.
        let decoding = if trace.threads > 1 || trace.has_pipe() {
            Placement::Thread(decoding.spawn()?)
        } else {
            Placement::Inline(Box::new(decoding))
        };
        let (delivery, stats) = Default::default();
        Ok(Self {
            decoding,
            is_pipe: trace.has_pipe(),
            has_unwanted: L::READS_BOTH_ENDS && trace.filter.is_some(),
            delivery,
            classes,
            unsettled: Vec::new(),
            order: TimeOrder::new(max_gap),
            stats,
            interrupt: trace.interrupt.listen(),
        })
    }

    /// Reads the next packets, in the order of their capture. None come if a pipe is quiet for `wait`.
    pub(crate) fn receive(&mut self, wait: Duration) -> Result<&[Packet<L>], Error> {
        let is_last_wait = self.delivery.is_past_end && self.is_pipe;
        match &mut self.decoding {
            _ if self.interrupt.try_recv() == Err(TryRecvError::Disconnected) => {
                self.stats.interrupted = true;
            }
            Placement::Inline(decoding) => decoding.fill(&mut self.delivery),
            Placement::Thread(taker) => select_biased! {
                recv(taker.channel()) -> full => {
                    taker.swap(&mut self.delivery, full.map_err(|_| io::Error::other(Closed))?);
                }
                recv(self.interrupt) -> _ => self.stats.interrupted = true,
                default(if is_last_wait { LAST_WAIT } else { wait }) => {
                    self.delivery.end = is_last_wait.then_some(Ok(()));
                }
            },
        }
        self.stats.merge(&mem::take(&mut self.delivery.stats));
        Ok(self.delivery.batch.packets())
    }

    /// Those of the packets that were just received.
    pub(crate) fn take_headers(&mut self) -> Option<HeaderBlock> {
        self.delivery.headers.take()
    }

    /// Sorts in what was just received, and gives `sink` the packets whose order is settled. False
    /// if the trace has ended, and all have been given.
    pub(crate) fn sort(&mut self, sink: &mut impl FnMut(&[Packet<L>])) -> Result<bool, Error> {
        self.tap_and_sort(|_| (), sink)
    }

    /// [`Self::sort`], but first `tap` sees the packets in the order of their capture, with their
    /// classes, and with those that only [`Label::READS_BOTH_ENDS`] has kept.
    pub(crate) fn tap_and_sort(
        &mut self,
        tap: impl FnOnce(&[Packet<L>]),
        sink: &mut impl FnMut(&[Packet<L>]),
    ) -> Result<bool, Error> {
        let has_ended = self.delivery.end.take().transpose()?.is_some() || self.stats.interrupted;
        self.pass_on(has_ended, tap, sink);
        if has_ended {
            self.order.finish(sink);
        }
        Ok(!has_ended)
    }

    /// Sorts in the packets that wait for their classes, as they can wait no longer.
    pub(crate) fn settle_classes(&mut self, sink: &mut impl FnMut(&[Packet<L>])) {
        self.pass_on(true, |_| (), sink);
    }

    /// Sorts in the packets whose classes are known, or all if one `cannot_wait`.
    fn pass_on(
        &mut self,
        cannot_wait: bool,
        tap: impl FnOnce(&[Packet<L>]),
        sink: &mut impl FnMut(&[Packet<L>]),
    ) {
        let Delivery { batch, has_provisional, .. } = &mut self.delivery;
        if let Some(classes) = &self.classes
            && (mem::take(has_provisional) || !self.unsettled.is_empty())
        {
            batch.drain_into(&mut self.unsettled);
            if classes.settle(&mut self.unsettled, cannot_wait) {
                batch.append(&mut self.unsettled);
            }
        }
        tap(batch.packets());
        if self.has_unwanted {
            batch.remove_unwanted();
        }
        self.order.push(batch, sink);
    }

    /// See [`TimeOrder::advance`].
    pub(crate) fn advance(&mut self, time: Timestamp, sink: &mut impl FnMut(&[Packet<L>])) {
        self.order.advance(time, sink);
    }

    /// What has happened to the input since the last call.
    pub(crate) fn take_stats(&mut self) -> InputStats {
        InputStats { time: self.order.take_repairs(), ..mem::take(&mut self.stats) }
    }
}
