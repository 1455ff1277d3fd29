//! The analysis as a library: frames in, a snapshot out.

use super::{
    Settings, Snapshot,
    account::Account,
    cursor::BATCH_LEN,
    stages::{BinStage, FlowStage},
    trace::Intake,
};
use crate::{
    capture::Frame,
    packet::{Decoder, Packet},
};

/// Analyzes frames in one pass and bounded memory. It reads no clock, and does no I/O.
pub struct Analyzer {
    settings: Settings,
    decoder: Decoder,
    batch: Vec<Packet>,
    intake: Intake<()>,
    bins: BinStage<'static>,
    flows: FlowStage<'static, ()>,
}

impl Analyzer {
    /// An analyzer that has seen nothing yet.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            decoder: Decoder::default(),
            batch: Vec::with_capacity(BATCH_LEN),
            intake: Intake::new(settings.max_gap),
            bins: BinStage::new(&settings, None),
            flows: FlowStage::new(&settings, None),
        }
    }

    /// Takes the next frame. Frames may be up to ten seconds out of order.
    pub fn push(&mut self, frame: &Frame) {
        self.batch.push(self.decoder.decode(frame));
        if self.batch.len() >= BATCH_LEN {
            self.flush(true);
        }
    }

    /// Ends the trace.
    pub fn finish(mut self) -> Snapshot {
        self.flush(false);
        let ((stretch, series, _), (census, _)) = (self.bins.finish(), self.flows.finish());
        let account = Account { jumps: self.intake.clock.take_jumps(), ..Account::default() };
        Snapshot::new(&self.settings, &stretch, series, &census, &account)
    }

    fn flush(&mut self, more: bool) {
        self.intake.admit(&mut self.batch, more);
        // Only a tap can fail, and these stages have none.
        _ = (self.bins.push(&self.batch), self.flows.push(&self.batch));
        self.batch.clear();
    }
}
