//! The textbook laws, untruncated.

use std::f64::consts::SQRT_2;

use statrs::function::erf::{erfc, erfc_inv};

/// A law on the positive numbers, by its survival function P(X > x).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    /// exp(−x / mean)
    Exponential { mean: f64 },
    /// (min / x)^alpha, from `min` up
    Pareto { alpha: f64, min: f64 },
    /// exp(−(x / scale)^shape)
    Weibull { shape: f64, scale: f64 },
    /// ln X is normal, with mean `mu` and deviation `sigma`.
    Lognormal { mu: f64, sigma: f64 },
    /// X is always `value`.
    Constant { value: f64 },
}

impl Family {
    /// P(X > x), for x ≥ 0.
    pub(super) fn survival(self, x: f64) -> f64 {
        match self {
            Self::Exponential { mean } => (-x / mean).exp(),
            Self::Pareto { alpha, min } => (min / x).min(1.0).powf(alpha),
            Self::Weibull { shape, scale } => (-(x / scale).powf(shape)).exp(),
            Self::Lognormal { mu, sigma } => normal_survival((x.ln() - mu) / sigma),
            Self::Constant { value } => f64::from(x < value),
        }
    }

    /// The x that X exceeds with probability `share`.
    #[inline]
    pub(super) fn exceeded_by(self, share: f64) -> f64 {
        match self {
            Self::Exponential { mean } => mean * share.ln().abs(),
            Self::Pareto { alpha, min } => min * share.powf(-1.0 / alpha),
            Self::Weibull { shape, scale } => scale * share.ln().abs().powf(1.0 / shape),
            Self::Lognormal { mu, sigma } => (mu + sigma * SQRT_2 * erfc_inv(2.0 * share)).exp(),
            Self::Constant { value } => value,
        }
    }
}

fn normal_survival(z: f64) -> f64 {
    erfc(z / SQRT_2) / 2.0
}
