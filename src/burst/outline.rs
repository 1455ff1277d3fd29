//! A burst whose ends are known, and whose flows have been counted.

use std::ops::RangeInclusive;

use super::{
    ring::Excerpt,
    tally::{Senders, Tally},
};
use crate::{
    stored::stored_fields,
    units::{Amount, ByteSize, Span, Timestamp},
};

#[derive(Clone, Debug)]
pub(crate) struct Outline {
    pub(super) time: Timestamp,
    pub(super) length: Span,
    pub(crate) amount: Amount,
    /// Only at a link.
    pub(super) peak_backlog: Option<ByteSize>,
    pub(super) senders: Senders,
    /// Whether it goes on beyond its peak's reach.
    pub(super) is_clipped: bool,
    pub(super) excerpt: Option<Excerpt>,
}

impl Outline {
    /// `times` are those of its first and its last packet.
    pub(super) fn new(
        times: &RangeInclusive<Timestamp>,
        tally: &Tally,
        excerpt: Option<Excerpt>,
    ) -> Self {
        let (time, length) = (*times.start(), times.end().since(*times.start()));
        let (amount, senders) = (tally.amount, tally.senders());
        Self { time, length, amount, peak_backlog: None, senders, is_clipped: false, excerpt }
    }

    pub(super) fn times(&self) -> RangeInclusive<Timestamp> {
        self.time..=self.time + self.length
    }
}

stored_fields!(Outline { time, length, amount, peak_backlog, senders, ..is_clipped, excerpt });
