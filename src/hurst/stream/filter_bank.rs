//! The discrete wavelet transform, one octave above the other, reduced to sums as it goes.
//!
//! The wavelet is Daubechies' with three vanishing moments, so constants, ramps and parabolas leave
//! no details. Only windows that lie wholly inside the series are used: there are no edge effects.

use super::{cascade::Level, stretches::Stretches, sum::Sum};

const TAPS: usize = 6;

pub(in crate::hurst) const LOW_PASS: [f64; TAPS] = [
    0.332_670_552_950_082_6,
    0.806_891_509_311_092_5,
    0.459_877_502_118_491_5,
    -0.135_011_020_010_254_58,
    -0.085_441_273_882_026_66,
    0.035_226_291_885_709_53,
];

/// The mirror of [`LOW_PASS`], summed up so that it applies to the steps between values.
pub(in crate::hurst) const HIGH_PASS: [f64; TAPS - 1] = {
    let [_, b, c, d, e, f] = LOW_PASS;
    [f, f - e, f - e + d, f - e + d - c, f - e + d - c + b]
};

/// Details this far apart, and twice as far, are uncorrelated unless the series repeats itself.
const LAG: usize = 4;

#[derive(Clone, Debug, Default)]
pub(super) struct Octave {
    /// The latest details, as far back as the lags reach.
    recent: Vec<f64>,
    pub(super) details: Details,
}

/// What is kept of one octave's details d.
#[derive(Clone, Debug, Default)]
pub(in crate::hurst) struct Details {
    /// Σ dₖ².
    pub(in crate::hurst) squares: Stretches,
    /// Σ dₖ dₖ₋₄ and Σ dₖ dₖ₋₈. A sine of any frequency shows in one or the other.
    pub(in crate::hurst) echoes: [Sum; 2],
    /// The sums of the squares of those products, which are their variances by chance.
    pub(in crate::hurst) echo_variances: [Sum; 2],
}

impl Level for Octave {
    const OVERLAP: usize = TAPS - 2;
    const MEMORY: usize = TAPS + 4 * LAG;

    fn halve(&mut self, input: &[f64], output: &mut Vec<f64>) {
        let (pairs, start) = (input.as_chunks().0, output.len());
        let Some(windows) = pairs.len().checked_sub(2) else { return };
        output.resize(start + windows, 0.0);
        self.recent.resize(2 * LAG + windows, 0.0);
        filter(pairs, &mut output[start..], &mut self.recent, &mut self.details);
        self.recent.copy_within(windows.., 0);
    }

    fn skip(&mut self, value: f64, count: u64) -> f64 {
        self.details.squares.add_zeros(count / 2);
        smooth([value; TAPS])
    }
}

/// Runs both filters over every three `pairs`. The new details follow the history in `recent`.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn filter(pairs: &[[f64; 2]], smooths: &mut [f64], recent: &mut [f64], sums: &mut Details) {
    let windows = pairs.iter().zip(&pairs[1..]).zip(&pairs[2..]);
    let outputs = smooths.iter_mut().zip(&mut recent[2 * LAG..]);
    for (((&[a, b], &[c, d]), &[e, f]), outputs) in windows.zip(outputs) {
        (*outputs.0, *outputs.1) = (smooth([a, b, c, d, e, f]), detail([a, b, c, d, e, f]));
    }
    let new = &recent[2 * LAG..];
    sums.squares.add_squares(new);
    for (lag, old) in [&recent[LAG..], recent].into_iter().enumerate() {
        sums.echoes[lag].add(new, old, |a, b| a * b);
        sums.echo_variances[lag].add(new, old, |a, b| (a * b) * (a * b));
    }
}

#[inline(always)]
fn smooth(window: [f64; TAPS]) -> f64 {
    (0..TAPS).map(|i| LOW_PASS[i] * window[i]).sum()
}

#[inline(always)]
fn detail(window: [f64; TAPS]) -> f64 {
    (0..TAPS - 1).map(|i| HIGH_PASS[i] * (window[i + 1] - window[i])).sum()
}

#[cfg(test)]
mod tests {
    use super::{super::Cascade, *};

    fn energies(series: &[f64]) -> Vec<f64> {
        let mut bank = Cascade::new(Octave::default());
        bank.feed(series, 0);
        bank.finish()
            .iter()
            .map(|octave| octave.details.squares.iter().map(|(_, sum)| sum).sum())
            .collect()
    }

    #[test]
    fn a_parabola_leaves_no_details() {
        let series: Vec<f64> = (0..500).map(|i| (f64::from(i) / 100.0 - 2.0).powi(2)).collect();
        assert!(energies(&series).iter().all(|&energy| energy < 1e-24));
    }

    #[test]
    fn the_details_hold_all_the_energy_of_a_wiggle() {
        // A third difference has squares that sum to 20, and next to nothing at coarse scales.
        let mut series = vec![0.0; 4096];
        series[2001..2005].copy_from_slice(&[1.0, -3.0, 3.0, -1.0]);
        assert!((energies(&series).iter().sum::<f64>() - 20.0).abs() < 1e-4);
    }
}
