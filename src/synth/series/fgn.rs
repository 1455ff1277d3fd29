//! Fractional Gaussian noise, the steps of fractional Brownian motion.
//!
//! Its covariance is γₖ = (|k + 1|^2H − 2|k|^2H + |k − 1|^2H)/2, so the mean of m values has a
//! variance of exactly m^(2H−2).

use super::{Model, Noise, SeriesError};

/// Exact fractional Gaussian noise of mean 0 and variance 1.
///
/// ```
/// let series = nilometer::synth::fgn(0.8, 1000, 1)?;
/// assert_eq!(series.len(), 1000);
/// # Ok::<(), nilometer::synth::SeriesError>(())
/// ```
///
/// # Errors
///
/// If `hurst` is not strictly between 0 and 1, or there are over 100 million `samples`.
pub fn fgn(hurst: f64, samples: usize, seed: u64) -> Result<Vec<f64>, SeriesError> {
    Model { noise: Noise::Fgn, hurst, ar: &[], ma: &[] }.sample(samples, seed)
}

pub(super) fn covariances(hurst: f64) -> impl Iterator<Item = f64> {
    /// From here on, three terms of the series are good to 18 digits.
    const FAR: f64 = 1000.0;
    let a = 2.0 * hurst;
    // The three powers cancel ever more as k grows, so far lags use their binomial series.
    let c2 = a * (a - 1.0) / 2.0;
    let c4 = c2 * (a - 2.0) * (a - 3.0) / 12.0;
    let c6 = c4 * (a - 4.0) * (a - 5.0) / 30.0;
    (0u32..).map(f64::from).map(move |k| {
        let step = |by: f64| (a * (by / k).ln_1p()).exp_m1();
        match k {
            ..1.0 => 1.0,
            ..FAR => k.powf(a) * step(1.0).midpoint(step(-1.0)),
            _ => k.powf(a - 2.0) * (c2 + (c4 + c6 / (k * k)) / (k * k)),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::{super::assert_covariances, *};

    #[test]
    fn the_variance_of_a_sum_of_m_values_is_m_to_the_2h() {
        for (hurst, m) in [(0.3, 5000), (0.5, 10), (0.75, 2), (0.9, 1_000_000)] {
            let terms = covariances(hurst).zip((1..=m).rev()).skip(1);
            let variance = f64::from(m) + terms.map(|(c, n)| 2.0 * c * f64::from(n)).sum::<f64>();
            assert!((variance / f64::from(m).powf(2.0 * hurst) - 1.0).abs() < 1e-9, "H {hurst}");
        }
    }

    #[test]
    fn memory_lasts_beyond_lag_1000() {
        // γₖ ≈ H(2H − 1)k^(2H−2), and γ₁ = 2^(2H−1) − 1.
        let expected = [(0, 1.0), (1, 0.741), (2000, 0.72 * 2000f64.powf(-0.2))];
        assert_covariances(|seed| fgn(0.9, 2048, seed).unwrap(), &expected);
    }
}
