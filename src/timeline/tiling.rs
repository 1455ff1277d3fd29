//! Which bins share a cell.

/// Zoomed in on a focus, a plot of 1,000 pixels needs no more.
const MAX_REACH: u64 = 256;
const MAX_CORE: u64 = 64;

/// A cell is a block of 2^level bins that starts on a multiple of that. It is the widest that keeps
/// its distance from each focus. So each cell lies within one cell of any coarser tiling.
#[derive(Clone, Copy)]
pub(super) struct Tiling<'a> {
    /// The numbers of the bins that are to stay single, in rising order.
    foci: &'a [u64],
    max_level: u32,
    /// So many bins on each side of a focus stay single.
    core: u64,
    /// Beyond those, about so many cells follow of each width.
    reach: u64,
}

impl<'a> Tiling<'a> {
    pub(super) const SINGLE_BINS: Self = Self { foci: &[], max_level: 0, core: 0, reach: 0 };

    /// Cuts `bins` into at most `cells`, and then finer around `foci`.
    pub(super) fn new(bins: u64, cells: u64, foci: &'a [u64]) -> Self {
        let max_level = bins.div_ceil(cells).next_power_of_two().ilog2();
        let (core, reach) = ((cells / 16).min(MAX_CORE), (cells / 128).min(MAX_REACH));
        Self { foci: if core > 0 { foci } else { &[] }, max_level, core, reach }
    }

    /// That of the cell that holds `bin`.
    pub(super) fn level(&self, bin: u64) -> u32 {
        let (before, after) = self.foci.split_at(self.foci.partition_point(|&focus| focus < bin));
        let keeps_distance = |level: &u32| {
            let (first, last) = (bin >> level << level, bin | ((1 << level) - 1));
            let distance = self.core.saturating_add(self.reach.saturating_mul(1 << (level - 1)));
            before.last().is_none_or(|&focus| first.saturating_sub(focus) > distance)
                && after.first().is_none_or(|&focus| focus.saturating_sub(last) > distance)
        };
        (1..=self.max_level).rev().find(keeps_distance).unwrap_or(0)
    }
}
