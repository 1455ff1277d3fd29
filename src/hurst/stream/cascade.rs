//! A [`Cascade`] of [`Stage`]s, each of which filters its input and passes on half as many values.

use super::{
    lane_sum::{LANES, Row},
    sparse::{BLOCK_LEN, Block, Sparse},
};

/// A stage waits for this many blocks, to spread the cost of a call.
const MIN_BLOCKS: usize = 16;
/// The last block may yet be written to, and the one before it reaches into it.
const UNSETTLED_BLOCKS: usize = 2;

pub(super) trait Stage: Clone {
    /// How many values the window of a pair holds beyond it.
    const OVERLAP: usize;

    /// The output where all input is `value`. It must add only zeros to the sums.
    fn of_constant(value: f64) -> f64;

    /// Writes a row to `output` for each block of `input`.
    fn halve(&mut self, input: Input, room: &mut Room, output: &mut Sparse);

    /// The series has ended after `len` values, of which `rest` was halved last.
    fn end(&mut self, rest: &Sparse, len: u64);

    /// How many values it makes of `len`.
    fn output_len(len: u64) -> u64 {
        len.saturating_sub(Self::OVERLAP as u64) / 2
    }
}

/// The first blocks of a [`Sparse`] series.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub(super) numbers: &'a [u64],
    /// Their values, and those of the overlap.
    pub(super) pairs: &'a [[f64; 2]],
    pub(super) background: f64,
    /// Windows from this one on reach past the end of the series.
    pub(super) windows: u64,
}

/// For the rows that a stage works on. All stages share it, so it stays in the cache.
#[derive(Clone, Debug, Default)]
pub(super) struct Room(Vec<Block>);

impl Room {
    /// Two runs of `len` rows, with any values.
    #[inline(always)]
    pub(super) fn rows(&mut self, len: usize) -> [&mut [Row]; 2] {
        if self.0.len() < len {
            self.0.resize(len, bytemuck::Zeroable::zeroed());
        }
        bytemuck::cast_slice_mut(&mut self.0[..len]).split_at_mut(len).into()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cascade<S> {
    /// The finest first, each with its output that the next has yet to take.
    stages: Vec<(S, Sparse)>,
    template: S,
    room: Room,
}

impl<S: Stage> Cascade<S> {
    /// Each stage starts as a copy of `template`.
    pub(super) fn new(template: S) -> Self {
        Self { stages: Vec::new(), template, room: Room::default() }
    }

    /// Takes the [`settled`] blocks of `series`, which the caller then removes.
    pub(super) fn feed(&mut self, series: &Sparse) {
        self.halve(0, series, settled(series), u64::MAX);
        let mut depth = 0;
        while self.stages[depth].1.numbers().len() >= MIN_BLOCKS {
            let mut input = std::mem::take(&mut self.stages[depth].1);
            self.halve(depth + 1, &input, settled(&input), u64::MAX);
            remove_settled(&mut input);
            self.stages[depth].1 = input;
            depth += 1;
        }
    }

    /// Takes the `rest` of a series of `len` values, and returns the stages.
    pub(super) fn finish(mut self, mut rest: Sparse, mut len: u64) -> Vec<S> {
        let mut depth = 0;
        while len > 0 {
            self.halve(depth, &rest, rest.numbers().len(), S::output_len(len));
            let (stage, output) = &mut self.stages[depth];
            stage.end(&rest, len);
            (rest, len, depth) = (std::mem::take(output), S::output_len(len), depth + 1);
        }
        self.stages.into_iter().map(|(stage, _)| stage).collect()
    }

    fn halve(&mut self, depth: usize, series: &Sparse, count: usize, windows: u64) {
        if depth == self.stages.len() {
            self.stages.push((self.template.clone(), Sparse::default()));
        }
        let ((stage, output), background) = (&mut self.stages[depth], series.background());
        output.set_background(S::of_constant(background));
        if count > 0 {
            let numbers = &series.numbers()[..count];
            let pairs = series.values()[..count * BLOCK_LEN + S::OVERLAP].as_chunks().0;
            stage.halve(Input { numbers, pairs, background, windows }, &mut self.room, output);
        }
    }
}

/// How many of its first blocks can be halved before it has ended.
fn settled(series: &Sparse) -> usize {
    series.numbers().len().saturating_sub(UNSETTLED_BLOCKS)
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn remove_settled(series: &mut Sparse) {
    series.remove(settled(series));
}

impl Input<'_> {
    /// Clears those terms in `rows`, one for each block, whose windows reach past the end.
    #[inline(always)]
    pub(super) fn clear_past_end(self, rows: &mut [Row]) {
        for (row, number) in rows.iter_mut().zip(self.numbers).rev() {
            let inside = self.windows.saturating_sub(number * LANES as u64);
            if inside >= LANES as u64 {
                break;
            }
            row[inside as usize..].fill(0.0);
        }
    }
}
