//! One source's window, and the board on which it posts what it sees.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use crate::{metrics::Status, pipeline::Window};

/// Snapshots take at most this part of a source's time.
const COST_RATIO: u32 = 20;

#[derive(Clone)]
pub(crate) struct Board(Arc<Mutex<Status>>);

impl Board {
    pub(super) fn read(&self) -> Status {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Status> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Watch {
    pub(super) window: Window,
    pub(super) up: bool,
    /// The least time between two snapshots.
    pub(super) interval: Duration,
    board: Board,
    due: Instant,
}

impl Watch {
    pub(crate) fn new(source: String, mut window: Window) -> Self {
        let status = Status {
            source,
            up: Some(true),
            totals: window.totals(),
            snapshot: window.snapshot().into(),
        };
        let board = Board(Arc::new(Mutex::new(status)));
        Self { window, up: true, interval: Duration::from_secs(1), board, due: Instant::now() }
    }

    pub(crate) fn board(&self) -> Board {
        self.board.clone()
    }

    /// Posts the counters, and a snapshot if one is due.
    pub(super) fn post(&mut self) {
        let start = Instant::now();
        let snapshot = (start >= self.due).then(|| Arc::new(self.window.snapshot()));
        let mut status = self.board.lock();
        (status.up, status.totals) = (Some(self.up), self.window.totals());
        if let Some(snapshot) = snapshot {
            status.snapshot = snapshot;
            self.due = start + self.interval.max(start.elapsed() * COST_RATIO);
        }
    }

    /// The source has ended, and what is posted now stays.
    pub(super) fn post_last(mut self) {
        (self.up, self.due) = (false, Instant::now());
        self.post();
    }
}
