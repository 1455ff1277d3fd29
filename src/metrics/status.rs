//! What is exported about one source.

use std::sync::Arc;

use super::recorder::RecorderCounts;
use crate::estimate::{Counters, Snapshot};

#[derive(Clone)]
pub(crate) struct Status {
    pub(crate) source: String,
    /// `None` for a finished analysis.
    pub(crate) up: Option<bool>,
    /// By the interface's own queue. `None` unless outgoing packets are captured live.
    pub(crate) queue_dropped: Option<u64>,
    pub(crate) recorder: Option<Arc<RecorderCounts>>,
    pub(crate) counters: Counters,
    pub(crate) snapshot: Arc<Snapshot>,
}
