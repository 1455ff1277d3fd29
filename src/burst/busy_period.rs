//! The rule for bursts at a link.
//!
//! A busy period begins with a packet that finds the queue empty. Its burst lasts until its last drop
//! or its highest backlog, as in the replay.

use std::{mem, ops::Range};

use super::{
    found::{Found, Judge, Severity},
    outline::Outline,
    recent::{MAX_REACH_LEN, Recent},
    ring::{Excerpt, HeaderRing},
    tally::Tally,
};
use crate::{
    queue::{Arrival, Backlog, Link, Tag, ends_head},
    stored::{Loaded, Stored, load, require, stored_fields},
    units::{ByteSize, Span, Timestamp},
};

/// A busy period that outgrows either of these is counted as it goes, and its packets are let go.
const MAX_HELD: usize = 2 * MAX_REACH_LEN;
const MAX_HELD_TIME: Span = Span::from_secs(5);

#[derive(Clone, Debug)]
pub(super) struct BusyPeriods {
    link: Link,
    /// Whether a long busy period is offered part by part, for a judge that cannot wait for its end.
    is_live: bool,
    backlog: Backlog,
    open: Period,
}

#[derive(Clone, Debug, Default)]
struct Period {
    start: Timestamp,
    /// When it last got worse.
    worst_time: Timestamp,
    severity: Severity,
    /// How many of the latest packets are its own, and not yet counted.
    held: usize,
    /// How many of those came up to its worst.
    held_to_worst: usize,
    /// The packets that were let go: up to its worst, and since.
    to_worst: Tally,
    since_worst: Tally,
    /// The frames of its first part, once that has been let go.
    excerpt: Option<Excerpt>,
}

impl BusyPeriods {
    pub(super) fn new(link: Link, is_live: bool) -> Self {
        Self { link, is_live, backlog: Backlog::new(link.rate), open: Period::default() }
    }

    /// How many packets before the next it still needs.
    pub(super) fn held(&self) -> usize {
        self.open.held
    }

    /// Passes the packets in `range` through the queue, and offers `judge` the bursts that end.
    pub(super) fn scan(
        &mut self,
        recent: &Recent,
        range: Range<usize>,
        ring: &HeaderRing,
        judge: &mut impl Judge,
    ) {
        for at in range {
            let arrival = arrival(recent, at);
            let (fate, held) = (self.backlog.offer(arrival, self.link), self.open.held);
            let is_long =
                held >= MAX_HELD || arrival.time().since(recent.time(at - held)) > MAX_HELD_TIME;
            if fate.found_empty || (is_long && self.is_live) {
                self.open.close(recent, at, ring, judge);
            } else if is_long {
                self.open.count_held(recent, at, ring);
            }
            let open = &mut self.open;
            if open.severity == Severity::default() {
                open.start = arrival.time();
            }
            open.held += 1;
            if fate.dropped > 0 || fate.backlog.0 > open.severity.bytes {
                open.severity.dropped += u64::from(fate.dropped);
                open.severity.bytes = open.severity.bytes.max(fate.backlog.0);
                (open.worst_time, open.held_to_worst) = (arrival.time(), open.held);
            }
        }
    }

    /// Whether the queue is empty at `time`, if no packet comes until then.
    pub(super) fn is_empty_at(&self, time: Timestamp) -> bool {
        self.backlog.is_empty_for(Arrival::new(time, 0, Tag::default()))
    }

    /// The busy period ends before the packet `next`, which finds the queue empty.
    pub(super) fn break_off(
        &mut self,
        recent: &Recent,
        next: usize,
        ring: &HeaderRing,
        judge: &mut impl Judge,
    ) {
        self.open.close(recent, next, ring, judge);
        self.backlog = Backlog::new(self.link.rate);
    }

    /// The first packet in `range` that ends the head of a piece, which begins with the first packet.
    pub(super) fn head_end(&mut self, recent: &Recent, mut range: Range<usize>) -> Option<usize> {
        range.find(|&at| {
            let (arrival, elapsed) = (arrival(recent, at), recent.time(at).since(recent.time(0)));
            ends_head(at, elapsed, self.backlog.offer(arrival, self.link).found_empty)
        })
    }

    pub(super) fn store(&self, out: &mut Vec<u8>) {
        self.backlog.store(out);
        self.open.store(out);
    }

    /// `next` is the number of packets that it has scanned.
    pub(super) fn load(link: Link, next: usize, bytes: &mut &[u8]) -> Loaded<Self> {
        let (backlog, open): (_, Period) = (Backlog::load(link.rate, bytes)?, load(bytes)?);
        require(open.held_to_worst <= open.held && open.held <= next, "bursts")?;
        Ok(Self { link, is_live: false, backlog, open })
    }
}

impl Period {
    /// Counts the packets that it holds, which end before `next`, and lets them go.
    #[cold]
    fn count_held(&mut self, recent: &Recent, next: usize, ring: &HeaderRing) {
        let held = next - self.held..next;
        if self.to_worst.is_empty() {
            self.excerpt = ring.excerpt(&recent.times(held.clone()));
        }
        self.count_to_worst(recent, next, ring);
        self.since_worst.merge(&Tally::of(recent, held.start + self.held_to_worst..next, ring));
        (self.held, self.held_to_worst) = (0, 0);
    }

    fn count_to_worst(&mut self, recent: &Recent, next: usize, ring: &HeaderRing) {
        if self.held_to_worst > 0 {
            let first = next - self.held;
            self.to_worst.merge(&mem::take(&mut self.since_worst));
            self.to_worst.merge(&Tally::of(recent, first..first + self.held_to_worst, ring));
        }
    }

    /// Offers its burst to `judge`, and becomes the blank period that begins with the packet `next`.
    #[inline]
    fn close(&mut self, recent: &Recent, next: usize, ring: &HeaderRing, judge: &mut impl Judge) {
        let (severity, times) = (self.severity, self.start..=self.worst_time);
        if severity > judge.floor() {
            judge.consider(severity, self.start, || {
                let excerpt = self.excerpt.take().or_else(|| ring.excerpt(&times));
                self.count_to_worst(recent, next, ring);
                let peak_backlog = Some(ByteSize(severity.bytes));
                Found::AtLink(Outline {
                    peak_backlog,
                    ..Outline::new(&times, &self.to_worst, excerpt)
                })
            });
        }
        (self.severity, self.held, self.held_to_worst) = Default::default();
        // Most periods are of a packet or two, and have nothing more to clear.
        if !self.to_worst.is_empty() {
            *self = Self::default();
        }
    }
}

stored_fields!(Period {
    start,
    worst_time,
    severity,
    held,
    held_to_worst,
    to_worst,
    since_worst,
    ..excerpt
});

#[inline]
fn arrival(recent: &Recent, at: usize) -> Arrival {
    Arrival::new(recent.time(at), recent.packets[at].length, Tag::default())
}
