//! A [`Pyramid`] of the means of blocks of 1, 2, 4, … values, and their variance at each scale.
//!
//! Each [`MeanStage`] averages pairs and passes the averages on. Its sum of squared deviations is
//! that within its pairs plus twice that of the next stage, which avoids cancellation.

use serde::Serialize;

use super::{
    cascade::{Input, Room, Stage},
    lane_sum::{LANES, LaneSum},
    sparse::{BLOCK_LEN, Sparse},
};

/// A stage always keeps this many of its first means, for the search for cycles.
const PREFIX_LEN: usize = 1024;

/// The sample variance of the means of whole blocks of `m` values.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct BlockVariance {
    pub(crate) m: u64,
    pub(crate) variance: f64,
    pub(crate) blocks: u64,
}

/// Means of consecutive blocks of `m` values, from the start of the series.
#[derive(Clone, Copy, Debug)]
pub(in crate::hurst) struct BlockMeans<'a> {
    pub(in crate::hurst) m: u64,
    pub(in crate::hurst) values: &'a [f64],
}

/// The finest stage first.
pub(in crate::hurst) struct Pyramid(pub(super) Vec<MeanStage>);

#[derive(Clone, Debug, Default)]
pub(super) struct MeanStage {
    count: u64,
    unpaired: Option<f64>,
    /// The sum over pairs of their squared difference.
    within_pairs: LaneSum,
    /// All means while there are at most `max_len`, and after that only the first `PREFIX_LEN`.
    means: Vec<f64>,
    max_len: usize,
}

impl Pyramid {
    pub(in crate::hurst) fn len(&self) -> u64 {
        self.0.first().map_or(0, |stage| stage.count)
    }

    /// Every scale with two blocks or more, finest first.
    pub(in crate::hurst) fn scales(&self) -> Vec<BlockVariance> {
        let (mut mean, mut squares) = (0.0, 0.0);
        let mut scales = Vec::new();
        for (depth, stage) in self.0.iter().enumerate().rev() {
            let blocks = stage.count as f64;
            squares = 2.0 * squares + stage.within_pairs.total() / 2.0;
            if let Some(last) = stage.unpaired {
                squares += (last - mean).powi(2) * (blocks - 1.0) / blocks;
                mean += (last - mean) / blocks;
            }
            if stage.count >= 2 {
                let variance = squares / (blocks - 1.0);
                scales.push(BlockVariance { m: 1 << depth, variance, blocks: stage.count });
            }
        }
        scales.reverse();
        scales
    }

    /// The whole series at the finest scale that is kept.
    pub(in crate::hurst) fn copy(&self) -> BlockMeans<'_> {
        self.means_at(self.0.iter().position(MeanStage::is_complete).unwrap_or(0))
    }

    /// The whole series in at most `PREFIX_LEN` block means, whatever the length of the copy.
    pub(in crate::hurst) fn overview(&self) -> BlockMeans<'_> {
        self.means_at(self.0.iter().position(|stage| stage.count <= PREFIX_LEN as u64).unwrap_or(0))
    }

    /// The first `PREFIX_LEN` means of blocks of 2^`depth` values.
    pub(in crate::hurst) fn prefix(&self, depth: usize) -> BlockMeans<'_> {
        let BlockMeans { m, values } = self.means_at(depth);
        BlockMeans { m, values: &values[..values.len().min(PREFIX_LEN)] }
    }

    fn means_at(&self, depth: usize) -> BlockMeans<'_> {
        BlockMeans { m: 1 << depth, values: self.0.get(depth).map_or(&[], |stage| &stage.means) }
    }
}

impl MeanStage {
    pub(super) fn with_copy_len(max_len: usize) -> Self {
        Self { max_len: max_len.max(PREFIX_LEN), ..Self::default() }
    }

    /// Notes that there are at least `count` means, and fills up those that it keeps with `value`.
    fn reach(&mut self, count: u64, value: f64) {
        self.count = count;
        self.means.resize(if self.is_complete() { count as usize } else { PREFIX_LEN }, value);
    }

    fn is_complete(&self) -> bool {
        self.count <= self.max_len as u64
    }
}

impl Stage for MeanStage {
    const OVERLAP: usize = 0;

    fn of_constant(value: f64) -> f64 {
        value
    }

    fn halve(&mut self, input: Input, room: &mut Room, output: &mut Sparse) {
        for (number, pairs) in input.numbers.iter().zip(input.pairs.chunks(LANES)) {
            let start = number * BLOCK_LEN as u64;
            if !self.is_complete() || start / 2 > input.windows {
                break;
            }
            self.reach(start, input.background);
            if self.is_complete() {
                self.means.extend(pairs.as_flattened());
            } else {
                self.means.shrink_to_fit();
            }
        }
        pair_off(input, room, output, &mut self.within_pairs);
    }

    fn end(&mut self, rest: &Sparse, len: u64) {
        self.reach(len, rest.background());
        self.unpaired = (len % 2 == 1).then(|| rest.at(len - 1));
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn pair_off(input: Input, room: &mut Room, output: &mut Sparse, within_pairs: &mut LaneSum) {
    let [means, differences] = room.rows(input.numbers.len());
    let outputs = means.as_flattened_mut().iter_mut().zip(differences.as_flattened_mut());
    for (&[a, b], (mean, difference)) in input.pairs.iter().zip(outputs) {
        (*mean, *difference) = (a + (b - a) / 2.0, b - a);
    }
    output.put_rows(input.numbers, means, MeanStage::OVERLAP);
    input.clear_past_end(differences);
    within_pairs.add_squares(differences);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variances_are_those_of_whole_blocks_whatever_is_left_over() {
        let series: Vec<f64> = (0..1003u32).map(|i| f64::from(i * i % 97)).collect();
        let mut stream = super::super::Stream::with_copy_len(0);
        series.iter().for_each(|&value| stream.push(value));
        let pyramid = stream.finish().pyramid;
        assert_eq!(pyramid.scales().len(), 9);
        for BlockVariance { m, variance, .. } in pyramid.scales() {
            let blocks = series.chunks_exact(m as usize);
            let means = blocks.map(|block| block.iter().sum::<f64>() / m as f64);
            let expected = statrs::statistics::Statistics::variance(means);
            assert!((variance / expected - 1.0).abs() < 1e-10, "m = {m}");
        }
    }
}
