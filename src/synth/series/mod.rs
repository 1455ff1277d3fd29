//! Gaussian series with long memory.
//!
//! [`circulant`] turns a covariance into a series. [`fgn()`] and [`farima()`] supply theirs, and
//! the latter passes the result through an [`arma`] filter.

mod arma;
mod circulant;
mod farima;
mod fgn;

pub use farima::farima;
pub use fgn::fgn;

use super::SeriesError;

/// A day of 1 ms bins fits.
pub(crate) const MAX_SAMPLES: usize = 100_000_000;

fn check(hurst: f64, samples: usize) -> Result<(), SeriesError> {
    if !(hurst > 0.0 && hurst < 1.0) {
        Err(SeriesError::Hurst(hurst))
    } else if samples > MAX_SAMPLES {
        Err(SeriesError::TooLong(samples))
    } else {
        Ok(())
    }
}

/// Asserts that E[X₀·X_lag], over many seeds, is `expected` within 4.5 standard errors.
///
/// Starting each product at the first sample also shows that no warm-up is left in a series.
#[cfg(test)]
fn assert_covariances(series: impl Fn(u64) -> Vec<f64>, expected: &[(usize, f64)]) {
    const RUNS: u64 = 4000;
    let runs: Vec<_> = (0..RUNS).map(series).collect();
    let variance = expected[0].1;
    for &(lag, covariance) in expected {
        let found = runs.iter().map(|x| x[0] * x[lag]).sum::<f64>() / RUNS as f64;
        let error = variance.hypot(covariance) / (RUNS as f64).sqrt();
        assert!((found - covariance).abs() < 4.5 * error, "lag {lag}: {found}, not {covariance}");
    }
}
