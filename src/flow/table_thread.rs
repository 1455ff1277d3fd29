//! A flow table on a thread of its own. That costs a copy of each packet, and pays once the table
//! is so large that it takes longer than all else.

use std::{io, mem};

use super::{stats::FlowStats, table::FlowTable};
use crate::{packet::Packet, runtime::Worker};

/// So many packets are worth waking the thread for.
const BATCH_LEN: usize = 1 << 14;

pub(crate) struct TableThread<L> {
    batch: Vec<Packet<L>>,
    worker: Worker<(FlowTable<L>, FlowStats), Vec<Packet<L>>>,
}

impl<L: Copy + Send + 'static> TableThread<L> {
    /// It counts the flows that end in `stats`.
    pub(crate) fn spawn(table: FlowTable<L>, stats: FlowStats) -> io::Result<Self> {
        let worker = Worker::Inline((table, stats), |(table, stats), batch: &Vec<_>| {
            table.push(batch, stats);
        });
        Ok(Self { batch: Vec::new(), worker: worker.with_threads(2)? })
    }

    /// See [`FlowTable::push`].
    pub(crate) fn push(&mut self, packets: &[Packet<L>]) {
        let steps_back =
            self.batch.last().zip(packets.first()).is_some_and(|(a, b)| b.time < a.time);
        if steps_back || self.batch.len() + packets.len() > BATCH_LEN {
            self.worker.send(mem::replace(&mut self.batch, Vec::with_capacity(BATCH_LEN)));
        }
        self.batch.extend_from_slice(packets);
    }

    pub(crate) fn finish(mut self) -> (FlowTable<L>, FlowStats) {
        self.worker.send(self.batch);
        self.worker.finish()
    }
}
