//! The metrics of the flight recorder.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use super::families::MetricFamilies;

/// Why a burst was saved.
#[derive(Clone, Copy)]
pub(crate) enum Trigger {
    Overflow,
    Worst,
}

impl Trigger {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Overflow => "overflow",
            Self::Worst => "worst_in_window",
        }
    }
}

/// Those of one source. The thread that saves adds to them, also after the source has ended.
pub(crate) struct RecorderCounts {
    saved: [AtomicU64; 2],
    /// It is the same for all sources.
    has_stopped: Arc<AtomicBool>,
}

impl RecorderCounts {
    pub(crate) fn new(has_stopped: Arc<AtomicBool>) -> Self {
        Self { saved: Default::default(), has_stopped }
    }

    pub(crate) fn add(&self, trigger: Trigger) {
        self.saved[trigger as usize].fetch_add(1, Relaxed);
    }

    pub(super) fn export(&self, families: &mut MetricFamilies) {
        for trigger in [Trigger::Overflow, Trigger::Worst] {
            families.labelled_counter(
                ("bursts_saved_total", "Bursts that the flight recorder has saved."),
                &[("reason", trigger.name())],
                self.saved[trigger as usize].load(Relaxed),
            );
        }
        families
            .gauge("recorder_up", "0 once the flight recorder could not write, and has stopped.")
            .set(&[], f64::from(!self.has_stopped.load(Relaxed)));
    }
}
