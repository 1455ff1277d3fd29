//! What is known of a block of bins.

use super::tiling::Tiling;
use crate::stored::store_number;

/// A block of 2^`level` bins. Amounts are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    /// The number of its first bin.
    pub(crate) first: u64,
    pub(super) level: u32,
    pub(crate) bytes: u64,
    /// Those of its fullest bin.
    pub(crate) peak: u64,
    /// The highest at the end of any of its bins that holds packets.
    pub(crate) backlog: u64,
    /// The number of the last such bin, and the backlog at its end, which drains from there.
    pub(super) last: (u64, u64),
}

impl Cell {
    pub(super) fn of_bin(number: u64, bytes: u64, backlog: u64) -> Self {
        Self { first: number, level: 0, bytes, peak: bytes, backlog, last: (number, backlog) }
    }

    /// The number of the first bin after it.
    pub(crate) fn end(&self) -> u64 {
        self.first + (1 << self.level)
    }

    /// Adds it to the end of `cells`, which follow a `tiling` that is no finer than its own.
    #[inline]
    pub(super) fn add_to(self, cells: &mut Vec<Self>, tiling: &Tiling) {
        if let Some(open) = cells.last_mut().filter(|open| self.first < open.end()) {
            open.bytes += self.bytes;
            open.peak = open.peak.max(self.peak);
            open.backlog = open.backlog.max(self.backlog);
            open.last = self.last;
        } else {
            let level = tiling.level(self.first);
            cells.push(Self { first: self.first >> level << level, level, ..self });
        }
    }
}

/// The form that `unpackCells` in `report/script/track.js` reads. Each number is in LEB128:
///
/// - four times the level, plus two if there is a backlog, plus one if empty bins come first;
/// - the number of those, if so; the bytes; and for more than one bin, the peak;
/// - if there is a backlog, that; and for more than one bin, the last one's place and backlog.
pub(super) fn pack(cells: &[Cell]) -> Vec<u8> {
    let (mut out, mut reached) = (Vec::new(), 0);
    for cell in cells {
        let empty = cell.first - reached;
        let (has_gap, is_wide, has_backlog) = (empty > 0, cell.level > 0, cell.backlog > 0);
        let head = u64::from(cell.level) << 2 | u64::from(has_backlog) << 1 | u64::from(has_gap);
        let numbers = [
            (true, head),
            (has_gap, empty),
            (true, cell.bytes),
            (is_wide, cell.peak),
            (has_backlog, cell.backlog),
            (has_backlog && is_wide, cell.end() - cell.last.0),
            (has_backlog && is_wide, cell.last.1),
        ];
        numbers.iter().filter(|it| it.0).for_each(|it| store_number(it.1, &mut out));
        reached = cell.end();
    }
    out
}
