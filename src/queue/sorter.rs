//! Puts arrivals in the order of time. A late packet left in place would look like a burst.

use super::Arrival;
use crate::units::Timestamp;

/// An arrival may be this many places late.
const DEPTH: usize = 32_768;
/// This many in a row that are later still count as arriving with the earliest one waiting. More
/// would make a burst, so they follow a break.
const MOST_LATE: u32 = 8;

#[derive(Default)]
pub(crate) struct Sorter {
    waiting: Vec<Arrival>,
    disordered: bool,
    latest: Timestamp,
    released_to: Timestamp,
    broken: bool,
    late_run: u32,
    /// How many runs of arrivals have come too late to be sorted in.
    pub(crate) disorders: u64,
}

impl Sorter {
    /// An arrival that resumes is not sorted with those before it.
    #[inline(always)]
    pub(crate) fn push(&mut self, arrival: Arrival, sink: &mut impl FnMut(&[Arrival])) {
        let is_late = arrival.time() < self.released_to && !arrival.tag.resumes();
        self.late_run = if is_late { self.late_run + 1 } else { 0 };
        self.disorders += u64::from(self.late_run == 1);
        if arrival.tag.resumes() || self.late_run > MOST_LATE {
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
        if std::mem::take(&mut self.disordered) {
            self.waiting.sort_by_key(|arrival| arrival.time());
            self.latest = self.waiting.last().map_or(self.latest, |last| last.time());
        }
        let count = count(&self.waiting);
        if count > 0 {
            self.waiting[0].tag = self.waiting[0].tag.resuming(std::mem::take(&mut self.broken));
            self.released_to = self.waiting[count - 1].time();
            sink(&self.waiting[..count]);
            self.waiting.drain(..count);
        }
    }
}
