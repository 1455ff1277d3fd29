//! The flight recorder: it picks the bursts of one source that are worth saving.

use std::{collections::VecDeque, sync::Arc};

use super::recordings::RecordingQueue;
use crate::{
    burst::{Criteria, Finder, Found, HeaderRing, Judge, Severity},
    metrics::RecorderCounts,
    packet::{HeaderBlock, Packet},
    summary::Settings,
    units::{Span, Timestamp},
};

/// Of bursts that follow each other within this time, only the worst is saved.
const HOLD_OFF: Span = Span::from_millis(250);
const SETTLE_INTERVAL: Span = Span::from_millis(100);
/// On a link that is nearly idle, the worst of a window is no burst.
const MIN_PACKETS: u64 = 10;

pub(crate) struct Recorder {
    finder: Finder,
    ring: HeaderRing,
    picker: Picker,
    /// The time that has been reached, since the last break.
    now: Option<Timestamp>,
    /// When the finder was last asked.
    settled: Timestamp,
}

struct Picker {
    source: String,
    window: Span,
    /// How long the source has been watched, up to its latest burst, and when that came.
    watched: (Span, Option<Timestamp>),
    /// The window's worst, then the worst after that, and so on, each with its `watched`.
    records: VecDeque<(Span, Severity)>,
    /// It waits for a worse one until this time.
    pending: Option<(Timestamp, Found)>,
    counts: Arc<RecorderCounts>,
    queue: RecordingQueue,
}

impl Recorder {
    pub(crate) fn new(
        source: String,
        settings: &Settings,
        window: Span,
        queue: RecordingQueue,
    ) -> Self {
        let ((watched, records, pending), counts) = (Default::default(), queue.new_counts());
        let picker = Picker { source, window, watched, records, pending, counts, queue };
        let finder = Finder::live(Criteria { link: settings.link, ..settings.for_bursts() });
        Self { finder, ring: HeaderRing::default(), picker, now: None, settled: Timestamp::EPOCH }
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
            if run[0].resumes() || Some(run[0].time) < self.now {
                self.break_off();
            }
            self.finder.push(run);
            self.advance(run[run.len() - 1].time);
        }
    }

    /// Time has reached `now`, with or without packets.
    pub(super) fn advance(&mut self, now: Timestamp) {
        let now = *self.now.insert(now.max(self.now.unwrap_or_default()));
        if !self.finder.is_due() && now.since(self.settled) < SETTLE_INTERVAL {
            return;
        }
        self.settled = now;
        let oldest = self.finder.settle(now, &self.ring, &mut self.picker);
        self.ring.forget_before(oldest);
        self.picker.release(oldest);
    }

    /// The source ends, or its time goes on from somewhere else.
    pub(super) fn break_off(&mut self) {
        self.finder.break_off(&self.ring, &mut self.picker);
        self.picker.release(Timestamp::MAX);
        (self.now, self.settled, self.picker.watched.1) = Default::default();
    }

    /// A replay is about to begin again, with frames of the same times.
    pub(super) fn end_trace(&mut self) {
        self.break_off();
        self.ring = HeaderRing::default();
    }
}

impl Picker {
    /// Notes a burst, and says whether it is worse than all others in the window.
    fn is_record(&mut self, severity: Severity, time: Timestamp) -> bool {
        let watched = self.watched.0 + time.since(self.watched.1.unwrap_or(time));
        self.watched = (watched, Some(time));
        while self.records.front().is_some_and(|oldest| watched - oldest.0 > self.window) {
            self.records.pop_front();
        }
        let is_record = self.records.front().is_none_or(|worst| severity > worst.1);
        while self.records.back().is_some_and(|latest| latest.1 <= severity) {
            self.records.pop_back();
        }
        self.records.push_back((watched, severity));
        is_record
    }

    /// Sends off the pending burst, if none from `time` on can take its place.
    fn release(&mut self, time: Timestamp) {
        if let Some((_, found)) = self.pending.take_if(|pending| pending.0 <= time) {
            self.queue.send(&self.source, found, &self.counts);
        }
    }
}

impl Judge for Picker {
    fn floor(&self) -> Severity {
        Severity::default()
    }

    fn consider(&mut self, severity: Severity, time: Timestamp, describe: impl FnOnce() -> Found) {
        self.release(time);
        let overflows = severity.dropped > 0;
        let is_wanted = (self.is_record(severity, time) || overflows)
            && self.pending.as_ref().is_none_or(|pending| severity > pending.1.severity);
        let found = is_wanted.then(describe);
        if let Some(found) = found.filter(|it| overflows || it.amount.packets >= MIN_PACKETS) {
            let until = self.pending.as_ref().map_or(time + HOLD_OFF, |pending| pending.0);
            self.pending = Some((until, found));
        }
    }
}
