//! Detrended fluctuation analysis: in blocks of m values, the root mean square distance of the
//! series' running sum from its own straight line grows as m^H.
//!
//! It assumes that the level is steady within a block, and goes on past H = 1: a random walk gives
//! 1.5.

use super::block_lengths;
use crate::numeric::Line;

pub(super) fn hurst(series: &[f64]) -> Option<f64> {
    let point = |m: usize| {
        let blocks = series.chunks_exact(m);
        let mean_square = blocks.clone().map(fluctuation).sum::<f64>() / blocks.len() as f64;
        ((m as f64).ln(), mean_square.ln() / 2.0)
    };
    Line::fit(block_lengths(8, series.len(), 8).map(point)).map(|line| line.slope)
}

/// The mean square distance of a block's running sum from its least-squares line.
fn fluctuation(block: &[f64]) -> f64 {
    let m = block.len() as f64;
    let (mut y, mut x) = (0.0, (1.0 - m) / 2.0);
    let (mut sum_y, mut sum_xy, mut sum_yy) = (0.0, 0.0, 0.0);
    for value in block {
        // A constant only tilts the line, and taking one out keeps the sums small.
        y += value - block[0];
        sum_y += y;
        sum_xy += x * y;
        sum_yy += y * y;
        x += 1.0;
    }
    let sum_xx = m * (m * m - 1.0) / 12.0;
    (sum_yy - sum_y * sum_y / m - sum_xy * sum_xy / sum_xx) / m
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zigzag_lies_a_known_distance_from_its_line() {
        // The running sum 0, 1, 0 has the line y = ⅓, and squared distances 1/9, 4/9 and 1/9.
        assert!((fluctuation(&[0.0, 1.0, -1.0]) - 2.0 / 9.0).abs() < 1e-12);
    }
}
