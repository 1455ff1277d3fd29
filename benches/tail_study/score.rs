//! How the estimator does on one case, over many seeded runs.

use nilometer::tail::{Estimate, Estimator};
use rand::SeedableRng as _;

use super::cases::{Case, Rng};

pub(crate) struct Runs {
    pub(crate) case: Case,
    pub(crate) estimates: Vec<Estimate>,
}

impl Runs {
    pub(crate) fn new(case: Case, values: u64, runs: u64) -> Self {
        // Seeded by name, so that rows are independent and stay the same as others are added.
        let name = case.name.bytes().fold(0u64, |sum, byte| sum.wrapping_mul(31) ^ u64::from(byte));
        let run = |run| {
            let (mut rng, mut estimator) = (Rng::seed_from_u64(name ^ run), Estimator::new());
            (0..values).for_each(|_| (case.draw)(&mut rng, &mut estimator));
            estimator.estimate()
        };
        Self { case, estimates: (0..runs).map(run).collect() }
    }

    /// The relative root mean square error of α, over the runs that give one.
    pub(crate) fn error(&self) -> Option<f64> {
        let truth = self.case.alpha?;
        self.mean(|run| Some((run.alpha? / truth - 1.0).powi(2))).map(f64::sqrt)
    }

    /// The share of the intervals that hold the true α.
    pub(crate) fn coverage(&self) -> Option<f64> {
        let truth = self.case.alpha?;
        self.mean(|run| Some(f64::from((run.low?..=run.high?).contains(&truth))))
    }

    pub(crate) fn right_verdicts(&self) -> Option<f64> {
        self.mean(|run| Some(f64::from(run.verdict == self.case.verdict)))
    }

    /// The mean of `figure` over the runs that have one.
    pub(crate) fn mean(&self, figure: impl Fn(&Estimate) -> Option<f64>) -> Option<f64> {
        let figures: Vec<f64> = self.estimates.iter().filter_map(figure).collect();
        (!figures.is_empty()).then(|| figures.iter().sum::<f64>() / figures.len() as f64)
    }
}
