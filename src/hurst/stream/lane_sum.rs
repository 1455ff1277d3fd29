//! A sum with eight accumulators (SIMD lanes), which gives the same bits at any vector width.

use std::array;

pub(super) const LANES: usize = 8;

/// A term for each lane.
pub(super) type Row = [f64; LANES];

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::hurst) struct LaneSum(Row);

impl LaneSum {
    #[inline(always)]
    pub(super) fn add(&mut self, terms: Row) {
        self.0 = array::from_fn(|lane| self.0[lane] + terms[lane]);
    }

    #[inline(always)]
    pub(super) fn add_squares(&mut self, rows: &[Row]) {
        let mut sum = *self;
        rows.iter().for_each(|&row| sum.add(products(row, row)));
        *self = sum;
    }

    pub(in crate::hurst) fn total(self) -> f64 {
        self.0.iter().sum()
    }
}

#[inline(always)]
pub(super) fn products(a: Row, b: Row) -> Row {
    array::from_fn(|lane| a[lane] * b[lane])
}
