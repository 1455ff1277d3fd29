//! Means of blocks of 1, 2, 4, … values, and their variance at each of those scales.
//!
//! Each level pairs its means off and hands the pairs' means up. The sum of squares about the mean
//! of a level is that within its pairs plus twice that of the level above, so nothing cancels.

use serde::Serialize;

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

#[derive(Clone, Debug)]
pub(in crate::hurst) struct Pyramid {
    levels: Vec<Level>,
    kept: usize,
}

#[derive(Clone, Debug, Default)]
struct Level {
    count: u64,
    unpaired: Option<f64>,
    /// The sum over pairs of their squared difference.
    within_pairs: f64,
    /// All means while they are few enough to keep, and from then on the opening ones.
    means: Vec<f64>,
}

impl Pyramid {
    pub(super) fn keeping(kept: usize) -> Self {
        Self { levels: Vec::new(), kept: kept.max(OPENING) }
    }

    /// Adds `means` to the level at `depth`, and leaves them overwritten.
    pub(super) fn feed(&mut self, mut depth: usize, mut means: &mut [f64]) {
        while !means.is_empty() {
            let level = self.count_in(depth, means.len() as u64, means.iter().copied());
            let pairs = level.pair_off(means);
            means = &mut means[..pairs];
            depth += 1;
        }
    }

    pub(super) fn repeat(&mut self, value: f64, mut count: u64) {
        let mut depth = 0;
        while count > 0 {
            if self.levels.get(depth).is_some_and(|level| level.unpaired.is_some()) {
                self.feed(depth, &mut [value]);
                count -= 1;
            }
            let level = self.count_in(depth, count, std::iter::repeat(value));
            level.unpaired = (count % 2 == 1).then_some(value);
            count /= 2;
            depth += 1;
        }
    }

    fn count_in(
        &mut self,
        depth: usize,
        count: u64,
        means: impl Iterator<Item = f64>,
    ) -> &mut Level {
        if depth == self.levels.len() {
            self.levels.push(Level::default());
        }
        let level = &mut self.levels[depth];
        level.count += count;
        let keep = if level.count <= self.kept as u64 { level.count as usize } else { OPENING };
        if let Some(room) = keep.checked_sub(level.means.len()) {
            level.means.extend(means.take(room));
        } else {
            level.means.truncate(keep);
            level.means.shrink_to_fit();
        }
        level
    }

    pub(in crate::hurst) fn len(&self) -> u64 {
        self.levels.first().map_or(0, |level| level.count)
    }

    /// Every scale with two blocks or more, finest first.
    pub(in crate::hurst) fn scales(&self) -> Vec<Scale> {
        let (mut mean, mut squares) = (0.0, 0.0);
        let mut scales = Vec::new();
        for (depth, level) in self.levels.iter().enumerate().rev() {
            let blocks = level.count as f64;
            squares = 2.0 * squares + level.within_pairs / 2.0;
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
        self.finest_within(self.kept)
    }

    /// The whole series in about a thousand means at most, however much else is kept.
    pub(in crate::hurst) fn outline(&self) -> Means<'_> {
        self.finest_within(OPENING)
    }

    /// The first thousand or so means of blocks of 2^`depth` values.
    pub(in crate::hurst) fn opening(&self, depth: usize) -> Means<'_> {
        let means = self.levels.get(depth).map_or(&[][..], |level| &level.means);
        Means { m: 1 << depth, values: &means[..means.len().min(OPENING)] }
    }

    fn finest_within(&self, limit: usize) -> Means<'_> {
        let mut levels = self.levels.iter().enumerate();
        let (depth, values) = levels
            .find(|(_, level)| level.count <= limit as u64)
            .map_or((0, &[][..]), |(depth, level)| (depth, &level.means));
        Means { m: 1 << depth, values }
    }
}

impl Level {
    /// Writes the means of the pairs that `means` complete over its start, and counts them.
    fn pair_off(&mut self, means: &mut [f64]) -> usize {
        let mut within_pairs = self.within_pairs;
        let mut merge = |a: f64, b: f64| {
            within_pairs += (a - b) * (a - b);
            a + (b - a) / 2.0
        };
        let carried = usize::from(self.unpaired.is_some());
        if let Some(unpaired) = self.unpaired {
            means[0] = merge(unpaired, means[0]);
        }
        let count = means.len() + carried;
        let (pairs, odd) = (count / 2, count % 2 == 1);
        self.unpaired = means.last().copied().filter(|_| odd);
        for pair in carried..pairs {
            means[pair] = merge(means[2 * pair - carried], means[2 * pair + 1 - carried]);
        }
        self.within_pairs = within_pairs;
        pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variances_are_those_of_whole_blocks_whatever_is_left_over() {
        let series: Vec<f64> = (0..1003u32).map(|i| f64::from(i * i % 97)).collect();
        let mut pyramid = Pyramid::keeping(0);
        series.clone().chunks_mut(7).for_each(|chunk| pyramid.feed(0, chunk));
        assert_eq!(pyramid.scales().len(), 9);
        for Scale { m, variance, .. } in pyramid.scales() {
            let blocks = series.chunks_exact(m as usize);
            let means = blocks.map(|block| block.iter().sum::<f64>() / m as f64);
            let expected = statrs::statistics::Statistics::variance(means);
            assert!((variance / expected - 1.0).abs() < 1e-10, "m = {m}");
        }
    }
}
