//! The parts of a trace in which a link, or any larger one, could drop a packet.
//!
//! A queue with a limit never holds more than one without. So drops happen only in those busy
//! periods of the unlimited queue whose peak exceeds the buffer. At a low loss these are few, and a
//! search replays only them. CoDel also drops in those that last long, and what it remembers from
//! one to the next changes only with a drop.

use std::{hint::select_unpredictable, io, mem, ops::Range};

use super::{Arrival, Arrivals, FqCodel, Link, SpoolRange, link::buffer_for, replay::Backlog};
use crate::units::{BitRate, ByteSize};

const MAX_PARTS: u64 = 16_384;
/// Parts that lie closer than this are read as one.
const MIN_SKIP: u64 = 256;

/// A trace cut into runs of whole busy periods, at some rate.
pub(super) struct BusyPeriods {
    rate: BitRate,
    parts: Vec<(Range<u64>, Extremes)>,
}

/// In bytes.
#[derive(Clone, Copy, Default)]
struct Extremes {
    backlog: f64,
    /// The most that was sent in one busy period.
    sent: u64,
}

pub(super) struct Excerpts<'a> {
    trace: &'a SpoolRange<'a, Arrival>,
    parts: Vec<Range<u64>>,
}

impl BusyPeriods {
    pub(super) fn at(rate: BitRate, trace: &SpoolRange<Arrival>) -> io::Result<Self> {
        let (mut parts, min_len) = (Vec::new(), trace.len() / MAX_PARTS);
        let (mut backlog, mut part, mut peak, mut sent) =
            (Backlog::new(rate), 0..0, Extremes::default(), 0);
        trace.scan(|mut chunk| {
            while !chunk.is_empty() {
                // Until a part is long enough, nothing depends on whether the queue is empty. A
                // loop without that test has no branch to mispredict.
                let missing = (min_len + 1).saturating_sub(part.end - part.start) as usize;
                let run;
                (run, chunk) = chunk.split_at(missing.clamp(1, chunk.len()));
                if missing == 0 && backlog.is_empty_for(run[0]) {
                    parts.push((part.clone(), mem::take(&mut peak)));
                    part.start = part.end;
                }
                add_all(run, &mut backlog, &mut sent, &mut peak);
                part.end += run.len() as u64;
            }
        })?;
        parts.push((part, peak));
        Ok(Self { rate, parts })
    }

    /// The buffer that all parts but `count` fit in. With any less, more than `count` packets drop.
    pub(super) fn buffer_for_all_but(&self, count: usize) -> Option<ByteSize> {
        let mut peaks: Vec<f64> = self.parts.iter().map(|part| part.1.backlog).collect();
        let place = peaks.len().checked_sub(count.saturating_add(1))?;
        Some(buffer_for(*peaks.select_nth_unstable_by(place, f64::total_cmp).1))
    }
}

/// `sent` is the bytes of the busy period under way. In a function of its own, the backlog stays in a
/// register, and each step waits for it.
#[inline(never)]
fn add_all(arrivals: &[Arrival], backlog: &mut Backlog, sent: &mut u64, peak: &mut Extremes) {
    for &arrival in arrivals {
        let is_start = backlog.is_empty_for(arrival);
        *sent = select_unpredictable(is_start, 0, *sent) + u64::from(arrival.bytes);
        backlog.add(arrival);
        peak.backlog = larger(backlog.bytes, peak.backlog);
        peak.sent = peak.sent.max(*sent);
    }
}

/// `max` would spend instructions on NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl<'a> Excerpts<'a> {
    pub(super) fn whole(trace: &'a SpoolRange<'a, Arrival>) -> Self {
        Self { trace, parts: Vec::from_iter(Some(0..trace.len())) }
    }

    /// For links with at least the buffer of `link`, and the rate of `periods`.
    pub(super) fn at_risk(
        trace: &'a SpoolRange<'a, Arrival>,
        periods: &BusyPeriods,
        link: Link,
    ) -> Self {
        let mut parts = Vec::<Range<u64>>::new();
        let long = periods.rate.bytes_in(FqCodel::<()>::MIN_TIME_TO_DROP).0;
        let is_at_risk = |peak: Extremes| {
            peak.backlog > link.limit() || (!link.discipline.is_tail_drop() && peak.sent >= long)
        };
        for (part, _) in periods.parts.iter().filter(|part| is_at_risk(part.1)) {
            match parts.last_mut() {
                Some(last) if part.start < last.end + MIN_SKIP => last.end = part.end,
                _ => parts.push(part.clone()),
            }
        }
        Self { trace, parts }
    }
}

impl Arrivals for Excerpts<'_> {
    fn each_chunk(&self, mut visit: impl FnMut(&[Arrival])) -> io::Result<()> {
        self.parts.iter().try_for_each(|part| {
            let mut is_start = true;
            self.trace.part(part.clone()).scan(|mut chunk| {
                // What emptied the queue may be a break in a part that is skipped.
                if mem::take(&mut is_start)
                    && let Some(first) = chunk.split_off_first()
                {
                    visit(&[first.resuming(true)]);
                }
                visit(chunk);
            })
        })
    }

    fn skipped(&self) -> u64 {
        self.trace.len() - self.parts.iter().map(|part| part.end - part.start).sum::<u64>()
    }
}
