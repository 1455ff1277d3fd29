//! The analysis of frames that the caller supplies.

use crate::{
    burst::{BurstLog, Finders},
    capture::Frame,
    estimate::{Snapshot, SnapshotBuilder},
    hurst,
    packet::{Decoder, HeaderLog, Packet},
    repair::{Batch, FrameRepair, InputHistory, TimeOrder},
    summary::{Collector, Settings},
};

/// Later stages are fastest on batches.
const BATCH_LEN: usize = 1024;

/// Analyzes frames in one pass and bounded memory. It reads no clock, does no I/O, and does not
/// divide traffic into classes.
pub struct Analyzer {
    repair: FrameRepair,
    history: InputHistory,
    decoder: Decoder,
    decoded: Vec<Packet>,
    headers: HeaderLog,
    batch: Batch<()>,
    order: TimeOrder<()>,
    collector: Collector,
    finders: Finders,
    builder: SnapshotBuilder,
}

impl Analyzer {
    /// An analyzer that has seen nothing yet.
    pub fn new(settings: Settings) -> Self {
        Self {
            repair: FrameRepair::default(),
            history: InputHistory::default(),
            decoder: Decoder::default(),
            decoded: Vec::new(),
            headers: HeaderLog::default(),
            batch: Batch::default(),
            order: TimeOrder::new(settings.max_gap),
            collector: Collector::new(settings),
            finders: Finders::new(BurstLog::new(settings.for_bursts())),
            builder: SnapshotBuilder::new(settings.bin, hurst::Estimator::new()),
        }
    }

    /// Takes the next frame. It may be up to ten seconds and a million frames late.
    ///
    /// A frame that was sliced before its capture counts at the length in its IP header.
    pub fn push(&mut self, frame: &Frame) {
        self.repair.apply(frame, &mut self.history, &mut |frame| {
            self.decoder.push(frame, &mut self.decoded);
            self.headers.note_addresses(frame, &self.decoded);
        });
        if self.decoded.len() >= BATCH_LEN {
            self.flush(false);
        }
    }

    /// Ends the trace.
    pub fn finish(mut self) -> Snapshot {
        self.flush(true);
        self.collector.summary.bursts = self.finders.finish().whole;
        self.collector.end_flows(|_, _| ());
        self.collector.summary.input.time = self.order.take_repairs();
        self.collector.summary.input.frames = self.repair.take_stats();
        self.builder.finish(&self.collector.summary, 1)
    }

    fn flush(&mut self, is_last: bool) {
        self.finders.note(self.headers.take());
        self.batch.append(&mut self.decoded);
        let mut sink = |packets: &[Packet]| {
            self.collector.push(packets, |_, _| ());
            self.finders.push(packets);
        };
        self.order.push(&mut self.batch, &mut sink);
        if is_last {
            self.order.finish(&mut sink);
        }
        self.builder.push_bins(&self.collector.summary.bins.take());
    }
}
