//! The cells of the whole, or of one class.

use std::{io, iter};

use super::{
    axis::TimeAxis,
    cell::{self, Cell},
    tiling::Tiling,
};
use crate::{summary::KeptBins, units::BitRate};

/// The bytes that a packed cell of one bin takes at least, and one of several as a rule.
const MIN_BIN_LEN: usize = 2;
const MIN_CELL_LEN: usize = 6;
const OVERVIEW_CELLS: u64 = 700;

pub(crate) struct Track {
    /// See [`cell::pack`].
    pub(crate) packed: Vec<u8>,
    /// Cells of one width, the empty ones too, for a still picture.
    pub(crate) overview: Vec<Cell>,
}

/// What all tracks of a timeline share.
pub(super) struct Cutter<'a> {
    pub(super) axis: &'a TimeAxis,
    /// See [`Tiling`].
    pub(super) foci: &'a [u64],
    pub(super) link: Option<BitRate>,
}

impl Cutter<'_> {
    /// The finest track of `bins` that packs into `room` bytes, or else one of a single cell.
    pub(super) fn track(&self, bins: &KeptBins, room: usize) -> io::Result<Track> {
        let finest = (room / MIN_CELL_LEN).next_power_of_two() as u64;
        let counts = iter::successors(Some(finest), |&count| (count > 1).then_some(count / 2));
        let mut coarser = counts.map(|count| Tiling::new(self.axis.len(), count, self.foci));

        // Bins stay single for as long as they may fit, which in a sparse trace is to its end.
        let (mut cells, mut overview) = (Vec::new(), Vec::new());
        let (mut tiling, mut most) = (Tiling::SINGLE_BINS, room / MIN_BIN_LEN);
        let even = Tiling::new(self.axis.len(), OVERVIEW_CELLS, &[]);
        self.each_bin(bins, |bin| {
            bin.add_to(&mut overview, &even);
            bin.add_to(&mut cells, &tiling);
            if cells.len() > most {
                (tiling, most) = (coarser.next().unwrap_or(tiling), usize::MAX);
                cells = merged(&cells, &tiling);
            }
        })?;
        let mut packed = cell::pack(&cells);
        while packed.len() > room
            && let Some(tiling) = coarser.next()
        {
            cells = merged(&cells, &tiling);
            packed = cell::pack(&cells);
        }
        Ok(Track { packed, overview: self.filled(overview, even.level(0)) })
    }

    /// Adds the empty cells to those of one `level`, and to each the backlog that drains into it.
    fn filled(&self, cells: Vec<Cell>, level: u32) -> Vec<Cell> {
        let (mut cells, mut last) = (cells.into_iter().peekable(), (0, 0));
        let cell = |first: u64| {
            let left = last.1 as f64 - self.drain() * (first - last.0) as f64;
            let left = if self.axis.has_break(last.0, first) { 0 } else { left as u64 };
            let found = cells.next_if(|cell| cell.first == first).inspect(|cell| last = cell.last);
            let cell = found.unwrap_or(Cell { level, ..Cell::of_bin(first, 0, 0) });
            Cell { backlog: cell.backlog.max(left), ..cell }
        };
        (0..self.axis.len()).step_by(1 << level).map(cell).collect()
    }

    /// The bytes that the link sends in a bin.
    fn drain(&self) -> f64 {
        self.link.map_or(f64::MAX, |rate| rate.bytes_per_second() * self.axis.bin.as_secs_f64())
    }

    /// The backlog is that of a fluid: the bytes of each bin arrive evenly over it, and none is
    /// dropped. A break empties the queue.
    fn each_bin(&self, bins: &KeptBins, mut visit: impl FnMut(Cell)) -> io::Result<()> {
        let drain = self.drain();
        let (mut backlog, mut reached) = (0.0, (0, 0));
        bins.each(|segment, bin| {
            let number = self.axis.number(segment, bin.start);
            let left = backlog - drain * (number - reached.1) as f64;
            let found = if segment == reached.0 { left.max(0.0) } else { 0.0 };
            backlog = (found + bin.amount.bytes as f64 - drain).max(0.0);
            reached = (segment, number + 1);
            visit(Cell::of_bin(number, bin.amount.bytes, (backlog + 0.5) as u64));
        })
    }
}

fn merged(cells: &[Cell], tiling: &Tiling) -> Vec<Cell> {
    let mut wider = Vec::new();
    cells.iter().for_each(|cell| cell.add_to(&mut wider, tiling));
    wider
}
