//! Laws whose tail is known, drawn without the crate's own generators.

use nilometer::tail::{
    Estimator,
    Verdict::{self, Heavy, Light, PowerLaw},
};
use rand::RngExt as _;
use rand_distr::{Exp1, Gamma, OpenClosed01, StandardNormal, StudentT};

pub(crate) type Rng = rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub(crate) name: &'static str,
    pub(crate) alpha: Option<f64>,
    pub(crate) verdict: Verdict,
    /// Draws one value into the estimator.
    pub(crate) draw: fn(&mut Rng, &mut Estimator),
}

/// Power laws, each with the relative error that it must not exceed at 100,000 values.
pub(crate) const TARGETS: [(Case, f64); 7] = [
    (power("Pareto 1.2", 1.2, |r, e| e.push(pareto(r, 1.2))), 0.02),
    (power("Lomax 1.5", 1.5, |r, e| e.push(pareto(r, 1.5) - 1.0)), 0.06),
    (power("Fréchet 1.7", 1.7, |r, e| e.push(exponential(r).powf(-1.0 / 1.7))), 0.06),
    (power("Lognormal body, 7% Pareto 1.1 tail", 1.1, |r, e| e.push(web(r))), 0.06),
    (power("Pareto 1.3 rounded up", 1.3, |r, e| e.push(pareto(r, 1.3).ceil())), 0.06),
    (power("Flow: Pareto 1.4 rounded up, plus 6", 1.4, |r, e| e.push(flow(r, 1.4))), 0.06),
    (power("The same, a tenth of long flows cut", 1.4, |r, e| cut(flow(r, 1.4), 5e2, r, e)), 0.06),
];

/// Laws that are no power law, and must be told from one at 100,000 values.
pub(crate) const VERDICTS: [Case; 4] = [
    other("Exponential", Light, |r, e| e.push(exponential(r))),
    other("Uniform", Light, |r, e| e.push(uniform(r))),
    other("Lognormal, σ = 1", Heavy, |r, e| e.push(normal(r).exp())),
    other("Weibull 0.5", Heavy, |r, e| e.push(exponential(r).powi(2))),
];

/// Cases with no target, which show where the method stops working.
pub(crate) const FURTHER: &[Case] = &[
    power("Pareto 0.5", 0.5, |r, e| e.push(pareto(r, 0.5))),
    power("Pareto 4", 4.0, |r, e| e.push(pareto(r, 4.0))),
    power("Lomax 3", 3.0, |r, e| e.push(pareto(r, 3.0) - 1.0)),
    power("Fréchet 4", 4.0, |r, e| e.push(exponential(r).powf(-0.25))),
    power("Log-logistic 2", 2.0, |r, e| e.push(burr(r, 2.0, 1.0))),
    power("Burr 1 (c = 0.5, k = 2)", 1.0, |r, e| e.push(burr(r, 0.5, 2.0))),
    power("Burr 3 (c = 1.5, k = 2)", 3.0, |r, e| e.push(burr(r, 1.5, 2.0))),
    power("Burr 1.5 (c = 3, k = 0.5)", 1.5, |r, e| e.push(burr(r, 3.0, 0.5))),
    power("Cauchy", 1.0, |r, e| e.push(student(r, 1.0))),
    power("Student 3", 3.0, |r, e| e.push(student(r, 3.0))),
    power("Student 4", 4.0, |r, e| e.push(student(r, 4.0))),
    power("Inverse gamma 2.5", 2.5, |r, e| e.push(1.0 / gamma(r, 2.5))),
    power("Log-gamma 1.5 (shape 2)", 1.5, |r, e| e.push((gamma(r, 2.0) / 1.5).exp())),
    power("Pareto 1.1 bounded at 1,000", 1.1, |r, e| e.push(bounded(r, 1.1, 1e3))),
    power("Pareto 1.1 bounded at 100", 1.1, |r, e| e.push(bounded(r, 1.1, 1e2))),
    power("Pareto 1.2 clipped at 100", 1.2, |r, e| e.push(pareto(r, 1.2).min(100.0))),
    power("Pareto 2 rounded down", 2.0, |r, e| e.push(pareto(r, 2.0).floor())),
    power("Pareto 1.2 times lognormal", 1.2, |r, e| e.push(pareto(r, 1.2) * normal(r).exp())),
    power("Pareto 1.5 plus exponential", 1.5, |r, e| e.push(pareto(r, 1.5) + 3.0 * exponential(r))),
    power("Half Pareto 1.2, half Pareto 2.5", 1.2, |r, e| {
        let alpha = if r.random() { 1.2 } else { 2.5 };
        e.push(pareto(r, alpha));
    }),
    power("Lognormal mixed with 5% Pareto 1.3", 1.3, |r, e| {
        e.push(if r.random_bool(0.05) { 5.0 * pareto(r, 1.3) } else { normal(r).exp() });
    }),
    power("Flow, α = 1.1", 1.1, |r, e| e.push(flow(r, 1.1))),
    power("Flow, α = 1.9", 1.9, |r, e| e.push(flow(r, 1.9))),
    power("Flow bytes, α = 1.8", 1.8, |r, e| {
        let payload = (1000.0 * pareto(r, 1.8)).round();
        e.push(payload + 54.0 * (6.0 + (1.5 * (payload / 1460.0).ceil()).ceil()));
    }),
    power("Flow 1.4, a fixed tenth of long flows cut", 1.4, |r, e| match flow(r, 1.4) {
        size if size > 20.0 && r.random_bool(0.1) => e.push_censored((size * uniform(r)).ceil()),
        size => e.push(size),
    }),
    power("Pareto 1.2, all above 300 cut", 1.2, |r, e| cut(pareto(r, 1.2), 300.0, r, e)),
    other("Lognormal, σ = 0.5", Heavy, |r, e| e.push((0.5 * normal(r)).exp())),
    other("Lognormal, σ = 2.5", Heavy, |r, e| e.push((2.5 * normal(r)).exp())),
    other("Lognormal, σ = 1.5, rounded up", Heavy, |r, e| e.push((1.5 * normal(r)).exp().ceil())),
    other("Weibull 0.7", Heavy, |r, e| e.push(exponential(r).powf(1.0 / 0.7))),
    other("Pareto 0.6, then 1.8 above 1,000", Heavy, |r, e| {
        let x = pareto(r, 0.6);
        e.push(if x > 1e3 { 1e3 * pareto(r, 1.8) } else { x });
    }),
    other("Gamma 0.5", Light, |r, e| e.push(gamma(r, 0.5))),
    other("Gamma 3", Light, |r, e| e.push(gamma(r, 3.0))),
    other("Geometric, p = 0.5", Light, |r, e| e.push((exponential(r) / 2f64.ln()).ceil())),
    other("Exponential plus 10", Light, |r, e| e.push(10.0 + exponential(r))),
    other("Normal", Light, |r, e| e.push(100.0 + normal(r))),
    other("A die", Light, |r, e| e.push((6.0 * uniform(r)).ceil())),
];

const fn power(name: &'static str, alpha: f64, draw: fn(&mut Rng, &mut Estimator)) -> Case {
    Case { name, alpha: Some(alpha), verdict: PowerLaw, draw }
}

const fn other(name: &'static str, verdict: Verdict, draw: fn(&mut Rng, &mut Estimator)) -> Case {
    Case { name, alpha: None, verdict, draw }
}

fn uniform(rng: &mut Rng) -> f64 {
    rng.sample(OpenClosed01)
}

fn exponential(rng: &mut Rng) -> f64 {
    rng.sample(Exp1)
}

fn normal(rng: &mut Rng) -> f64 {
    rng.sample(StandardNormal)
}

fn gamma(rng: &mut Rng, shape: f64) -> f64 {
    rng.sample(Gamma::new(shape, 1.0).expect("the shape is positive"))
}

fn student(rng: &mut Rng, degrees: f64) -> f64 {
    rng.sample(StudentT::new(degrees).expect("the degrees are positive"))
}

fn pareto(rng: &mut Rng, alpha: f64) -> f64 {
    (exponential(rng) / alpha).exp()
}

fn bounded(rng: &mut Rng, alpha: f64, max: f64) -> f64 {
    (1.0 - uniform(rng) * (1.0 - max.powf(-alpha))).powf(-1.0 / alpha)
}

/// P(X > x) = (1 + x^c)^(−k).
fn burr(rng: &mut Rng, c: f64, k: f64) -> f64 {
    (pareto(rng, k) - 1.0).powf(1.0 / c)
}

/// A lognormal law whose top 7% are replaced by a Pareto tail, like the sizes of web objects.
fn web(rng: &mut Rng) -> f64 {
    const NORMAL_93RD_PERCENTILE: f64 = 1.4758;
    let z = normal(rng);
    let body = (9.357 + 1.318 * z.min(NORMAL_93RD_PERCENTILE)).exp();
    if z < NORMAL_93RD_PERCENTILE { body } else { body * pareto(rng, 1.1) }
}

/// Whole packets, and those that open and close the connection.
fn flow(rng: &mut Rng, alpha: f64) -> f64 {
    pareto(rng, alpha).ceil() + 6.0
}

/// Starts a flow at a uniform time in a capture that has room for a size of `longest`.
fn cut(size: f64, longest: f64, rng: &mut Rng, estimator: &mut Estimator) {
    let room = longest * uniform(rng);
    // Only whole packets are seen.
    match if size.fract() == 0.0 { room.floor() } else { room } {
        room if room < size => estimator.push_censored(room),
        _ => estimator.push(size),
    }
}
