//! Series whose H is known from theory. Each takes its length and a seed.

use std::f64::consts::TAU;

use nilometer::synth;
use rand::{RngExt as _, SeedableRng as _};
use rand_distr::{Exp1, LogNormal, Pareto, Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// A generator that is independent of the one that `synth` makes from the same seed.
fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(!seed)
}

pub(crate) fn fgn(h: f64, n: usize, seed: u64) -> Vec<f64> {
    synth::fgn(h, n, seed).expect("H is in range")
}

pub(crate) fn farima(h: f64, ar: &[f64], ma: &[f64], n: usize, seed: u64) -> Vec<f64> {
    synth::farima(h, ar, ma, n, seed).expect("the model is stationary")
}

pub(crate) fn white(n: usize, seed: u64) -> Vec<f64> {
    rng(seed).sample_iter(StandardNormal).take(n).collect()
}

/// Independent Pareto values.
pub(crate) fn spikes(alpha: f64, n: usize, seed: u64) -> Vec<f64> {
    rng(seed).sample_iter(pareto(1.0, alpha)).take(n).collect()
}

pub(crate) fn running_sum(mut series: Vec<f64>) -> Vec<f64> {
    (1..series.len()).for_each(|t| series[t] += series[t - 1]);
    series
}

/// Poisson counts whose mean is `intensity` of each value of `series`.
pub(crate) fn counts(series: &[f64], intensity: impl Fn(f64) -> f64, seed: u64) -> Vec<f64> {
    let mut rng = rng(seed);
    let count = |&x: &f64| Poisson::new(intensity(x)).map_or(0.0, |law| rng.sample(law));
    series.iter().map(count).collect()
}

/// `series` plus `shape` of the time, which runs from 0 to 1.
pub(crate) fn plus(series: &[f64], shape: impl Fn(f64) -> f64) -> Vec<f64> {
    series.iter().enumerate().map(|(t, x)| x + shape(t as f64 / series.len() as f64)).collect()
}

pub(crate) fn sine(amplitude: f64, periods: f64, seed: u64) -> impl Fn(f64) -> f64 {
    let phase: f64 = rng(seed).random();
    move |time| amplitude * (TAU * (periods * time + phase)).sin()
}

/// `count` steps of 0.5 to 1, up or down, at any time.
pub(crate) fn shifts(count: usize, seed: u64) -> impl Fn(f64) -> f64 {
    let mut rng = rng(!seed);
    let mut step = || {
        let size = rng.random_range(0.5..1.0);
        (rng.random::<f64>(), if rng.random() { size } else { -size })
    };
    let steps: Vec<(f64, f64)> = (0..count).map(|_| step()).collect();
    move |time| steps.iter().filter(|step| step.0 <= time).map(|step| step.1).sum()
}

/// Flows that arrive as a Poisson process and last a Pareto time. H is (3 − α)/2.
pub(crate) struct Flows {
    pub(crate) alpha: f64,
    pub(crate) shortest: f64,
    /// How many are open on average.
    pub(crate) open: f64,
    /// The deviation of the logarithm of their rates.
    pub(crate) rate_spread: f64,
}

impl Flows {
    /// The total rate at each step, which with equal rates counts the busy servers of M/G/∞.
    pub(crate) fn series(&self, n: usize, seed: u64) -> Vec<f64> {
        let mut rng = rng(seed);
        let rates = LogNormal::new(0.0, self.rate_spread).expect("the spread is not negative");
        let mut changes = vec![0.0; n + 1];
        let mut add = |start: f64, length: f64, rate: f64| {
            changes[(start.ceil() as usize).min(n)] += rate;
            changes[((start + length).ceil() as usize).min(n)] -= rate;
        };
        for _ in 0..rng.sample(Poisson::new(self.open).expect("some flows are open")) as usize {
            add(0.0, time_left(self.shortest, self.alpha, &mut rng), rng.sample(rates));
        }
        let gap = self.shortest * self.alpha / (self.alpha - 1.0) / self.open;
        let mut start = 0.0;
        while start < n as f64 {
            start += gap * rng.sample::<f64, _>(Exp1);
            add(start, rng.sample(pareto(self.shortest, self.alpha)), rng.sample(rates));
        }
        changes.truncate(n);
        running_sum(changes)
    }
}

/// How many of `sources` are on, where on and off periods are Pareto. H is (3 − α)/2.
pub(crate) fn on_off(sources: usize, alpha: f64, shortest: f64, n: usize, seed: u64) -> Vec<f64> {
    let mut rng = rng(seed);
    let mut changes = vec![0.0; n];
    for _ in 0..sources {
        let (mut on, mut time) = (rng.random::<bool>(), time_left(shortest, alpha, &mut rng));
        changes[0] += f64::from(on);
        while let Some(change) = changes.get_mut(time as usize) {
            on = !on;
            *change += if on { 1.0 } else { -1.0 };
            time += rng.sample(pareto(shortest, alpha));
        }
    }
    running_sum(changes)
}

/// What leaves a link that sends at most `rate` a step, and queues the rest.
pub(crate) fn through_link(offered: &[f64], rate: f64) -> Vec<f64> {
    let mut backlog = 0.0;
    let send = |arrived: &f64| {
        let sent = rate.min(backlog + arrived);
        backlog += arrived - sent;
        sent
    };
    offered.iter().map(send).collect()
}

fn pareto(least: f64, alpha: f64) -> Pareto<f64> {
    Pareto::new(least, alpha).expect("the parameters are positive")
}

/// What remains of a Pareto period that is under way, so that a series starts stationary.
fn time_left(shortest: f64, alpha: f64, rng: &mut Rng) -> f64 {
    rng.random::<f64>() * rng.sample(pareto(shortest, alpha - 1.0))
}
