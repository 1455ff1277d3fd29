mod invariance;
mod verdicts;

use super::{Estimate, Estimator};

fn estimate(series: &[f64]) -> Estimate {
    let mut estimator = Estimator::new();
    estimator.extend_from_slice(series);
    estimator.estimate()
}

fn fgn(h: f64, len: usize, seed: u64) -> Vec<f64> {
    crate::synth::fgn(h, len, seed).unwrap()
}
