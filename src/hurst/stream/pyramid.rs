//! Means of blocks of 1, 2, 4, … values, and their variance at each of those scales.
//!
//! Each level pairs its means off and hands the pairs' means up. The sum of squares about the mean
//! of a level is that within its pairs plus twice that of the level above, so nothing cancels.

use std::iter;

use serde::Serialize;

use super::{cascade, sum::Sum};

/// How many of a level's first means outlive the rest, to look for cycles in.
const OPENING: usize = 1024;

/// The sample variance of the means of whole blocks of `m` values.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Scale {
    pub(crate) m: u64,
    pub(crate) variance: f64,
    pub(crate) blocks: u64,
}

/// Means of consecutive blocks of `m` values, from the start of the series.
#[derive(Clone, Copy, Debug)]
pub(in crate::hurst) struct Means<'a> {
    pub(in crate::hurst) m: u64,
    pub(in crate::hurst) values: &'a [f64],
}

/// The finest level first.
pub(in crate::hurst) struct Pyramid(pub(super) Vec<Level>);

#[derive(Clone, Debug, Default)]
pub(super) struct Level {
    count: u64,
    unpaired: Option<f64>,
    /// The sum over pairs of their squared difference.
    within_pairs: Sum,
    /// All means while there are no more than `kept`, and from then on the opening ones.
    means: Vec<f64>,
    kept: usize,
}

impl Pyramid {
    pub(in crate::hurst) fn len(&self) -> u64 {
        self.0.first().map_or(0, |level| level.count)
    }

    /// Every scale with two blocks or more, finest first.
    pub(in crate::hurst) fn scales(&self) -> Vec<Scale> {
        let (mut mean, mut squares) = (0.0, 0.0);
        let mut scales = Vec::new();
        for (depth, level) in self.0.iter().enumerate().rev() {
            let blocks = level.count as f64;
            squares = 2.0 * squares + level.within_pairs.total() / 2.0;
            if let Some(last) = level.unpaired {
                squares += (last - mean).powi(2) * (blocks - 1.0) / blocks;
                mean += (last - mean) / blocks;
            }
            if level.count >= 2 {
                let variance = squares / (blocks - 1.0);
                scales.push(Scale { m: 1 << depth, variance, blocks: level.count });
            }
        }
        scales.reverse();
        scales
    }

    /// The whole series at the finest scale that is kept.
    pub(in crate::hurst) fn copy(&self) -> Means<'_> {
        self.finest(Level::is_kept)
    }

    /// The whole series in about a thousand means at most, however much else is kept.
    pub(in crate::hurst) fn outline(&self) -> Means<'_> {
        self.finest(|level| level.count <= OPENING as u64)
    }

    /// The first thousand or so means of blocks of 2^`depth` values.
    pub(in crate::hurst) fn opening(&self, depth: usize) -> Means<'_> {
        let means = self.0.get(depth).map_or(&[][..], |level| &level.means);
        Means { m: 1 << depth, values: &means[..means.len().min(OPENING)] }
    }

    fn finest(&self, fits: impl Fn(&Level) -> bool) -> Means<'_> {
        let mut levels = self.0.iter().enumerate();
        let (depth, values) = levels
            .find(|(_, level)| fits(level))
            .map_or((0, &[][..]), |(depth, level)| (depth, &level.means));
        Means { m: 1 << depth, values }
    }
}

impl Level {
    pub(super) fn keeping(kept: usize) -> Self {
        Self { kept: kept.max(OPENING), ..Self::default() }
    }

    fn count_in(&mut self, count: u64, means: impl Iterator<Item = f64>) {
        self.count += count;
        let keep = if self.is_kept() { self.count as usize } else { OPENING };
        if let Some(room) = keep.checked_sub(self.means.len()) {
            self.means.extend(means.take(room));
        } else {
            self.means.truncate(keep);
            self.means.shrink_to_fit();
        }
    }

    fn is_kept(&self) -> bool {
        self.count <= self.kept as u64
    }
}

impl cascade::Level for Level {
    const OVERLAP: usize = 0;
    const MEMORY: usize = 0;

    fn halve(&mut self, input: &[f64], output: &mut Vec<f64>) {
        self.count_in(input.len() as u64, input.iter().copied());
        let ((pairs, odd), start) = (input.as_chunks(), output.len());
        output.resize(start + pairs.len(), 0.0);
        pair_off(pairs, &mut output[start..], &mut self.within_pairs);
        self.unpaired = odd.first().copied();
    }

    fn skip(&mut self, value: f64, count: u64) -> f64 {
        self.count_in(count, iter::repeat(value));
        value
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn pair_off(pairs: &[[f64; 2]], means: &mut [f64], within_pairs: &mut Sum) {
    for (mean, &[a, b]) in means.iter_mut().zip(pairs) {
        *mean = b - a;
    }
    within_pairs.add(means, means, |a, b| a * b);
    for (mean, &[a, _]) in means.iter_mut().zip(pairs) {
        *mean = a + *mean / 2.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variances_are_those_of_whole_blocks_whatever_is_left_over() {
        let series: Vec<f64> = (0..1003u32).map(|i| f64::from(i * i % 97)).collect();
        let mut levels = cascade::Cascade::new(Level::keeping(0));
        series.chunks(7).for_each(|chunk| levels.feed(chunk, 0));
        let pyramid = Pyramid(levels.finish());
        assert_eq!(pyramid.scales().len(), 9);
        for Scale { m, variance, .. } in pyramid.scales() {
            let blocks = series.chunks_exact(m as usize);
            let means = blocks.map(|block| block.iter().sum::<f64>() / m as f64);
            let expected = statrs::statistics::Statistics::variance(means);
            assert!((variance / expected - 1.0).abs() < 1e-10, "m = {m}");
        }
    }
}
