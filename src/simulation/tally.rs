//! What is recorded while a run goes on. Its memory follows the longest queue, not the run.

use super::{
    Departure, Error,
    confidence::{Cycles, Totals},
    distribution::Distribution,
    engine::{Observer, System},
    job::Job,
};

/// Is told of each job as it leaves.
pub(crate) type Export<'a> = &'a mut dyn FnMut(&Departure) -> std::io::Result<()>;

pub(super) struct Tally<'a> {
    pub(super) wait: Distribution,
    pub(super) sojourn: Distribution,
    pub(super) slowdown: Distribution,
    /// The longest service in each band of sizes but the last.
    band_edges: Vec<f64>,
    pub(super) bands: Vec<Group>,
    /// The jobs that went to each queue.
    pub(super) queues: Vec<Group>,
    /// The longest services, descending.
    pub(super) longest: [f64; 10],
    pub(super) service_squares: f64,
    /// The time spent with each number of jobs present.
    pub(super) time_with: Vec<f64>,
    elapsed: f64,
    /// The time from the first arrival to the last.
    pub(super) arrival_span: f64,
    pub(super) totals: Totals,
    /// Cycles that start when an arrival finds 0, 1, 2… jobs, none of which has any memory.
    pub(super) cycles: Vec<Cycles>,
    /// The service after which an exponential job has no memory.
    onset: f64,
    export: Option<Export<'a>>,
}

/// The totals of some of the jobs.
#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    pub(super) jobs: u64,
    pub(super) service: f64,
    pub(super) wait: f64,
}

impl<'a> Tally<'a> {
    pub(super) fn new(
        servers: usize,
        band_edges: Vec<f64>,
        onset: f64,
        export: Option<Export<'a>>,
    ) -> Self {
        Self {
            wait: Distribution::new(),
            sojourn: Distribution::new(),
            slowdown: Distribution::new(),
            bands: vec![Group::default(); band_edges.len() + 1],
            band_edges,
            queues: vec![Group::default(); servers],
            longest: [0.0; 10],
            service_squares: 0.0,
            time_with: vec![0.0],
            elapsed: 0.0,
            arrival_span: 0.0,
            totals: Totals::default(),
            cycles: vec![Cycles::default(); servers + 1],
            onset,
            export,
        }
    }

    pub(super) fn total_service(&self) -> f64 {
        self.queues.iter().map(|queue| queue.service).sum()
    }
}

impl Observer for Tally<'_> {
    #[inline]
    fn elapse(&mut self, time: f64, system: &System) {
        self.elapsed += time;
        self.time_with[system.present()] += time;
        self.totals.sojourn += time * system.present() as f64;
        self.totals.wait += time * system.waiting() as f64;
    }

    #[inline]
    fn arrive(&mut self, job: &Job, queue: usize, system: &System) {
        if system.is_memoryless(self.onset) {
            self.cycles[system.present()].start(self.totals);
        }
        if self.time_with.len() == system.present() + 1 {
            self.time_with.push(0.0);
        }
        self.totals.jobs += 1;
        self.arrival_span = self.elapsed;
        self.queues[queue].jobs += 1;
        self.queues[queue].service += job.service;
        self.service_squares += job.service * job.service;
        if let [.., last] = &mut self.longest
            && job.service > *last
        {
            *last = job.service;
            self.longest.sort_by(|a, b| b.total_cmp(a));
        }
    }

    #[inline]
    fn depart(&mut self, departure: Departure) -> Result<(), Error> {
        let Departure { service, wait, .. } = departure;
        self.wait.push(wait);
        self.sojourn.push(departure.sojourn());
        self.slowdown.push(1.0 + wait / service.max(f64::MIN_POSITIVE));
        let band = &mut self.bands[self.band_edges.iter().filter(|&&edge| edge < service).count()];
        band.jobs += 1;
        band.service += service;
        band.wait += wait;
        self.export.as_mut().map_or(Ok(()), |export| Ok(export(&departure)?))
    }
}
