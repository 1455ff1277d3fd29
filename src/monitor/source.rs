//! One source's window, and the status that it publishes for the server.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use super::recorder::Recorder;
use crate::{
    analysis::Windows,
    metrics::Status,
    packet::{HeaderBlock, Packet},
    trace::InputStats,
    units::{Amount, Timestamp},
};

/// The time between two snapshots is at least this many times what one takes.
const COST_RATIO: u32 = 20;

#[derive(Clone)]
pub(crate) struct SharedStatus(Arc<Mutex<Status>>);

impl SharedStatus {
    pub(super) fn read(&self) -> Status {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Status> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct MonitoredSource {
    window: Windows,
    recorder: Option<Recorder>,
    pub(super) up: bool,
    /// The least time between two snapshots.
    pub(super) interval: Duration,
    /// All that a live source has delivered, which includes packets that still wait to be sorted.
    pub(super) received: Option<Amount>,
    /// All that an interface's own queue has dropped.
    pub(super) queue_dropped: Option<u64>,
    status: SharedStatus,
    next_snapshot: Instant,
}

impl MonitoredSource {
    pub(crate) fn new(source: String, mut window: Windows, recorder: Option<Recorder>) -> Self {
        let status = Status {
            source,
            up: Some(true),
            queue_dropped: None,
            recorder: recorder.as_ref().map(Recorder::counts),
            counters: window.counters(),
            snapshot: window.snapshot().into(),
        };
        let status = SharedStatus(Arc::new(Mutex::new(status)));
        let (interval, next_snapshot) = (Duration::from_secs(1), Instant::now());
        Self {
            window,
            recorder,
            up: true,
            interval,
            received: None,
            queue_dropped: None,
            status,
            next_snapshot,
        }
    }

    pub(crate) fn status(&self) -> SharedStatus {
        self.status.clone()
    }

    /// Whether the headers of its frames are wanted.
    pub(super) fn is_recorded(&self) -> bool {
        self.recorder.is_some()
    }

    /// Takes the headers of packets that are yet to be pushed.
    pub(super) fn note_headers(&mut self, headers: Option<HeaderBlock>) {
        if let Some(recorder) = &mut self.recorder {
            recorder.note(headers);
        }
    }

    pub(super) fn note(&mut self, input: &InputStats) {
        self.window.note(input);
    }

    /// Takes packets in time order.
    pub(super) fn push(&mut self, packets: &[Packet]) {
        self.window.push(packets);
        self.recorder.iter_mut().for_each(|recorder| recorder.push(packets));
    }

    /// Time has reached `time`, with or without packets.
    pub(super) fn advance(&mut self, time: Timestamp) {
        self.window.advance(time);
        self.recorder.iter_mut().for_each(|recorder| recorder.advance(time));
    }

    /// The trace ends. Another may follow, at any time.
    pub(super) fn end_trace(&mut self) {
        self.window.end_trace();
        self.recorder.iter_mut().for_each(Recorder::end_trace);
    }

    /// Publishes the counters, and a snapshot if one is due.
    pub(super) fn publish(&mut self) {
        let start = Instant::now();
        let snapshot = (start >= self.next_snapshot).then(|| Arc::new(self.window.snapshot()));
        let mut status = self.status.lock();
        (status.up, status.counters) = (Some(self.up), self.window.counters());
        status.counters.traffic = self.received.unwrap_or(status.counters.traffic);
        status.queue_dropped = self.queue_dropped;
        if let Some(snapshot) = snapshot {
            status.snapshot = snapshot;
            self.next_snapshot = start + self.interval.max(start.elapsed() * COST_RATIO);
        }
    }

    /// The source has ended, and what is published now stays.
    pub(super) fn publish_last(mut self) {
        (self.up, self.next_snapshot) = (false, Instant::now());
        self.publish();
    }
}
