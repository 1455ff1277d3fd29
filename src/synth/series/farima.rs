//! FARIMA(p, δ, q): fractionally summed white noise, (1 − B)^(−δ)·ε, through an ARMA filter.
//!
//! H = δ + ½. Before the filter, the variance is Γ(1 − 2δ)/Γ(1 − δ)² and the autocorrelation is
//! rₖ = rₖ₋₁·(k − 1 + δ)/(k − δ).

use statrs::function::gamma::gamma;

use super::{Model, Noise, SeriesError};

/// Exact FARIMA(p, `hurst` − ½, q) of mean 0, driven by white noise of variance 1.
///
/// With W the fractional noise, Xₜ = `ar[0]`·Xₜ₋₁ + … + Wₜ + `ma[0]`·Wₜ₋₁ + …, and the series is
/// stationary from its first value.
///
/// # Errors
///
/// If `hurst` is not strictly between 0 and 1, `ar` is not stationary, a coefficient is out of
/// range, or there are over 100 million `samples`.
pub fn farima(
    hurst: f64,
    ar: &[f64],
    ma: &[f64],
    samples: usize,
    seed: u64,
) -> Result<Vec<f64>, SeriesError> {
    Model { noise: Noise::Fractional, hurst, ar, ma }.sample(samples, seed)
}

pub(super) fn covariances(delta: f64) -> impl Iterator<Item = f64> {
    let variance = gamma(1.0 - 2.0 * delta) / gamma(1.0 - delta).powi(2);
    (1u32..).map(f64::from).scan(variance, move |next, k| {
        Some(std::mem::replace(next, *next * (k - 1.0 + delta) / (k - delta)))
    })
}

#[cfg(test)]
mod tests {
    use super::{super::assert_covariances, *};

    #[test]
    fn fractional_noise_has_the_variance_and_correlations_of_theory() {
        // Γ(½)/Γ(¾)² = 1.1803, r₁ = 1/3 and r₂ = 5/21.
        let expected = [(0, 1.1803), (1, 1.1803 / 3.0), (2, 1.1803 * 5.0 / 21.0)];
        assert_covariances(|seed| farima(0.75, &[], &[], 8, seed).unwrap(), &expected);
    }

    #[test]
    fn without_long_memory_it_is_an_arma_process_from_its_first_value() {
        // γ₀ = (1 + 2φθ + θ²)/(1 − φ²), γ₁ = (1 + φθ)(φ + θ)/(1 − φ²) and γₖ = φγₖ₋₁.
        let first = 1.27 * 1.2 / 0.19;
        let expected = [(0, 1.63 / 0.19), (1, first), (7, first * 0.9f64.powi(6))];
        assert_covariances(|seed| farima(0.5, &[0.9], &[0.3], 8, seed).unwrap(), &expected);
    }
}
