//! The bytes in blocks of 1, `FACTOR`, `FACTOR`², … bins: the largest block, and how the rest are spread.
//!
//! Blocks are aligned to the first bin, and each rung feeds the next. Empty blocks are only counted.

use std::{hint::select_unpredictable, iter, mem};

use crate::{numeric::Histogram, units::Timestamp};

/// How many blocks around each peak are kept for plots.
const EXCERPT_LEN: u64 = 300;
/// A rung takes in this many parts at once, while its counts are in the cache.
const BATCH: usize = 1024;

pub(crate) struct Ladder<const FACTOR: u64> {
    rungs: Vec<Rung>,
}

/// What one rung saw in its whole blocks.
pub(crate) struct Scale {
    pub(crate) bins: u64,
    pub(crate) blocks: u64,
    pub(crate) peak_bytes: u64,
    /// The start of the peak block's first bin with a packet.
    pub(crate) peak_time: Timestamp,
    pub(crate) p99_bytes: u64,
    /// The bytes of the blocks around the peak.
    pub(crate) excerpt: Vec<u64>,
}

#[derive(Clone, Copy, Default)]
struct Block {
    number: u64,
    bytes: u64,
    time: Timestamp,
}

#[derive(Default)]
struct Rung {
    /// Blocks that wait to be taken in, whole or in parts.
    parts: Vec<Block>,
    sizes: Histogram,
    peak: Block,
    /// The numbers and bytes of the latest blocks.
    recent: Vec<(u64, u64)>,
    /// Those before [`Self::excerpt_end`], once that has been passed.
    around_peak: Option<Vec<(u64, u64)>>,
}

impl<const FACTOR: u64> Default for Ladder<FACTOR> {
    fn default() -> Self {
        Self { rungs: (0..=u64::MAX.ilog(FACTOR) + 1).map(|_| Rung::default()).collect() }
    }
}

impl<const FACTOR: u64> Ladder<FACTOR> {
    /// Takes bins, whole or in parts, by rising number.
    #[inline]
    pub(crate) fn push(&mut self, number: u64, time: Timestamp, bytes: u64) {
        if bytes > 0 {
            self.rungs[0].parts.push(Block { number, bytes, time });
        }
        let mut level = 0;
        while let Some([.., last]) = self.rungs[level].parts.get(BATCH..) {
            self.climb(level, last.number);
            level += 1;
        }
    }

    /// Takes in the blocks of a rung that lie before `end`, and hands them up.
    #[inline(never)]
    fn climb(&mut self, level: usize, end: u64) {
        let [rung, above] = self.rungs.get_disjoint_mut([level, level + 1]).expect("two rungs");
        let mut blocks = mem::take(&mut rung.parts);
        join_parts(&mut blocks);
        let closed = blocks.partition_point(|block| block.number < end);
        rung.take(&blocks[..closed]);
        above
            .parts
            .extend(blocks.drain(..closed).map(|it| Block { number: it.number / FACTOR, ..it }));
        rung.parts = blocks;
    }

    /// Every scale of which a series of `bins` holds a whole block.
    pub(crate) fn scales(mut self, bins: u64) -> Vec<Scale> {
        let widths = iter::successors(Some(1u64), |width| width.checked_mul(FACTOR));
        let scale = |(level, width)| {
            self.climb(level, bins / width);
            mem::take(&mut self.rungs[level]).scale(width, bins / width)
        };
        widths.take_while(|&width| width <= bins).enumerate().map(scale).collect()
    }
}

/// Adds up neighbours with one number. Where blocks end is random, so no branch depends on it.
fn join_parts(blocks: &mut Vec<Block>) {
    let Some(&(mut sum)) = blocks.first() else { return };
    let mut last = 0;
    for at in 1..blocks.len() {
        let Block { number, bytes, time } = blocks[at];
        let continues = number == sum.number;
        let bytes = bytes + select_unpredictable(continues, sum.bytes, 0);
        sum = Block { number, bytes, time: select_unpredictable(continues, sum.time, time) };
        last += usize::from(!continues);
        blocks[last] = sum;
    }
    blocks.truncate(last + 1);
}

impl Rung {
    fn take(&mut self, blocks: &[Block]) {
        self.sizes.extend(blocks.iter().map(|block| block.bytes));
        for block in blocks {
            if block.bytes > self.peak.bytes {
                (self.peak, self.around_peak) = (*block, None);
            }
        }
        self.recent.extend(blocks.iter().map(|block| (block.number, block.bytes)));
        let latest = |count: usize| count.saturating_sub(EXCERPT_LEN as usize)..count;
        let wanted = self.recent.partition_point(|block| block.0 < self.excerpt_end());
        if self.around_peak.is_none() && wanted < self.recent.len() {
            self.around_peak = Some(self.recent[latest(wanted)].to_vec());
        }
        self.recent.drain(..latest(self.recent.len()).start);
    }

    fn excerpt_end(&self) -> u64 {
        (self.peak.number + EXCERPT_LEN / 2).max(EXCERPT_LEN)
    }

    fn scale(mut self, bins: u64, blocks: u64) -> Scale {
        self.sizes.add_zeros(blocks - self.sizes.count());
        let end = self.excerpt_end().min(blocks);
        let start = end.saturating_sub(EXCERPT_LEN);
        let mut excerpt = vec![0; (end - start) as usize];
        let kept = self.around_peak.as_ref().unwrap_or(&self.recent);
        for &(number, bytes) in kept.iter().filter(|block| block.0 >= start) {
            excerpt[(number - start) as usize] = bytes;
        }
        let p99_bytes = self.sizes.quantile(0.99).unwrap_or(0);
        let Block { bytes: peak_bytes, time: peak_time, .. } = self.peak;
        Scale { bins, blocks, peak_bytes, peak_time, p99_bytes, excerpt }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(64))]
        #[test]
        fn every_scale_matches_a_plain_sum_of_blocks(
            bins in prop::collection::vec(prop_oneof![3 => Just(0), 1 => 1..9000u64], 0..9000),
        ) {
            matches_plain_sums::<2>(&bins);
            matches_plain_sums::<10>(&bins);
        }
    }

    fn matches_plain_sums<const FACTOR: u64>(bins: &[u64]) {
        let mut ladder = Ladder::<FACTOR>::default();
        for (number, &bytes) in bins.iter().enumerate() {
            ladder.push(number as u64, Timestamp::EPOCH, bytes);
        }
        let scales = ladder.scales(bins.len() as u64);
        assert_eq!(
            scales.len() as u32,
            (bins.len() as u64).checked_ilog(FACTOR).map_or(0, |top| top + 1)
        );
        for scale in scales {
            let mut blocks: Vec<u64> =
                bins.chunks_exact(scale.bins as usize).map(|block| block.iter().sum()).collect();
            assert!(blocks.windows(scale.excerpt.len()).any(|run| run == scale.excerpt));
            assert!(scale.excerpt.contains(&scale.peak_bytes));
            blocks.sort_unstable();
            assert_eq!(Some(&scale.peak_bytes), blocks.last());
            let p99 = blocks[(blocks.len() * 99).div_ceil(100) - 1];
            assert!(scale.p99_bytes.abs_diff(p99) <= p99 / 1000);
        }
    }
}
