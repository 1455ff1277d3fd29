//! One finder for the whole of a trace and one for each class, over one ring of headers.

use std::{collections::BTreeMap, slice};

use super::{log::BurstLog, ring::HeaderRing, sieve::LatestBins};
use crate::{
    packet::{Class, HeaderBlock, Packet},
    units::Timestamp,
};

pub(crate) struct Finders {
    whole: BurstLog,
    /// By their numbers.
    classes: Vec<Option<BurstLog>>,
    /// That of a class that has had no packet yet. `None` if classes are not searched.
    blank: Option<BurstLog>,
    ring: HeaderRing,
}

#[derive(Clone, Default)]
pub(crate) struct BurstLogs {
    pub(crate) whole: Option<BurstLog>,
    pub(crate) classes: BTreeMap<Class, BurstLog>,
}

impl Finders {
    /// `blank` is of nothing yet.
    pub(crate) fn new(blank: BurstLog) -> Self {
        let (classes, ring) = Default::default();
        Self { whole: blank, classes, blank: None, ring }
    }

    /// Also finds the bursts of each class, if `is_wanted`.
    pub(crate) fn with_classes(self, is_wanted: bool) -> Self {
        let mut blank = self.whole.clone();
        blank.is_of_part = true;
        Self { blank: is_wanted.then_some(blank), ..self }
    }

    /// Says whether a filter leaves out packets that the capture holds.
    pub(crate) fn filtered(mut self, is_filtered: bool) -> Self {
        self.whole.is_of_part = is_filtered;
        self
    }

    /// Takes the headers of packets that are yet to be pushed.
    pub(crate) fn note(&mut self, headers: Option<HeaderBlock>) {
        self.ring.extend(headers);
    }

    /// Takes packets in time order.
    pub(crate) fn push(&mut self, packets: &[Packet]) {
        self.push_with(packets, |_| ());
    }

    /// The same but faster, for a trace all of whose packets come with the `bins` that they were added
    /// to. Only the first of them may follow a break.
    pub(crate) fn push_binned(
        &mut self,
        packets: &[Packet],
        bins: LatestBins<impl Iterator<Item = (Timestamp, u64)> + Clone>,
    ) {
        let mut bins = Some(bins);
        self.push_with(packets, |log| {
            bins.take().into_iter().for_each(|it| log.finder.sieve(it, &log.worst));
        });
    }

    /// Calls `prepare` with the whole's log before each run that has a time.
    fn push_with(&mut self, packets: &[Packet], mut prepare: impl FnMut(&mut BurstLog)) {
        for run in Packet::runs(packets) {
            if run[0].resumes() {
                self.break_off();
            }
            let Some(last) = run.last().filter(|last| last.is_timed()) else { continue };
            prepare(&mut self.whole);
            self.whole.finder.push(run);
            self.push_to_classes(run);
            if self.whole.finder.is_due() {
                self.settle(last.time);
            }
        }
    }

    fn push_to_classes(&mut self, packets: &[Packet]) {
        // If the capture turns out not to be divided, all packets have the default class.
        let is_divided = packets[0].class != Class::default();
        let Some(blank) = self.blank.as_ref().filter(|_| is_divided) else { return };
        for packet in packets {
            let number = usize::from(packet.class.0);
            if self.classes.len() <= number {
                self.classes.resize(number + 1, None);
            }
            let log = self.classes[number].get_or_insert_with(|| blank.clone());
            log.finder.push(slice::from_ref(packet));
        }
    }

    fn settle(&mut self, now: Timestamp) {
        let logs = self.classes.iter_mut().flatten().chain([&mut self.whole]);
        let oldest = logs.map(|log| log.finder.settle(now, &self.ring, &mut log.worst)).min();
        self.ring.forget_before(oldest.unwrap_or(now));
    }

    /// The trace ends, or its time goes on from somewhere else.
    pub(crate) fn break_off(&mut self) {
        let logs = self.classes.iter_mut().flatten().chain(&mut self.blank);
        for log in logs.chain([&mut self.whole]) {
            log.finder.break_off(&self.ring, &mut log.worst);
        }
    }

    pub(crate) fn finish(self) -> BurstLogs {
        let detached = |mut log: BurstLog| {
            log.detach(&self.ring);
            log
        };
        let classes = (0..).map(Class).zip(self.classes);
        let classes = classes.filter_map(|(class, log)| Some((class, detached(log?))));
        BurstLogs { classes: classes.collect(), whole: Some(detached(self.whole)) }
    }
}
