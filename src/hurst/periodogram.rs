//! The periodogram, I(λ) = |Σ xₜ e^(−iλt)|² / n.

use realfft::RealFftPlanner;

/// I at the frequencies 2πk/`len` for k = 0 … `len`/2, of `values` padded with zeros to `len`.
pub(super) fn periodogram(values: impl ExactSizeIterator<Item = f64>, len: usize) -> Vec<f64> {
    let n = values.len() as f64;
    let fft = RealFftPlanner::new().plan_fft_forward(len);
    let mut input: Vec<f64> = values.chain(std::iter::repeat(0.0)).take(len).collect();
    let mut output = fft.make_output_vec();
    fft.process(&mut input, &mut output).expect("the buffers have the lengths of the plan");
    output.iter().map(|z| z.norm_sqr() / n).collect()
}
