//! The bytes in blocks of 1, `FACTOR`, `FACTOR`², … bins: the largest block, and how the rest are spread.
//!
//! Blocks are aligned to the first bin, and each rung feeds the next. Empty blocks are only counted.

use std::collections::VecDeque;

use crate::{numeric::Distribution, units::Timestamp};

/// How many blocks around each peak are kept for plots.
const EXCERPT_LEN: u64 = 300;

#[derive(Clone, Default)]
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

#[derive(Clone, Default)]
struct Rung {
    filling: Block,
    sizes: Distribution,
    peak: Block,
    /// The numbers and bytes of the latest blocks.
    recent: VecDeque<(u64, u64)>,
    /// `recent` as it stood once the peak had reached its middle.
    around_peak: Option<VecDeque<(u64, u64)>>,
}

impl<const FACTOR: u64> Ladder<FACTOR> {
    /// Takes the bins that hold bytes, whole or in parts, by rising number.
    #[inline]
    pub(crate) fn push(&mut self, number: u64, time: Timestamp, bytes: u64) {
        self.climb(0, number, time, bytes);
    }

    /// Takes a block as separate values, which stay in registers.
    #[inline]
    fn climb(&mut self, mut level: usize, mut number: u64, mut time: Timestamp, mut bytes: u64) {
        while bytes > 0 {
            if level == self.rungs.len() {
                self.rungs.push(Rung::default());
            }
            let rung = &mut self.rungs[level];
            if rung.filling.number == number && rung.filling.bytes > 0 {
                rung.filling.bytes += bytes;
                return;
            }
            let closed = rung.close(Block { number, bytes, time });
            (level, number, time, bytes) =
                (level + 1, closed.number / FACTOR, closed.time, closed.bytes);
        }
    }

    /// Every scale of which a series of `bins` holds a whole block.
    pub(crate) fn scales(mut self, bins: u64) -> Vec<Scale> {
        let widths = std::iter::successors(Some(1u64), |width| width.checked_mul(FACTOR));
        let widths: Vec<u64> = widths.take_while(|&width| width <= bins).collect();
        self.rungs.resize_with(self.rungs.len().max(widths.len()), Rung::default);
        let scale = |(level, &width): (usize, &u64)| {
            if self.rungs[level].filling.number < bins / width {
                let block = self.rungs[level].close(Block::default());
                self.climb(level + 1, block.number / FACTOR, block.time, block.bytes);
            }
            self.rungs[level].scale(width, bins / width)
        };
        widths.iter().enumerate().map(scale).collect()
    }
}

impl Rung {
    /// Starts on `next`, and returns the block that was filling.
    #[inline(always)]
    fn close(&mut self, next: Block) -> Block {
        let block = std::mem::replace(&mut self.filling, next);
        if block.bytes == 0 {
            return block;
        }
        self.sizes.record(block.bytes);
        if block.bytes > self.peak.bytes {
            (self.peak, self.around_peak) = (block, None);
        } else if self.around_peak.is_none() && block.number >= self.excerpt_end() {
            self.around_peak = Some(self.recent.clone());
        }
        if self.recent.len() == EXCERPT_LEN as usize {
            self.recent.pop_front();
        }
        self.recent.push_back((block.number, block.bytes));
        block
    }

    fn excerpt_end(&self) -> u64 {
        (self.peak.number + EXCERPT_LEN / 2).max(EXCERPT_LEN)
    }

    fn scale(&mut self, bins: u64, blocks: u64) -> Scale {
        self.sizes.record_times(0, blocks - self.sizes.count());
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
        #[test]
        fn every_scale_matches_a_plain_sum_of_blocks(
            bins in prop::collection::vec(prop_oneof![3 => Just(0), 1 => 1..9000u64], 0..1500),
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
