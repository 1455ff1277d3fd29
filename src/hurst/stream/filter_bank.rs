//! The discrete wavelet transform as a filter bank: one [`FilterStage`] for each octave, which
//! passes its approximation coefficients on and reduces its detail coefficients to [`DetailSums`].
//!
//! The wavelet is Daubechies' with three vanishing moments (db3), so polynomials up to degree 2
//! give zero details. Only windows that lie wholly inside the series are used, to avoid edge
//! effects.

use super::{
    cascade::{Input, Room, Stage},
    lane_sum::{LANES, LaneSum, Row, products},
    segmented_sum::SegmentedSum,
    sparse::{MAX_OVERLAP, Sparse},
};

const TAPS: usize = 6;

pub(in crate::hurst) const LOW_PASS: [f64; TAPS] = [
    0.332_670_552_950_082_6,
    0.806_891_509_311_092_5,
    0.459_877_502_118_491_5,
    -0.135_011_020_010_254_58,
    -0.085_441_273_882_026_66,
    0.035_226_291_885_709_53,
];

/// The quadrature mirror of [`LOW_PASS`], as partial sums, so that it applies to first differences.
pub(in crate::hurst) const HIGH_PASS: [f64; TAPS - 1] = {
    let [_, b, c, d, e, f] = LOW_PASS;
    [f, f - e, f - e + d, f - e + d - c, f - e + d - c + b]
};

/// Details this far apart, and twice as far, are nearly uncorrelated unless the series is periodic.
const LAG: usize = LANES / 2;

#[derive(Clone, Debug, Default)]
pub(super) struct FilterStage {
    /// The latest details, and the number of the row that follows them.
    recent: (Row, u64),
    pub(super) details: DetailSums,
}

/// Sums over one octave's detail coefficients d.
#[derive(Clone, Debug, Default)]
pub(in crate::hurst) struct DetailSums {
    /// Σ dₖ².
    pub(in crate::hurst) squares: SegmentedSum,
    /// Σ dₖ dₖ₋₄ and Σ dₖ dₖ₋₈. A sine of any frequency shows in one or the other.
    pub(in crate::hurst) lag_products: [LaneSum; 2],
    /// The sums of the squares of those products: their variances if the details are uncorrelated.
    pub(in crate::hurst) lag_variances: [LaneSum; 2],
}

impl Stage for FilterStage {
    const OVERLAP: usize = TAPS - 2;

    fn of_constant(value: f64) -> f64 {
        approximation([value; TAPS])
    }

    fn halve(&mut self, input: Input, room: &mut Room, output: &mut Sparse) {
        halve(self, input, room, output);
    }

    fn end(&mut self, _: &Sparse, len: u64) {
        self.details.squares.add_zeros_until(Self::output_len(len));
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn halve(stage: &mut FilterStage, input: Input, room: &mut Room, output: &mut Sparse) {
    let Input { numbers, pairs, .. } = input;
    let [approximations, details] = room.rows(numbers.len() + 1);
    filter(pairs, approximations.as_flattened_mut(), details[1..].as_flattened_mut());
    output.put_rows(numbers, approximations, MAX_OVERLAP);
    input.clear_past_end(&mut details[1..]);
    details[0] = stage.recent.0;
    stage.details.squares.add_squares(numbers, &details[1..], input.windows);
    stage.details.add_lags(numbers, details, &mut stage.recent.1);
    stage.recent.0 = details[numbers.len()];
}

/// Runs both filters over every three `pairs`.
#[inline(always)]
fn filter(pairs: &[[f64; 2]], approximations: &mut [f64], details: &mut [f64]) {
    let windows = pairs.iter().zip(&pairs[1..]).zip(&pairs[2..]);
    for (((&[a, b], &[c, d]), &[e, f]), outputs) in
        windows.zip(approximations.iter_mut().zip(details))
    {
        (*outputs.0, *outputs.1) = (approximation([a, b, c, d, e, f]), detail([a, b, c, d, e, f]));
    }
}

impl DetailSums {
    /// `rows` begin with the one before those that have `numbers`, which was before `next_number`.
    #[inline(always)]
    fn add_lags(&mut self, numbers: &[u64], rows: &[Row], next_number: &mut u64) {
        /// For each lag, the factors that clear the row before: after a gap, and after none.
        static FACTORS: [[Row; 2]; 2] =
            [[[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0], [0.0; LANES]], [[1.0; LANES]; 2]];
        let (mut sums, mut variances, mut next) =
            (self.lag_products, self.lag_variances, *next_number);
        let near = rows.as_flattened()[LAG..].as_chunks().0;
        for (&number, (&row, (&near, &far))) in
            numbers.iter().zip(rows[1..].iter().zip(near.iter().zip(rows)))
        {
            let factors = &FACTORS[usize::from(number == next)];
            for (lag, old) in [near, far].into_iter().enumerate() {
                let terms = products(row, products(old, factors[lag]));
                sums[lag].add(terms);
                variances[lag].add(products(terms, terms));
            }
            next = number + 1;
        }
        (self.lag_products, self.lag_variances, *next_number) = (sums, variances, next);
    }
}

#[inline(always)]
fn approximation(window: [f64; TAPS]) -> f64 {
    (0..TAPS).map(|i| LOW_PASS[i] * window[i]).sum()
}

#[inline(always)]
fn detail(window: [f64; TAPS]) -> f64 {
    (0..TAPS - 1).map(|i| HIGH_PASS[i] * (window[i + 1] - window[i])).sum()
}

#[cfg(test)]
mod tests {
    use super::super::Stream;

    fn energies(series: &[f64]) -> Vec<f64> {
        let mut stream = Stream::with_copy_len(0);
        series.iter().for_each(|&value| stream.push(value));
        let stats = stream.finish();
        let sums =
            stats.details.iter().map(|octave| octave.squares.iter().map(|(_, sum)| sum).sum());
        sums.map(|sum: f64| sum * stats.unit.powi(2)).collect()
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
