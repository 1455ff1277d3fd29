//! Processor sharing: with n jobs on c servers, each is served at the rate min(1, c / n).
//!
//! All jobs gain service alike, so one running total stands for them all, and a job leaves when
//! that total has grown by its size.

use std::collections::BinaryHeap;

use super::{Job, Keyed, Station};

pub(super) struct Sharing {
    servers: f64,
    /// Keyed by the value of `served` at which they finish.
    jobs: BinaryHeap<Keyed>,
    /// The service that a job would have had by `clock`, had it come when the station was empty.
    served: f64,
    clock: f64,
}

impl Sharing {
    pub(super) fn new(servers: usize) -> Self {
        Self { servers: servers as f64, jobs: BinaryHeap::new(), served: 0.0, clock: 0.0 }
    }

    /// The time that a unit of service takes.
    fn stretch(&self) -> f64 {
        (self.jobs.len() as f64 / self.servers).max(1.0)
    }

    fn served_by(&self, now: f64) -> f64 {
        if self.jobs.is_empty() { 0.0 } else { self.served + (now - self.clock) / self.stretch() }
    }
}

impl Station for Sharing {
    fn admit(&mut self, job: Job) {
        (self.served, self.clock) = (self.served_by(job.arrived), job.arrived);
        self.jobs.push(Keyed { key: self.served + job.service, job });
    }

    fn next_event(&self) -> f64 {
        let finish = |it: &Keyed| self.clock + (it.key - self.served).max(0.0) * self.stretch();
        self.jobs.peek().map_or(f64::INFINITY, finish)
    }

    fn step(&mut self) -> Option<Job> {
        self.clock = self.next_event();
        let done = self.jobs.pop()?;
        self.served = done.key;
        Some(done.job)
    }

    fn least_served(&self, now: f64) -> f64 {
        let joined = self.jobs.iter().map(|it| it.key - it.job.service);
        self.served_by(now) - joined.fold(f64::NEG_INFINITY, f64::max)
    }
}
