//! A sum of squares, split into equal segments of time. Neighbours merge when there are too many.

use super::lane_sum::{LANES, LaneSum, Row};

const MAX_SEGMENTS: usize = 64;

#[derive(Clone, Debug, Default)]
pub(in crate::hurst) struct SegmentedSum {
    closed: Vec<f64>,
    open: LaneSum,
    /// Each closed segment has 2^`doublings` terms.
    doublings: u32,
    /// Terms in the open one.
    filled: u64,
}

impl SegmentedSum {
    /// Adds the squares of `rows`, which lie at these rising `numbers` among rows of zeros. No term
    /// counts from `end` on.
    #[inline(always)]
    pub(super) fn add_squares(&mut self, mut numbers: &[u64], mut rows: &[Row], end: u64) {
        let end_of = |number: u64| (number + 1) * LANES as u64;
        while let Some(start) = numbers.first().map(|it| it * LANES as u64).filter(|&it| it < end) {
            self.add_zeros_until(start);
            let segment_end = start + self.room_for(end - start);
            let fits = |&number: &u64| end_of(number) <= segment_end;
            let all_fit = numbers.last().is_some_and(fits);
            let whole = if all_fit { numbers.len() } else { numbers.partition_point(fits) };
            if whole > 0 {
                self.open.add_squares(&rows[..whole]);
                self.advance(end_of(numbers[whole - 1]) - start);
            } else {
                self.add_in_parts(&rows[0][..(end - start).min(LANES as u64) as usize]);
            }
            (numbers, rows) = (&numbers[whole.max(1)..], &rows[whole.max(1)..]);
        }
    }

    /// For the last row, and for the first ones, which are longer than a segment.
    #[cold]
    fn add_in_parts(&mut self, mut values: &[f64]) {
        while !values.is_empty() {
            let (now, later) = values.split_at(self.room_for(values.len() as u64) as usize);
            let mut row = Row::default();
            row[..now.len()].copy_from_slice(now);
            self.open.add_squares(&[row]);
            self.advance(now.len() as u64);
            values = later;
        }
    }

    pub(super) fn add_zeros_until(&mut self, count: u64) {
        while self.count() < count {
            self.advance(self.room_for(count - self.count()));
        }
    }

    fn room_for(&self, count: u64) -> u64 {
        count.min((1 << self.doublings) - self.filled)
    }

    fn advance(&mut self, count: u64) {
        self.filled += count;
        if self.filled == 1 << self.doublings {
            self.closed.push(std::mem::take(&mut self.open).total());
            self.filled = 0;
        }
        if self.closed.len() == MAX_SEGMENTS {
            self.closed = self.closed.chunks(2).map(|pair| pair[0] + pair[1]).collect();
            self.doublings += 1;
        }
    }

    pub(in crate::hurst) fn count(&self) -> u64 {
        ((self.closed.len() as u64) << self.doublings) + self.filled
    }

    /// The number of terms and their sum for each segment, in order.
    pub(in crate::hurst) fn iter(&self) -> impl Iterator<Item = (u64, f64)> {
        let open = (self.filled > 0).then_some((self.filled, self.open.total()));
        self.closed.iter().map(|&sum| (1 << self.doublings, sum)).chain(open)
    }
}
