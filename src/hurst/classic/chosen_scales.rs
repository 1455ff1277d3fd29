//! Aggregated variance over scales that the user names, which need not be powers of two.

use std::str::FromStr;

use super::aggregated_variance::AggregatedVariance;
use crate::{
    hurst::stream::{BlockVariance, Normalizer},
    units::parse_count,
};

/// A range with more block lengths than this takes them by doubling, and not one by one.
const MAX_LENGTHS: u64 = 100;

/// The variance of block means for each length in a range, such as `1..10`.
#[derive(Clone, Debug)]
pub(crate) struct ChosenScales {
    normalizer: Normalizer,
    blocks: Vec<Blocks>,
    len: u64,
    total: f64,
}

/// Welford's running mean and sum of squares, over the means of blocks of `m` values.
#[derive(Clone, Copy, Debug, Default)]
struct Blocks {
    m: u64,
    count: u64,
    /// The sum of the series up to the end of the last whole block.
    total: f64,
    mean: f64,
    squares: f64,
}

impl FromStr for ChosenScales {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HINT: &str =
            "give the shortest and a longer block length, from 1 up, such as 1..10 or 16..4096";
        let (from, to) = text.split_once("..").ok_or(HINT)?;
        // The end is included anyway. A third dot would read as a decimal point.
        match [from, to.trim_start_matches(['=', '.'])].map(parse_count) {
            [Ok(from @ 1..), Ok(to)] if from < to => Ok(Self::new(from, to)),
            _ => Err(HINT),
        }
    }
}

impl ChosenScales {
    fn new(from: u64, to: u64) -> Self {
        let next = |&m: &u64| {
            (m < to).then(|| to.min(if to - from < MAX_LENGTHS { m + 1 } else { 2 * m }))
        };
        let blocks =
            std::iter::successors(Some(from), next).map(|m| Blocks { m, ..Blocks::default() });
        Self { normalizer: Normalizer::default(), blocks: blocks.collect(), len: 0, total: 0.0 }
    }

    pub(crate) fn extend_from_slice(&mut self, values: &[f64]) {
        let mut totals = values.to_vec();
        for value in &mut totals {
            self.total += self.normalizer.normalize(*value);
            *value = self.total;
        }
        for blocks in &mut self.blocks {
            let first_end = (blocks.count + 1) * blocks.m - self.len - 1;
            for &total in totals.iter().skip(first_end as usize).step_by(blocks.m as usize) {
                blocks.end_at(total);
            }
        }
        self.len += values.len() as u64;
    }

    /// Whether the series fills two blocks of every length.
    pub(in crate::hurst) fn are_filled(&self) -> bool {
        self.blocks.iter().all(|blocks| blocks.count >= 2)
    }

    pub(in crate::hurst) fn fit(&self) -> AggregatedVariance {
        let scale = |&Blocks { m, count, squares, .. }: &Blocks| BlockVariance {
            m,
            variance: squares / (count - 1) as f64,
            blocks: count,
        };
        let scales: Vec<_> = self.blocks.iter().filter(|it| it.count >= 2).map(scale).collect();
        AggregatedVariance::of_first(scales.len(), scales).scaled_by(self.normalizer.unit())
    }
}

impl Blocks {
    fn end_at(&mut self, total: f64) {
        let mean = (total - self.total) / self.m as f64;
        let deviation = mean - self.mean;
        self.total = total;
        self.count += 1;
        self.mean += deviation / self.count as f64;
        self.squares += deviation * (mean - self.mean);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_block_means_of_a_ramp_have_a_known_variance() {
        let mut chosen: ChosenScales = "1..10".parse().unwrap();
        let series: Vec<f64> = (0..50).map(f64::from).collect();
        series.chunks(7).for_each(|chunk| chosen.extend_from_slice(chunk));
        assert_eq!(chosen.fit().scales.len(), 10);
        for BlockVariance { m, variance, .. } in chosen.fit().scales {
            // k values that lie m apart have a sample variance of m² k(k + 1)/12.
            let k = 50 / m;
            assert!((variance - (m * m * k * (k + 1)) as f64 / 12.0).abs() < 1e-9, "m = {m}");
        }
    }

    #[test]
    fn a_wide_range_doubles_up_to_its_end() {
        let chosen: ChosenScales = "100..1k".parse().unwrap();
        let lengths: Vec<u64> = chosen.blocks.iter().map(|blocks| blocks.m).collect();
        assert_eq!(lengths, [100, 200, 400, 800, 1000]);
    }
}
