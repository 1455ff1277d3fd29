//! A [`Sparse`] series: blocks of values, of which those that were never written to are left out.

use bytemuck::{Pod, Zeroable};

use super::lane_sum::{LANES, Row};

/// A block halves to one row, so a term's lane in a sum follows from its place in the series.
pub(super) const BLOCK_LEN: usize = 2 * LANES;
/// A filter may reach this far from one block into the next.
pub(super) const MAX_OVERLAP: usize = 4;

/// Two rows. Vector loads are faster from within one cache line.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Block([Row; 2]);

/// A block is also kept if the next was written to within the filter's overlap. So the kept blocks
/// can be filtered as if none lay between them.
#[derive(Clone, Debug, Default)]
pub(super) struct Sparse {
    /// The value of each place that was not written to.
    background: f64,
    /// Those that are kept, and then spare ones that hold the background.
    blocks: Vec<Block>,
    /// The place of each block in the series.
    numbers: Vec<u64>,
    tip: Tip,
    /// The place after the last that was written to.
    end: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Tip {
    /// How many blocks are kept.
    kept: usize,
    /// The number after that of the last one.
    next_number: u64,
}

impl Sparse {
    /// Writes `value` at a `place` after all so far.
    #[inline(always)]
    pub(super) fn put(&mut self, place: u64, value: f64) {
        self.reserve(2);
        let (number, offset) = (place / BLOCK_LEN as u64, place as usize % BLOCK_LEN);
        let at = self.tip.keep(&mut self.numbers, number, Some(offset < MAX_OVERLAP));
        self.blocks[at].0.as_flattened_mut()[offset] = value;
        self.end = place + 1;
    }

    /// Writes `rows` at these rising `numbers`, for a filter with this `overlap`.
    #[inline(always)]
    pub(super) fn put_rows(&mut self, numbers: &[u64], rows: &[Row], overlap: usize) {
        let Some((first, last)) = numbers.first().zip(numbers.last()) else { return };
        self.reserve(((last - first) / 2 + 3).min(2 * numbers.len() as u64) as usize);
        let (mut tip, kept_numbers) = (self.tip, &mut self.numbers[..]);
        let blocks = &mut self.blocks[..kept_numbers.len()];
        for (&number, row) in numbers.iter().zip(rows) {
            let half = number as usize % 2;
            let at = tip.keep(kept_numbers, number / 2, (overlap > 0).then_some(half == 0));
            blocks[at].0[half] = *row;
        }
        (self.tip, self.end) = (tip, (last + 1) * LANES as u64);
    }

    /// Makes room for so many `blocks` more, and a spare one.
    #[inline(always)]
    fn reserve(&mut self, blocks: usize) {
        if self.tip.kept + blocks >= self.numbers.len() {
            self.grow(self.tip.kept + blocks + 1);
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        self.blocks.resize(len, Block([[self.background; LANES]; 2]));
        self.numbers.resize(len, 0);
    }

    pub(super) fn background(&self) -> f64 {
        self.background
    }

    /// It holds from the last written place on.
    #[inline(always)]
    pub(super) fn set_background(&mut self, value: f64) {
        if value.to_bits() != self.background.to_bits() {
            self.refill(value);
        }
    }

    #[cold]
    fn refill(&mut self, value: f64) {
        let written = self.tip.kept * BLOCK_LEN - self.end.wrapping_neg() as usize % BLOCK_LEN;
        bytemuck::cast_slice_mut(&mut self.blocks)[written..].fill(value);
        self.background = value;
    }

    /// The numbers of the kept blocks.
    pub(super) fn numbers(&self) -> &[u64] {
        &self.numbers[..self.tip.kept]
    }

    /// Those of the kept blocks, and of at least one more unless there are none.
    pub(super) fn values(&self) -> &[f64] {
        bytemuck::cast_slice(&self.blocks)
    }

    /// The value at `place`, which is not in a block that was removed.
    pub(super) fn at(&self, place: u64) -> f64 {
        let block = self.numbers().binary_search(&(place / BLOCK_LEN as u64));
        block.map_or(self.background, |at| {
            self.values()[at * BLOCK_LEN + place as usize % BLOCK_LEN]
        })
    }

    /// Removes the first `count` blocks, which are not all.
    #[inline(always)]
    pub(super) fn remove(&mut self, count: usize) {
        let kept = self.tip.kept;
        self.blocks.copy_within(count..kept, 0);
        self.blocks[kept - count..kept].fill(Block([[self.background; LANES]; 2]));
        self.numbers.copy_within(count..kept, 0);
        self.tip.kept -= count;
    }
}

impl Tip {
    /// Keeps the block of this `number` and returns its index. The one before it is kept too if a
    /// filter `reaches` from there to what is written.
    ///
    /// It has no branch, as the gaps in traffic are unpredictable.
    #[inline(always)]
    fn keep(&mut self, numbers: &mut [u64], number: u64, reaches: Option<bool>) -> usize {
        if reaches.is_some() {
            numbers[self.kept] = number.wrapping_sub(1);
        }
        let wanted = 1 + u64::from(reaches == Some(true));
        self.kept += wanted.min(number + 1 - self.next_number) as usize;
        (numbers[self.kept - 1], self.next_number) = (number, number + 1);
        self.kept - 1
    }
}
