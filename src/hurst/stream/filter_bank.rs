//! The discrete wavelet transform, one octave above the other, reduced to sums as it goes.
//!
//! The wavelet is Daubechies' with three vanishing moments, so constants, ramps and parabolas leave
//! no details. Only windows that lie wholly inside the series are used: there are no edge effects.

use super::stretches::Stretches;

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

/// After this many equal values an octave has forgotten everything before them.
const MEMORY: usize = TAPS + 4 * LAG;

#[derive(Clone, Debug, Default)]
pub(in crate::hurst) struct FilterBank {
    octaves: Vec<Octave>,
    smooth: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
struct Octave {
    /// Input that the next window needs.
    input: Vec<f64>,
    /// The latest details, as far back as the lags reach.
    recent: Vec<f64>,
    details: Details,
}

/// What is kept of one octave's details d.
#[derive(Clone, Debug, Default)]
pub(in crate::hurst) struct Details {
    /// Σ dₖ².
    pub(in crate::hurst) squares: Stretches,
    /// Σ dₖ dₖ₋₄ and Σ dₖ dₖ₋₈. A sine of any frequency shows in one or the other.
    pub(in crate::hurst) echoes: [f64; 2],
    /// The sums of the squares of those products, which are their variances by chance.
    pub(in crate::hurst) echo_variances: [f64; 2],
}

impl FilterBank {
    /// Adds `values`, and then the last of them `repeats` times more.
    pub(super) fn feed(&mut self, values: &[f64], mut repeats: u64) {
        let Some(mut last) = values.last().copied() else { return };
        self.smooth.clear();
        self.smooth.extend_from_slice(values);
        for depth in 0.. {
            let skipped = repeats.saturating_sub(MEMORY as u64) / 2;
            self.smooth.extend(std::iter::repeat_n(last, (repeats - 2 * skipped) as usize));
            if self.smooth.is_empty() {
                break;
            }
            if depth == self.octaves.len() {
                self.octaves.push(Octave { recent: vec![0.0; 2 * LAG], ..Octave::default() });
            }
            let octave = &mut self.octaves[depth];
            octave.filter(&mut self.smooth);
            octave.details.squares.add_zeros(skipped);
            (last, repeats) = (smooth([last; TAPS]), skipped);
        }
    }

    /// The details of octaves 1, 2, …, at scales of 2, 4, … values.
    pub(in crate::hurst) fn octaves(&self) -> impl Iterator<Item = &Details> {
        self.octaves.iter().map(|octave| &octave.details)
    }
}

impl Octave {
    /// Takes in `values`, and replaces them with the input of the next octave.
    fn filter(&mut self, values: &mut Vec<f64>) {
        self.input.extend_from_slice(values);
        let (pairs, _) = self.input.as_chunks::<2>();
        let windows = pairs.len().saturating_sub(2);
        values.truncate(windows);
        self.recent.resize(2 * LAG + windows, 0.0);
        if windows > 0 {
            convolve(pairs, values, &mut self.recent[2 * LAG..]);
        }
        self.details.add(&self.recent);
        self.input.drain(..2 * windows);
        self.recent.drain(..windows);
    }
}

impl Details {
    /// Adds the details that follow the history at the start of `recent`.
    fn add(&mut self, recent: &[f64]) {
        self.squares.add_squares(&recent[2 * LAG..]);
        let (mut echoes, mut variances) = (self.echoes, self.echo_variances);
        for d in recent.windows(2 * LAG + 1) {
            for (lag, product) in [d[LAG], d[0]].map(|old| old * d[2 * LAG]).into_iter().enumerate()
            {
                echoes[lag] += product;
                variances[lag] += product * product;
            }
        }
        (self.echoes, self.echo_variances) = (echoes, variances);
    }
}

/// Runs both filters over every three `pairs`. In this form, the compiler takes two at a time.
fn convolve(pairs: &[[f64; 2]], smooths: &mut [f64], details: &mut [f64]) {
    let windows = pairs.iter().zip(&pairs[1..]).zip(&pairs[2..]);
    for (((&[a, b], &[c, d]), &[e, f]), outputs) in windows.zip(smooths.iter_mut().zip(details)) {
        (*outputs.0, *outputs.1) = (smooth([a, b, c, d, e, f]), detail([a, b, c, d, e, f]));
    }
}

fn smooth(window: [f64; TAPS]) -> f64 {
    (0..TAPS).map(|i| LOW_PASS[i] * window[i]).sum()
}

fn detail(window: [f64; TAPS]) -> f64 {
    (0..TAPS - 1).map(|i| HIGH_PASS[i] * (window[i + 1] - window[i])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn energies(series: &[f64]) -> Vec<f64> {
        let mut bank = FilterBank::default();
        bank.feed(series, 0);
        bank.octaves().map(|details| details.squares.iter().map(|(_, sum)| sum).sum()).collect()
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
