//! Counts ended flows on a thread of their own, as the table's is the busiest where flows are many.

use std::{io, mem};

use super::{
    record::{Ending, Flow},
    stats::{FlowSink, FlowStats, Period},
};
use crate::{packet::Outside, runtime::Worker, units::Span};

/// So many flows are worth waking the thread for.
const BATCH_LEN: usize = 4096;

pub(crate) struct Tally {
    batch: Batch,
    worker: Worker<FlowStats, Batch>,
}

#[derive(Default)]
struct Batch {
    flows: Vec<Flow<()>>,
    endings: Vec<(Ending, Period)>,
}

impl Tally {
    pub(crate) fn spawn(idle_timeout: Span) -> io::Result<Self> {
        let worker = Worker::Inline(FlowStats::new(idle_timeout), |stats, batch: &Batch| {
            for (flow, &(ending, period)) in batch.flows.iter().zip(&batch.endings) {
                stats.flow(flow, ending, period);
            }
        });
        Ok(Self { batch: Batch::default(), worker: worker.with_threads(2)? })
    }

    pub(crate) fn finish(mut self) -> FlowStats {
        self.worker.send(self.batch);
        self.worker.finish()
    }

    #[cold]
    fn pass_on(&mut self) {
        let (flows, endings) = (Vec::with_capacity(BATCH_LEN), Vec::with_capacity(BATCH_LEN));
        self.worker.send(mem::replace(&mut self.batch, Batch { flows, endings }));
    }
}

/// Counts each flow, in the tally if there is one, and shows it to a function too.
impl<L: Copy, F: FnMut(&Flow<L>, Ending)> FlowSink<L> for (&mut FlowStats, &mut Option<Tally>, F) {
    #[inline(always)]
    fn flow(&mut self, flow: &Flow<L>, ending: Ending, period: Period) {
        let (stats, tally, show) = self;
        if let Some(tally) = tally {
            tally.batch.flows.push(flow.without_label());
            tally.batch.endings.push((ending, period));
            if tally.batch.flows.len() == BATCH_LEN {
                tally.pass_on();
            }
        } else {
            stats.flow(flow, ending, period);
        }
        show(flow, ending);
    }

    fn outside(&mut self, why: Outside, length: u32) {
        FlowSink::<L>::outside(self.0, why, length);
    }
}
