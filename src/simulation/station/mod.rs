//! A queue with its servers, one kind for each family of disciplines.
//!
//! A [`Pool`] gives whole servers to jobs, [`Sharing`] divides them among all jobs, and
//! [`Foreground`] among the least served. With n jobs present, each costs O(log n) a job.

mod foreground;
mod leftist;
mod pool;
mod sharing;

use std::cmp::Ordering;

use self::{foreground::Foreground, pool::Pool, sharing::Sharing};
use super::{Discipline, job::Job};

pub(super) trait Station {
    /// Takes in a job at its time of arrival, which must not be after the next event.
    fn admit(&mut self, job: Job);

    /// When the next event falls if no job arrives, or infinity if the station is empty.
    fn next_event(&self) -> f64;

    /// Moves to the next event, and gives the job that leaves then, if one does.
    fn step(&mut self) -> Option<Job>;

    /// The least service that any job in service has had by `now`.
    fn least_served(&self, now: f64) -> f64;
}

pub(super) fn new(discipline: Discipline, servers: usize) -> Box<dyn Station> {
    match discipline {
        Discipline::Ps => Box::new(Sharing::new(servers)),
        Discipline::Fb => Box::new(Foreground::new(servers)),
        _ => Box::new(Pool::new(discipline, servers)),
    }
}

/// A job in a heap that gives up the lowest `key` first, and the earlier job of a tie.
#[derive(Clone, Copy, Debug)]
struct Keyed {
    key: f64,
    job: Job,
}

impl Ord for Keyed {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.total_cmp(&self.key).then(other.job.number.cmp(&self.job.number))
    }
}

impl PartialOrd for Keyed {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Keyed {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Keyed {}
