//! The branches of the classes, which run beside that of the whole.

use std::{collections::BTreeMap, io, mem, sync::Arc};

use super::{
    branch::{Branch, Collected, Observer},
    plan::{BinSink, Plan},
};
use crate::{
    burst::BurstLog,
    class::{ClassTable, Splitter},
    packet::{Class, Label, Packet},
    runtime::Worker,
    summary::Segment,
    trace::InputStats,
    units::Timestamp,
};

/// A class's packets gather until they are worth waking another thread for.
const MIN_MESSAGE_LEN: usize = 1536;

pub(super) struct ClassBranches<L, O, B: BinSink> {
    splitter: Splitter<L>,
    /// The time of the last packet that had one.
    latest: Option<Timestamp>,
    other_bytes: u64,
    /// Classes take turns between them, so each direction has its own.
    workers: Vec<Worker<Group<L, O, B>, Message<L>>>,
}

enum Message<L> {
    SegmentStart(Timestamp),
    SegmentEnd(Timestamp),
    Packets(Class, Vec<Packet<L>>),
    /// The trace has ended, so the branches make their snapshots.
    Finish(Arc<(InputStats, BTreeMap<Class, BurstLog>)>),
}

/// The classes of one worker.
struct Group<L, O, B: BinSink> {
    plan: Plan<L, B>,
    /// Each class's observer is made from this one.
    blank: O,
    segments: Vec<Segment>,
    branches: BTreeMap<Class, Branch<L, O, B>>,
    finished: Vec<io::Result<(Class, Finished<O, B>)>>,
}

type Finished<O, B> = Collected<O, <B as BinSink>::Result>;
pub(super) type ByClass<O, B> = BTreeMap<Class, Finished<O, B>>;

impl<L: Label, O: Observer<L, ForClass = O> + Send + 'static, B: BinSink> ClassBranches<L, O, B> {
    pub(super) fn new(plan: &Plan<L, B>, observer: &O, threads: usize) -> io::Result<Self> {
        let worker = |_| {
            let (plan, blank) = (plan.for_class(), observer.for_class());
            let (segments, branches, finished) = Default::default();
            let group = Group { plan, blank, segments, branches, finished };
            Worker::Inline(group, Group::receive).with_threads(threads)
        };
        let workers = (0..threads.clamp(2, 8)).map(worker).collect::<io::Result<_>>()?;
        Ok(Self { splitter: Splitter::default(), latest: None, other_bytes: 0, workers })
    }

    /// Only the first of `packets` may follow a break.
    pub(super) fn push(&mut self, packets: &[Packet<L>]) {
        let mut times = packets.iter().filter(|packet| packet.is_timed()).map(|packet| packet.time);
        if let Some(first) = times.next() {
            if self.latest.is_none() || packets[0].resumes() {
                self.end_segment();
                self.workers.iter_mut().for_each(|it| it.send(Message::SegmentStart(first)));
            }
            self.latest = times.next_back().or(Some(first));
        }
        self.splitter.push(packets);
        self.send(MIN_MESSAGE_LEN);
    }

    fn end_segment(&mut self) {
        self.send(1);
        if let Some(end) = self.latest {
            self.workers.iter_mut().for_each(|it| it.send(Message::SegmentEnd(end)));
        }
    }

    /// Sends on the packets of each class that has at least `min_len`.
    fn send(&mut self, min_len: usize) {
        for (class, packets) in self.splitter.classes().filter(|it| it.1.len() >= min_len) {
            if class == ClassTable::OTHER {
                self.other_bytes += Packet::amount(packets).bytes;
            }
            let (worker, room) = (usize::from(class.0) % self.workers.len(), packets.capacity());
            let packets = mem::replace(packets, Vec::with_capacity(room));
            self.workers[worker].send(Message::Packets(class, packets));
        }
    }

    /// Ends the trace, and returns how many of its bytes were of the class `other`.
    pub(super) fn end(&mut self) -> u64 {
        self.end_segment();
        self.other_bytes
    }

    /// Has the workers estimate their classes, while this thread does `meanwhile`.
    pub(super) fn finish<T>(
        mut self,
        input: &InputStats,
        bursts: BTreeMap<Class, BurstLog>,
        meanwhile: impl FnOnce() -> T,
    ) -> io::Result<(T, ByClass<O, B>)> {
        let last = Arc::new((input.clone(), bursts));
        self.workers.iter_mut().for_each(|it| it.send(Message::Finish(Arc::clone(&last))));
        let outcome = meanwhile();
        let classes = self.workers.into_iter().flat_map(|worker| worker.finish().finished);
        Ok((outcome, classes.collect::<io::Result<_>>()?))
    }
}

impl<L: Label, O: Observer<L, ForClass = O>, B: BinSink> Group<L, O, B> {
    fn receive(&mut self, message: &Message<L>) {
        match *message {
            Message::SegmentStart(start) => self.segments.push((start, start)),
            Message::SegmentEnd(end) => {
                self.segments.last_mut().into_iter().for_each(|segment| segment.1 = end);
            }
            Message::Packets(class, ref packets) => {
                let new = || Branch::new(&self.plan, self.blank.for_class());
                let branch = self.branches.entry(class).or_insert_with(new);
                branch.catch_up(&self.segments);
                branch.push(packets);
            }
            Message::Finish(ref last) => {
                let (input, bursts) = &**last;
                for (class, mut branch) in mem::take(&mut self.branches) {
                    let ended = branch.end(&self.segments);
                    branch.collector.summary.bursts = bursts.get(&class).cloned();
                    self.finished.push(ended.map(|()| (class, branch.finish(input, 1))));
                }
            }
        }
    }
}
