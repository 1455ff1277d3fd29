//! The rows of the study, and what each has to reach.

use super::processes::{
    Flows, counts, farima, fgn, on_off, plus, running_sum, shifts, sine, spikes, through_link,
    white,
};

pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) n: usize,
    pub(crate) h: f64,
    pub(crate) goal: Goal,
    pub(crate) series: Box<dyn Fn(usize, u64) -> Vec<f64>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// Pure fGn: this error, honest and narrow intervals, and few false alarms.
    Exact(f64),
    /// This root mean square error, and honest intervals.
    Within(f64),
    /// Seldom `long_range`.
    NotLongRange,
    /// None: the row shows what to expect.
    Open,
}

const N: usize = 65_536;

fn case(name: &str, h: f64, series: impl Fn(usize, u64) -> Vec<f64> + 'static) -> Case {
    Case { name: name.into(), n: N, h, goal: Goal::Open, series: Box::new(series) }
}

fn pure(h: f64) -> Case {
    case(&format!("fGn, H = {h}"), h, move |n, seed| fgn(h, n, seed))
}

fn flows(name: &str, flows: Flows) -> Case {
    case(name, (3.0 - flows.alpha) / 2.0, move |n, seed| flows.series(n, seed))
}

impl Case {
    fn to(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    fn long(self, n: usize) -> Self {
        Self { n, ..self }
    }
}

/// The processes that the estimator is held to.
pub(crate) fn with_goals() -> Vec<Case> {
    let servers = Flows { alpha: 1.4, shortest: 1.0, open: 17.5, rate_spread: 0.0 };
    let misleading = [
        case("FARIMA(1, 0.25, 0), φ = 0.5", 0.75, |n, seed| farima(0.75, &[0.5], &[], n, seed)),
        case("Poisson counts, mean 4 + fGn", 0.85, |n, seed| {
            counts(&fgn(0.85, n, seed), |x| 4.0 + x, seed)
        }),
        case("fGn + one sine period of 2 deviations", 0.7, |n, seed| {
            plus(&fgn(0.7, n, seed), sine(2.0, 1.0, seed))
        }),
        case("fGn + a ramp of 4 deviations", 0.7, |n, seed| {
            plus(&fgn(0.7, n, seed), |time| 4.0 * time)
        }),
        flows("Busy servers of M/G/∞, Pareto 1.4", servers),
    ];
    let last = [
        case("AR(1), φ = 0.9", 0.5, |n, seed| farima(0.5, &[0.9], &[], n, seed))
            .to(Goal::Within(0.06)),
        case("White noise + three level shifts", 0.5, |n, seed| {
            plus(&white(n, seed), shifts(3, seed))
        })
        .to(Goal::NotLongRange),
    ];
    let exact = [0.5, 0.6, 0.7, 0.8, 0.9].map(|h| pure(h).to(Goal::Exact(0.006)));
    exact.into_iter().chain(misleading.map(|it| it.to(Goal::Within(0.04)))).chain(last).collect()
}

/// Other lengths, laws and disturbances.
pub(crate) fn others() -> Vec<Case> {
    let unequal = Flows { alpha: 1.4, shortest: 20.0, open: 10.0, rate_spread: 1.0 };
    let queued = Flows { alpha: 1.4, shortest: 1.0, open: 10.0, rate_spread: 0.0 };
    let ar = |n, seed| farima(0.5, &[0.5], &[], n, seed);
    vec![
        pure(0.2),
        pure(0.97),
        pure(0.8).long(256),
        pure(0.8).long(1024),
        pure(0.5).long(1024),
        pure(0.8).long(8192),
        case("FARIMA(0, 0.4, 0)", 0.9, |n, seed| farima(0.9, &[], &[], n, seed)),
        case("FARIMA(0, 0.25, 0)", 0.75, |n, seed| farima(0.75, &[], &[], n, seed)).long(4096),
        case("FARIMA(0, −0.2, 0)", 0.3, |n, seed| farima(0.3, &[], &[], n, seed)),
        case("FARIMA(1, 0.25, 0), φ = −0.5", 0.75, |n, seed| {
            farima(0.75, &[-0.5], &[], n, seed)
        }),
        case("FARIMA(0, 0.25, 1), θ = 0.5", 0.75, |n, seed| farima(0.75, &[], &[0.5], n, seed)),
        case("FARIMA(0, 0.25, 1), θ = −0.5", 0.75, |n, seed| {
            farima(0.75, &[], &[-0.5], n, seed)
        }),
        case("AR(1), φ = 0.5", 0.5, ar),
        case("AR(1), φ = 0.5", 0.5, ar).long(2048),
        case("AR(1), φ = 0.98", 0.5, |n, seed| farima(0.5, &[0.98], &[], n, seed)),
        case("Independent Pareto 1.5 values", 0.5, |n, seed| spikes(1.5, n, seed)),
        case("Lognormal of fGn", 0.8, |n, seed| {
            fgn(0.8, n, seed).iter().map(|x| x.exp()).collect()
        }),
        case("Poisson counts, mean 4 + fGn", 0.95, |n, seed| {
            counts(&fgn(0.95, n, seed), |x| 4.0 + x, seed)
        }),
        case("Sparse counts, mean 0.01", 0.5, |n, seed| counts(&vec![0.01; n], |x| x, seed)),
        case("Sparse counts, mean 0.08, lognormal of fGn", 0.85, |n, seed| {
            counts(&fgn(0.85, n, seed), |x| 0.05 * x.exp(), seed)
        }),
        case("20 on/off sources, Pareto 1.4 from 10 steps", 0.8, |n, seed| {
            on_off(20, 1.4, 10.0, n, seed)
        }),
        case("One on/off source, Pareto 1.6", 0.7, |n, seed| on_off(1, 1.6, 2.0, n, seed)),
        flows("M/G/∞, Pareto 1.2", Flows { alpha: 1.2, ..queued }),
        case("Packets of 10 unequal flows, Pareto 1.4 from 20 steps", 0.8, move |n, seed| {
            counts(&unequal.series(n, seed), |rate| rate / 10.0, !seed)
        })
        .long(4 * N),
        case("M/G/∞, Pareto 1.4, through a link at 70% load", 0.8, move |n, seed| {
            through_link(&queued.series(n, seed), 10.0 / 0.7)
        }),
        case("fGn + 7 sine periods", 0.7, |n, seed| plus(&fgn(0.7, n, seed), sine(2.0, 7.0, seed))),
        case("fGn + 600 sine periods", 0.7, |n, seed| {
            plus(&fgn(0.7, n, seed), sine(1.0, 600.0, seed))
        }),
        case("fGn + a pulse every 33 steps", 0.7, |n, seed| {
            let pulse = |time: f64| ((time * n as f64).round() as usize).is_multiple_of(33);
            plus(&fgn(0.7, n, seed), |time| 5.0 * f64::from(pulse(time)))
        }),
        case("fGn + three level shifts", 0.7, |n, seed| plus(&fgn(0.7, n, seed), shifts(3, seed))),
        case("White noise + one level shift", 0.5, |n, seed| {
            plus(&white(n, seed), shifts(1, seed))
        })
        .long(4096),
        case("White noise + ten level shifts", 0.5, |n, seed| {
            plus(&white(n, seed), shifts(10, seed))
        }),
        case("Random walk", 1.5, |n, seed| running_sum(white(n, seed))),
        case("Random walk + noise of 10 steps", 1.5, |n, seed| {
            let noisy = running_sum(white(n, seed)).into_iter().zip(white(n, !seed));
            noisy.map(|(level, noise)| level + 10.0 * noise).collect()
        }),
    ]
}
