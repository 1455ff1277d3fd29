//! Sums of bytes over blocks of 1, `FACTOR`, `FACTOR`², … bins, with the largest sum and the 99th
//! percentile at each of these scales.
//!
//! Blocks count from the first bin. A level keeps only where each of its blocks starts in the running
//! total, so the level above is a selection of those starts. Empty blocks are not stored, and are
//! counted at the end.

use std::{iter, mem};

use crate::{
    numeric::{BatchCounter, Distribution},
    units::Timestamp,
};

/// How many blocks around each peak are kept for plots.
const EXCERPT_LEN: u64 = 300;
/// A level takes in this many blocks at once, while its counts are in the cache.
const BATCH: usize = 1024;

pub(crate) struct BlockSums<const FACTOR: u64> {
    levels: Vec<Level>,
    total_bytes: u64,
}

/// The statistics of the whole blocks of one scale.
pub(crate) struct BlockStats {
    pub(crate) bins: u64,
    pub(crate) blocks: u64,
    pub(crate) peak_bytes: u64,
    /// The start of the peak block's first bin with a packet.
    pub(crate) peak_time: Timestamp,
    pub(crate) p99_bytes: u64,
    /// The bytes of each block that has any.
    pub(crate) sizes: BatchCounter,
    /// The bytes of the blocks around the peak.
    pub(crate) excerpt: Vec<u64>,
    /// The time of the first bin after the last whole block, and the bytes from there on.
    pub(crate) rest: Option<(Timestamp, u64)>,
}

/// The start of a block that is not empty. It ends where the next one starts.
#[derive(Clone, Copy, Default)]
struct Start {
    number: u64,
    bytes_before: u64,
    time: Timestamp,
}

#[derive(Default)]
struct Level {
    /// Up to `counted`, the latest blocks that are done with. Up to `len`, those that wait.
    starts: Vec<Start>,
    counted: usize,
    len: usize,
    /// The number after that of the last start.
    next_number: u64,
    sizes: BatchCounter,
    peak: Start,
    /// The starts of the excerpt around the peak and one more, once it has been passed.
    around_peak: Option<Vec<Start>>,
}

impl<const FACTOR: u64> Default for BlockSums<FACTOR> {
    fn default() -> Self {
        let levels = (0..=u64::MAX.ilog(FACTOR) + 1).map(|_| Level::default()).collect();
        Self { levels, total_bytes: 0 }
    }
}

impl<const FACTOR: u64> BlockSums<FACTOR> {
    /// Adds bytes, each with its time and the number of its finest block. Numbers must not fall.
    #[inline(always)]
    pub(crate) fn extend(
        &mut self,
        mut parts: impl ExactSizeIterator<Item = (u64, Timestamp, u64)>,
    ) {
        while parts.len() > 0 {
            let (count, mut total) = (parts.len().min(BATCH), self.total_bytes);
            let starts = parts.by_ref().take(count).filter(|part| part.2 > 0).map(
                |(number, time, bytes)| {
                    total += bytes;
                    Start { number, bytes_before: total - bytes, time }
                },
            );
            self.levels[0].select(count, starts);
            self.total_bytes = total;
            self.roll_up_batches();
        }
    }

    fn roll_up_batches(&mut self) {
        let mut level = 0;
        while self.levels[level].len > self.levels[level].counted + BATCH {
            let done = self.levels[level].len - 1;
            self.pass_up(level, done);
            self.levels[level].count_until(done);
            self.levels[level].forget_old();
            level += 1;
        }
    }

    /// Shows the next level those starts of `level` that wait before `end`.
    #[inline(never)]
    fn pass_up(&mut self, level: usize, end: usize) {
        let [finer, coarser] =
            self.levels.get_disjoint_mut([level, level + 1]).expect("two levels");
        let starts = &finer.starts[finer.counted..end];
        coarser.select(
            starts.len(),
            starts.iter().map(|&it| Start { number: it.number / FACTOR, ..it }),
        );
    }

    /// Every scale of which a series of `bins` holds a whole block.
    pub(crate) fn scales(mut self, bins: u64) -> Vec<BlockStats> {
        let widths = iter::successors(Some(1u64), |width| width.checked_mul(FACTOR));
        let scale = |(level, width): (usize, u64)| {
            self.pass_up(level, self.levels[level].len);
            mem::take(&mut self.levels[level]).scale(width, bins / width, self.total_bytes)
        };
        widths.take_while(|&width| width <= bins).enumerate().map(scale).collect()
    }
}

/// Each of `starts` but the last, with the bytes of its block.
fn blocks(starts: &[Start]) -> impl Iterator<Item = (&Start, u64)> {
    starts.windows(2).map(|pair| (&pair[0], pair[1].bytes_before - pair[0].bytes_before))
}

impl Level {
    /// Keeps the first of each number, among up to `count` of `starts`. It has no branch, as the ends
    /// of blocks are unpredictable.
    #[inline(always)]
    fn select(&mut self, count: usize, starts: impl Iterator<Item = Start>) {
        if self.starts.len() < self.len + count {
            self.starts.resize(self.len + count, Start::default());
        }
        let (kept, mut len, mut next_number) = (&mut self.starts[..], self.len, self.next_number);
        for start in starts {
            kept[len] = start;
            len += usize::from(start.number >= next_number);
            next_number = start.number + 1;
        }
        (self.len, self.next_number) = (len, next_number);
    }

    /// Counts the blocks that wait before the start at `end`.
    #[inline(never)]
    fn count_until(&mut self, end: usize) {
        let (new, peak_bytes) = (&self.starts[self.counted..=end], self.sizes.max());
        self.sizes.extend(blocks(new).map(|block| block.1));
        let max = Some(self.sizes.max()).filter(|&max| max > peak_bytes);
        if let Some((&peak, _)) = max.and_then(|max| blocks(new).find(|block| block.1 == max)) {
            (self.peak, self.around_peak) = (peak, None);
        }
        self.counted = end;
        if self.around_peak.is_none() && self.starts[end].number >= self.excerpt_end() {
            let past = self.starts[..end].partition_point(|it| it.number < self.excerpt_end());
            let first = past.saturating_sub(EXCERPT_LEN as usize);
            self.around_peak = Some(self.starts[first..=past].to_vec());
        }
    }

    /// Keeps only as many counted blocks as an excerpt can need.
    fn forget_old(&mut self) {
        let old = self.counted.saturating_sub(EXCERPT_LEN as usize);
        self.starts.copy_within(old..self.len, 0);
        (self.counted, self.len) = (self.counted - old, self.len - old);
    }

    fn excerpt_end(&self) -> u64 {
        (self.peak.number + EXCERPT_LEN / 2).max(EXCERPT_LEN)
    }

    /// For a series of `count` whole blocks of so many `bins`, which with the rest has `total_bytes`.
    fn scale(mut self, bins: u64, count: u64, total_bytes: u64) -> BlockStats {
        self.starts.truncate(self.len);
        let whole = self.starts.partition_point(|it| it.number < count);
        let rest = self.starts.get(whole).map(|it| (it.time, total_bytes - it.bytes_before));
        self.starts.push(Start { number: count, bytes_before: total_bytes, ..Start::default() });
        self.count_until(whole);
        let mut sizes = Distribution::default();
        sizes.add(&self.sizes);
        sizes.record(0, count - sizes.count());
        let end = self.excerpt_end().min(count);
        let start = end.saturating_sub(EXCERPT_LEN);
        let mut excerpt = vec![0; (end - start) as usize];
        let kept = self.around_peak.as_deref().unwrap_or(&self.starts[..=whole]);
        for (block, bytes) in blocks(kept).filter(|block| block.0.number >= start) {
            excerpt[(block.number - start) as usize] = bytes;
        }
        let (peak_bytes, peak_time) = (self.sizes.max(), self.peak.time);
        let (p99_bytes, sizes) = (sizes.quantile(0.99).unwrap_or(0), self.sizes);
        BlockStats { bins, blocks: count, peak_bytes, peak_time, p99_bytes, sizes, excerpt, rest }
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
        let mut sums = BlockSums::<FACTOR>::default();
        sums.extend(
            bins.iter().enumerate().map(|(at, &bytes)| (at as u64, Timestamp::EPOCH, bytes)),
        );
        let scales = sums.scales(bins.len() as u64);
        assert_eq!(
            scales.len() as u32,
            (bins.len() as u64).checked_ilog(FACTOR).map_or(0, |top| top + 1)
        );
        for scale in scales {
            let mut blocks: Vec<u64> =
                bins.chunks_exact(scale.bins as usize).map(|block| block.iter().sum()).collect();
            assert!(blocks.windows(scale.excerpt.len()).any(|run| run == scale.excerpt));
            let rest = bins.chunks_exact(scale.bins as usize).remainder().iter().sum::<u64>();
            assert_eq!(scale.rest.map_or(0, |rest| rest.1), rest);
            assert!(scale.excerpt.contains(&scale.peak_bytes));
            blocks.sort_unstable();
            assert_eq!(Some(&scale.peak_bytes), blocks.last());
            let p99 = blocks[(blocks.len() * 99).div_ceil(100) - 1];
            assert!(scale.p99_bytes.abs_diff(p99) <= p99 / 1000);
        }
    }
}
