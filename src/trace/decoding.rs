//! The part of reading that can have a thread of its own: decode, merge and select.

use std::{io, thread};

use super::{description::Trace, merge::Merge, selection::Selection, stats::InputStats};
use crate::{
    class::ClassTable,
    error::Error,
    packet::{HeaderBlock, Label, Packet, PacketFlags},
    repair::Batch,
    runtime::handover::{self, Taker},
};

/// Enough to keep decoding through a sweep of the flow table.
const MAX_WAITING: usize = 8;
/// Packets of files gather until they are worth waking another thread for.
const DELIVERY_BYTES: usize = 256 << 10;

/// Packets, and what happened to the input while they were read.
#[derive(Default)]
pub(super) struct Delivery<L> {
    pub(super) batch: Batch<L>,
    pub(super) headers: Option<HeaderBlock>,
    pub(super) stats: InputStats,
    /// Whether the class of some packet has yet to be settled.
    pub(super) has_provisional: bool,
    /// Whether the trace has passed `--to`, and only late packets could still be wanted.
    pub(super) is_past_end: bool,
    /// Set in the last one.
    pub(super) end: Option<Result<(), Error>>,
}

pub(super) struct Decoding<L> {
    has_classes: bool,
    merge: Merge<L>,
    /// `None` if every packet is wanted.
    selection: Option<Selection>,
    /// A pipe's packets are delivered as they come.
    min_len: usize,
    /// It stays in the cache, so decoding into it and copying is faster than decoding into a batch.
    decoded: Vec<Packet<L>>,
}

impl<L: Label> Decoding<L> {
    pub(super) fn open(trace: &Trace, classes: Option<ClassTable>) -> Result<Self, Error> {
        let selects = trace.filter.is_some() || !trace.selection.is_everything();
        Ok(Self {
            has_classes: classes.is_some(),
            merge: Merge::open(trace, classes)?,
            selection: selects.then_some(trace.selection),
            min_len: if trace.has_pipe() { 0 } else { DELIVERY_BYTES / size_of::<Packet<L>>() },
            decoded: Vec::new(),
        })
    }

    /// Fills `delivery`, whose batch is empty.
    pub(super) fn fill(&mut self, delivery: &mut Delivery<L>) {
        let (mut read, mut more, mut stats) = (0, Ok(true), InputStats::default());
        while read <= self.min_len && matches!(more, Ok(true)) {
            more = self.merge.read(&mut self.decoded);
            read += self.decoded.len();
            if let Some(selection) = &mut self.selection {
                stats.left_out += select(selection, &mut self.decoded);
                (stats.origin, delivery.is_past_end) = (selection.origin(), selection.is_past());
            }
            let mut read_stats = self.merge.take_stats();
            if self.selection.is_some_and(|selection| selection.is_done()) {
                // How far a read reaches beyond the end is chance, so damage there does not count.
                read_stats.damage.clear();
                more = more.and(Ok(false));
            }
            stats.merge(&read_stats);
            let is_provisional = |packet: &Packet<L>| ClassTable::is_provisional(packet.class);
            delivery.has_provisional |= self.has_classes && self.decoded.iter().any(is_provisional);
            delivery.batch.append(&mut self.decoded);
        }
        let start = self.selection.zip(stats.origin).map(|(it, origin)| it.period(origin).start);
        delivery.headers = self.merge.take_headers().filter(|it| Some(*it.times().end()) >= start);
        delivery.stats = stats;
        delivery.end = more.map(|more| (!more).then_some(())).transpose();
    }

    /// Goes on in a thread, which ends with the input or when the taker is dropped.
    pub(super) fn spawn(mut self) -> io::Result<Taker<Delivery<L>>> {
        let (giver, taker) = handover::new(MAX_WAITING);
        thread::Builder::new().name("decode".into()).spawn(move || {
            let mut delivery = Delivery::default();
            loop {
                self.fill(&mut delivery);
                let is_last = delivery.end.is_some();
                if giver.give(&mut delivery).is_err() || is_last {
                    break;
                }
            }
        })?;
        Ok(taker)
    }
}

/// Keeps the wanted `packets`, and returns how many were left out before the selection was done.
/// Under [`Label::READS_BOTH_ENDS`], TCP that fails the filter stays too, with its flag.
fn select<L: Label>(selection: &mut Selection, packets: &mut Vec<Packet<L>>) -> u64 {
    let mut left_out = 0;
    packets.retain_mut(|packet| {
        let is_read = !selection.is_done();
        let keeps = is_read && selection.keeps(packet);
        left_out += u64::from(is_read && !keeps);
        if keeps || !L::READS_BOTH_ENDS {
            return keeps;
        }
        packet.flags = packet.flags.without(PacketFlags::RESUMES);
        is_read && selection.is_inside() && packet.is_timed() && packet.key.is_tcp()
    });
    left_out
}
