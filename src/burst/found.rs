//! A burst as a rule finds it, and who decides whether it is wanted.

use std::ops::RangeInclusive;

use super::{
    ring::Excerpt,
    tally::{Senders, Tally},
};
use crate::{
    stored::{stored_as, stored_fields},
    units::{Amount, Span, Timestamp},
};

/// As many as the replay lists of its own.
const MAX_LISTED: usize = 5;

/// What bursts are ranked by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Severity {
    /// Packets that the link's buffer dropped.
    pub(crate) dropped: u64,
    /// The highest backlog or, without a link, the height of the peak.
    pub(crate) bytes: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub(crate) severity: Severity,
    pub(super) is_at_link: bool,
    pub(crate) time: Timestamp,
    pub(super) length: Span,
    pub(crate) amount: Amount,
    pub(super) senders: Senders,
    pub(super) excerpt: Option<Excerpt>,
}

impl Found {
    /// `times` are those of its first and its last packet.
    pub(super) fn new(
        severity: Severity,
        times: &RangeInclusive<Timestamp>,
        tally: &Tally,
        excerpt: Option<Excerpt>,
    ) -> Self {
        let (time, length) = (*times.start(), times.end().since(*times.start()));
        let (amount, senders) = (tally.amount, tally.senders());
        Self { severity, is_at_link: false, time, length, amount, senders, excerpt }
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.time <= other.time + other.length && other.time <= self.time + self.length
    }
}

/// Is offered bursts in the order of time.
pub(crate) trait Judge {
    /// A burst that is no worse than this need not be offered.
    fn floor(&self) -> Severity;

    /// `describe` counts the burst's flows and copies its frames, so it is for those that are wanted.
    fn consider(&mut self, severity: Severity, time: Timestamp, describe: impl FnOnce() -> Found);
}

/// The worst few, in falling order. Of equal ones, the earlier comes first.
#[derive(Clone, Debug, Default)]
pub(super) struct Worst(pub(super) Vec<Found>);

impl Judge for Worst {
    #[inline]
    fn floor(&self) -> Severity {
        self.0.get(MAX_LISTED - 1).map(|mildest| mildest.severity).unwrap_or_default()
    }

    fn consider(&mut self, severity: Severity, _: Timestamp, describe: impl FnOnce() -> Found) {
        if severity > self.floor() {
            self.0.insert(self.0.partition_point(|it| it.severity >= severity), describe());
            self.0.truncate(MAX_LISTED);
        }
    }
}

stored_fields!(Severity { dropped, bytes });
stored_fields!(Found { severity, is_at_link, time, length, amount, senders, ..excerpt });
stored_as!(Worst, Vec<Found>, |it| it.0.clone(), |it| {
    Some(Self(it)).filter(|it| it.0.len() <= MAX_LISTED)
});
