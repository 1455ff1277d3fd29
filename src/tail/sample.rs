//! The positive values in descending order, as finely as the sketch kept them.

use super::sketch::{Cell, Sketch};

pub(super) struct Sample {
    pub(super) cells: Vec<Cell>,
    pub(super) len: u64,
}

impl Sample {
    pub(super) fn new(sketch: &Sketch) -> Self {
        let cells = sketch.descending();
        Self { len: cells.iter().map(Cell::count).sum(), cells }
    }

    /// Each cell, after the number of values above it.
    pub(super) fn ranked(&self) -> impl Iterator<Item = (u64, &Cell)> {
        self.cells.iter().scan(0, |seen, cell| {
            let above = *seen;
            *seen += cell.count();
            Some((above, cell))
        })
    }

    /// The cells that hold the `count` largest values.
    pub(super) fn top(&self, count: u64) -> impl Iterator<Item = &Cell> {
        self.ranked().take_while(move |(above, _)| *above < count).map(|(_, cell)| cell)
    }

    /// The value that has `rank` values above it.
    pub(super) fn at_rank(&self, rank: u64) -> Option<f64> {
        let (above, cell) = self.ranked().find(|(above, cell)| above + cell.count() > rank)?;
        let depth = (rank - above) as f64 / (cell.count() - 1).max(1) as f64;
        Some(cell.max() - depth * (cell.max() - cell.min()))
    }

    /// The share of the sum that the `count` largest values hold.
    pub(super) fn top_share(&self, count: f64) -> Option<f64> {
        // Sums are in units of the largest value, so that they cannot overflow.
        let unit = self.cells.first()?.max();
        let (mut top, mut all) = (0.0, 0.0);
        for (above, cell) in self.ranked() {
            let (size, members) = (cell.mean() / unit, cell.count() as f64);
            top += size * (count - above as f64).clamp(0.0, members);
            all += size * members;
        }
        Some(top / all)
    }
}
