//! The flight recorder: it picks the bursts of one source that are worth saving.

use std::{collections::VecDeque, sync::Arc};

use super::recordings::{Recording, RecordingQueue};
use crate::{
    burst::{Criteria, Finder, Found, HeaderRing, Judge, Load, Outline, Severity},
    metrics::RecorderCounts,
    packet::{HeaderBlock, Packet},
    summary::Settings,
    units::{Amount, Span, Timestamp},
};

/// Of bursts that follow each other within this time, only the worst is saved.
const HOLD_OFF: Span = Span::from_millis(250);
const SETTLE_INTERVAL: Span = Span::from_millis(100);
/// On a link that is nearly idle, the worst of a window is no burst unless it reaches either of these.
const LEAST: Amount = Amount { packets: 10, bytes: 15_000 };

pub(crate) struct Recorder {
    finder: Finder,
    ring: HeaderRing,
    picker: Picker,
    /// When the finder was last asked.
    settled: Timestamp,
}

struct Picker {
    source: String,
    window: Span,
    /// All that has been seen. Its time leaves out breaks, and so never steps back.
    load: Load,
    /// The source's own time at the end of that. `None` at the start, and after a break.
    now: Option<Timestamp>,
    /// The window's worst, then the worst after that, and so on, each with its place in `load`'s time.
    records: VecDeque<(Span, Severity)>,
    pending: Option<Pending>,
    counts: Arc<RecorderCounts>,
    queue: RecordingQueue,
}

/// A burst that is to be saved, unless a worse one takes its place.
struct Pending {
    until: Timestamp,
    severity: Severity,
    outline: Outline,
}

impl Recorder {
    pub(crate) fn new(
        source: String,
        settings: &Settings,
        window: Span,
        queue: RecordingQueue,
    ) -> Self {
        let ((load, now, records, pending), counts) = (Default::default(), queue.new_counts());
        let picker = Picker { source, window, load, now, records, pending, counts, queue };
        let finder = Finder::live(Criteria { link: settings.link, ..settings.for_bursts() });
        Self { finder, ring: HeaderRing::default(), picker, settled: Timestamp::EPOCH }
    }

    pub(super) fn counts(&self) -> Arc<RecorderCounts> {
        Arc::clone(&self.picker.counts)
    }

    /// Takes the headers of packets that are yet to be pushed.
    pub(super) fn note(&mut self, headers: Option<HeaderBlock>) {
        self.ring.extend(headers);
    }

    /// Takes packets in time order.
    pub(super) fn push(&mut self, packets: &[Packet]) {
        for run in Packet::runs(packets).filter(|run| run[0].is_timed()) {
            // A packet from before `now` shows that a source had stalled, and was not silent.
            if run[0].resumes() || Some(run[0].time) < self.picker.now {
                self.break_off();
            }
            self.finder.push(run);
            self.picker.now.get_or_insert(run[0].time);
            self.picker.load.bytes += Packet::amount(run).bytes;
            self.advance(run[run.len() - 1].time);
        }
    }

    /// Time has reached `time`, with or without packets.
    pub(super) fn advance(&mut self, time: Timestamp) {
        let before = self.picker.now.unwrap_or(time);
        let now = *self.picker.now.insert(time.max(before));
        self.picker.load.time = self.picker.load.time + now.since(before);
        if self.finder.is_due() || now.since(self.settled) >= SETTLE_INTERVAL {
            self.settled = now;
            let oldest = self.finder.settle(now, &self.ring, &mut self.picker);
            self.ring.forget_before(oldest);
            self.picker.release(oldest);
        }
    }

    /// The source's time goes on from somewhere else.
    fn break_off(&mut self) {
        self.finder.break_off(&self.ring, &mut self.picker);
        self.picker.release(Timestamp::MAX);
        (self.picker.now, self.settled) = Default::default();
    }

    /// The source ends. A replay may begin again, with frames of the same times.
    pub(super) fn end_trace(&mut self) {
        self.break_off();
        self.ring = HeaderRing::default();
    }
}

impl Picker {
    /// Notes a burst, and says whether it is worse than all others in the window.
    fn is_record(&mut self, severity: Severity, time: Timestamp) -> bool {
        let place = self.load.time - self.now.unwrap_or(time).since(time);
        while self.records.front().is_some_and(|oldest| place - oldest.0 > self.window) {
            self.records.pop_front();
        }
        let is_record = self.records.front().is_none_or(|worst| severity > worst.1);
        while self.records.back().is_some_and(|latest| latest.1 <= severity) {
            self.records.pop_back();
        }
        self.records.push_back((place, severity));
        is_record
    }

    /// Sends off the pending burst, if none from `time` on can take its place.
    fn release(&mut self, time: Timestamp) {
        if let Some(Pending { severity, outline, .. }) = self.pending.take_if(|it| it.until <= time)
        {
            let (source, counts) = (self.source.clone(), Arc::clone(&self.counts));
            self.queue.send(Recording {
                source,
                dropped_packets: severity.dropped,
                outline,
                counts,
            });
        }
    }
}

impl Judge for Picker {
    fn floor(&self) -> Severity {
        Severity::default()
    }

    fn consider(&mut self, severity: Severity, time: Timestamp, keep: impl FnOnce() -> Found) {
        self.release(time);
        let overflows = severity.dropped > 0;
        let is_wanted = (self.is_record(severity, time) || overflows)
            && self.pending.as_ref().is_none_or(|pending| severity > pending.severity);
        if !is_wanted {
            return;
        }
        let is_burst = |Outline { amount, .. }: &Outline| {
            overflows || amount.packets >= LEAST.packets || amount.bytes >= LEAST.bytes
        };
        if let Some(outline) = Found::outlines([&keep()], self.load).into_iter().find(is_burst) {
            let until = self.pending.as_ref().map_or(time + HOLD_OFF, |pending| pending.until);
            self.pending = Some(Pending { until, severity, outline });
        }
    }
}
