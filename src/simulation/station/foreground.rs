//! Foreground-background: the servers go to the jobs that have had the least service.
//!
//! Jobs that have had equal service stay equal, and form a cohort. From the newest cohort on, each
//! takes a server a job while servers last. One that catches up with the one before joins it.

use super::{Job, Keyed, Station, leftist::LeftistHeap};

pub(super) struct Foreground {
    servers: usize,
    /// From the most served to the least.
    cohorts: Vec<Cohort>,
    clock: f64,
    /// The next event, and how long after `clock` it falls.
    next: Option<(Event, f64)>,
}

struct Cohort {
    /// The service that each job has had.
    served: f64,
    /// How fast that grows.
    rate: f64,
    /// Keyed by size.
    jobs: LeftistHeap,
}

/// What happens to the cohort at an index.
#[derive(Clone, Copy)]
enum Event {
    Departure(usize),
    CatchUp(usize),
}

impl Foreground {
    pub(super) fn new(servers: usize) -> Self {
        Self { servers, cohorts: Vec::new(), clock: 0.0, next: None }
    }

    fn serve_for(&mut self, time: f64) {
        for cohort in self.cohorts.iter_mut().rev().take_while(|cohort| cohort.rate > 0.0) {
            cohort.served += cohort.rate * time;
        }
    }

    /// Shares out the servers, and finds the next event.
    fn plan(&mut self) {
        let mut next: Option<(Event, f64)> = None;
        let mut offer = |event: Event, delay: f64| {
            if next.is_none_or(|(_, soonest)| delay < soonest) {
                next = Some((event, delay.max(0.0)));
            }
        };
        let mut free = self.servers;
        let mut chaser: Option<(f64, f64)> = None;
        for (at, cohort) in self.cohorts.iter_mut().enumerate().rev() {
            let taken = free.min(cohort.jobs.len());
            free -= taken;
            cohort.rate = taken as f64 / cohort.jobs.len() as f64;
            if let Some((served, rate)) = chaser.filter(|&(_, rate)| rate > cohort.rate) {
                offer(Event::CatchUp(at + 1), (cohort.served - served) / (rate - cohort.rate));
            }
            let Some(smallest) = cohort.jobs.peek().filter(|_| taken > 0) else { break };
            offer(Event::Departure(at), (smallest.key - cohort.served) / cohort.rate);
            chaser = Some((cohort.served, cohort.rate));
        }
        self.next = next;
    }
}

impl Station for Foreground {
    fn admit(&mut self, job: Job) {
        self.serve_for(job.arrived - self.clock);
        self.clock = job.arrived;
        let jobs = LeftistHeap::of(Keyed { key: job.service, job });
        self.cohorts.push(Cohort { served: 0.0, rate: 0.0, jobs });
        self.plan();
    }

    fn next_event(&self) -> f64 {
        self.next.map_or(f64::INFINITY, |(_, delay)| self.clock + delay)
    }

    fn step(&mut self) -> Option<Job> {
        let (event, delay) = self.next?;
        self.serve_for(delay);
        self.clock += delay;
        let done = match event {
            Event::Departure(at) => {
                let done = self.cohorts[at].jobs.pop();
                if self.cohorts[at].jobs.len() == 0 {
                    self.cohorts.remove(at);
                }
                done
            }
            Event::CatchUp(at) => {
                let joining = self.cohorts.remove(at);
                self.cohorts[at - 1].jobs.absorb(joining.jobs);
                None
            }
        };
        self.plan();
        done.map(|done| done.job)
    }

    fn least_served(&self, now: f64) -> f64 {
        let served = |newest: &Cohort| newest.served + newest.rate * (now - self.clock);
        self.cohorts.last().map_or(f64::INFINITY, served)
    }
}
