//! Disciplines under which a job has a whole server or none: `fcfs`, `lcfs`, `lcfs-pr` and `srpt`.

use std::collections::{BinaryHeap, VecDeque};

use super::{Discipline, Job, Keyed, Station};

pub(super) struct Pool {
    discipline: Discipline,
    servers: usize,
    /// Keyed by the time at which they finish, with the soonest last.
    running: Vec<Keyed>,
    /// Keyed by the service that they still need.
    waiting: Waiting,
}

/// Named for the job that goes first.
enum Waiting {
    Oldest(VecDeque<Keyed>),
    Newest(Vec<Keyed>),
    Shortest(BinaryHeap<Keyed>),
}

impl Waiting {
    fn push(&mut self, job: Keyed) {
        match self {
            Self::Oldest(queue) => queue.push_back(job),
            Self::Newest(stack) => stack.push(job),
            Self::Shortest(heap) => heap.push(job),
        }
    }

    fn pop(&mut self) -> Option<Keyed> {
        match self {
            Self::Oldest(queue) => queue.pop_front(),
            Self::Newest(stack) => stack.pop(),
            Self::Shortest(heap) => heap.pop(),
        }
    }
}

impl Pool {
    pub(super) fn new(discipline: Discipline, servers: usize) -> Self {
        let waiting = match discipline {
            Discipline::Fcfs => Waiting::Oldest(VecDeque::new()),
            Discipline::Srpt => Waiting::Shortest(BinaryHeap::new()),
            _ => Waiting::Newest(Vec::new()),
        };
        Self { discipline, servers, running: Vec::new(), waiting }
    }

    fn start(&mut self, job: Job, finish: f64) {
        let started = Keyed { key: finish, job };
        self.running.insert(self.running.partition_point(|other| *other < started), started);
    }

    /// Which running job gives way to `job`, when all the servers are busy.
    fn yielding_to(&self, job: &Job) -> Option<usize> {
        match self.discipline {
            Discipline::LcfsPr => (0..self.servers).min_by_key(|&at| self.running[at].job.number),
            Discipline::Srpt => (job.arrived + job.service < self.running[0].key).then_some(0),
            _ => None,
        }
    }
}

impl Station for Pool {
    fn admit(&mut self, job: Job) {
        if self.running.len() == self.servers {
            let Some(at) = self.yielding_to(&job) else {
                return self.waiting.push(Keyed { key: job.service, job });
            };
            let stopped = self.running.remove(at);
            self.waiting.push(Keyed { key: stopped.key - job.arrived, ..stopped });
        }
        self.start(job, job.arrived + job.service);
    }

    fn next_event(&self) -> f64 {
        self.running.last().map_or(f64::INFINITY, |soonest| soonest.key)
    }

    fn step(&mut self) -> Option<Job> {
        let done = self.running.pop()?;
        if let Some(next) = self.waiting.pop() {
            self.start(next.job, done.key + next.key);
        }
        Some(done.job)
    }

    fn least_served(&self, now: f64) -> f64 {
        let served = self.running.iter().map(|it| it.job.service - (it.key - now));
        served.fold(f64::INFINITY, f64::min)
    }
}
