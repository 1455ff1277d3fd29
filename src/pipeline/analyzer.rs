//! The analysis as a library: frames in, a snapshot out.

use super::{
    Account, Intake, Settings, Snapshot, census::Census, cursor::BATCH_LEN, series::Series,
    timeline::Timeline,
};
use crate::{
    capture::Frame,
    hurst,
    packet::{Decoder, Packet},
    traffic::FlowTable,
};

/// Analyzes frames in one pass and bounded memory. It reads no clock, and does no I/O.
pub struct Analyzer {
    settings: Settings,
    decoder: Decoder,
    batch: Vec<Packet>,
    intake: Intake<()>,
    timeline: Timeline,
    series: Series,
    table: FlowTable<()>,
    census: Census,
}

impl Analyzer {
    /// An analyzer that has seen nothing yet.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            decoder: Decoder::default(),
            batch: Vec::with_capacity(BATCH_LEN),
            intake: Intake::new(settings.max_gap),
            timeline: Timeline::new(&settings),
            series: Series::new(settings.bin, hurst::Estimator::new()),
            table: FlowTable::new(settings.idle_timeout, settings.max_flows),
            census: Census::new(settings.idle_timeout),
        }
    }

    /// Takes the next frame. Frames may be up to ten seconds out of order.
    pub fn push(&mut self, frame: &Frame) {
        self.decoder.push(frame, &mut self.batch);
        if self.batch.len() >= BATCH_LEN {
            self.flush(true);
        }
    }

    /// Ends the trace.
    pub fn finish(mut self) -> Snapshot {
        self.flush(false);
        self.timeline.finish(&mut |bin| self.series.push(bin));
        self.table.preview(&mut self.census);
        let account = Account { jumps: self.intake.clock.take_jumps(), ..Account::default() };
        Snapshot::new(
            &self.settings,
            &self.timeline.stretch(),
            self.series,
            &self.census,
            &account,
            1,
        )
    }

    fn flush(&mut self, more: bool) {
        self.intake.admit(&mut self.batch, more);
        self.timeline.push(&self.batch, &mut |bin| self.series.push(bin));
        self.table.push(&self.batch, &mut self.census);
        self.batch.clear();
    }
}
