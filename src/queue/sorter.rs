//! Puts arrivals in the order of time. A late packet left in place would look like a burst.

use std::mem;

use super::Arrival;
use crate::{traffic::Lateness, units::Timestamp};

/// An arrival may be this many places late.
const DEPTH: usize = 32_768;

#[derive(Default)]
pub(crate) struct Sorter {
    waiting: Vec<Arrival>,
    disordered: bool,
    latest: Timestamp,
    released_to: Timestamp,
    broken: bool,
    pub(crate) lateness: Lateness,
}

impl Sorter {
    /// An arrival that resumes is not sorted with those before it.
    pub(crate) fn extend(&mut self, mut arrivals: &[Arrival], sink: &mut impl FnMut(&[Arrival])) {
        while let Some(&first) = arrivals.split_off_first() {
            self.push(first, sink);
            if first.time() == self.latest && !self.lateness.is_late() {
                let (mut latest, room) = (self.latest, 2 * DEPTH - 1 - self.waiting.len());
                let follows = |it: &&Arrival| {
                    mem::replace(&mut latest, it.time()) <= it.time() && !it.tag.resumes()
                };
                let run;
                (run, arrivals) =
                    arrivals.split_at(arrivals.iter().take(room).take_while(follows).count());
                self.waiting.extend_from_slice(run);
                self.latest = run.last().map_or(self.latest, |last| last.time());
            }
        }
    }

    fn push(&mut self, arrival: Arrival, sink: &mut impl FnMut(&[Arrival])) {
        let is_late = arrival.time() < self.released_to && !arrival.tag.resumes();
        if self.lateness.breaks_off(is_late) || arrival.tag.resumes() {
            self.finish(sink);
        }
        let time = arrival.time().max(self.released_to);
        self.disordered |= time < self.latest;
        self.latest = time;
        self.waiting.push(Arrival::new(time, arrival.bytes, arrival.tag.resuming(false)));
        if self.waiting.len() == 2 * DEPTH {
            self.release(|_| DEPTH, sink);
        }
    }

    /// No arrival will come from before `settled`.
    pub(crate) fn advance(&mut self, settled: Timestamp, sink: &mut impl FnMut(&[Arrival])) {
        self.release(|waiting| waiting.partition_point(|it| it.time() < settled), sink);
    }

    /// Releases all arrivals. The next one finds the queue empty, whatever its time.
    pub(crate) fn finish(&mut self, sink: &mut impl FnMut(&[Arrival])) {
        self.release(<[Arrival]>::len, sink);
        (self.latest, self.released_to, self.broken) = (Timestamp::EPOCH, Timestamp::EPOCH, true);
    }

    fn release(&mut self, count: impl Fn(&[Arrival]) -> usize, sink: &mut impl FnMut(&[Arrival])) {
        if mem::take(&mut self.disordered) {
            self.waiting.sort_by_key(|arrival| arrival.time());
            self.latest = self.waiting.last().map_or(self.latest, |last| last.time());
        }
        let count = count(&self.waiting);
        if count > 0 {
            self.waiting[0].tag = self.waiting[0].tag.resuming(mem::take(&mut self.broken));
            self.released_to = self.waiting[count - 1].time();
            sink(&self.waiting[..count]);
            self.waiting.drain(..count);
        }
    }
}
