//! The bins of many pieces and classes, in the order of time.

use std::{
    cmp::Ordering,
    collections::{BinaryHeap, binary_heap::PeekMut},
};

use super::{timeline::Placed, unpacker::BinUnpacker};
use crate::{
    error::Error,
    packet::Class,
    summary::{Bin, Seam, Segment},
    units::{Span, Timestamp},
};

pub(crate) struct BinMerge {
    width: Span,
    /// Of the merged trace so far.
    pub(crate) segments: Vec<Segment>,
    open: BinaryHeap<Head>,
}

/// A series, with its next bin. The earliest is the greatest.
struct Head {
    bin: Bin,
    class: Class,
    rest: Box<BinUnpacker>,
}

/// Takes a bin of a class in the last of the segments. Several may have the same start.
pub(crate) trait Visit: FnMut(&[Segment], Class, Bin) -> Result<(), Error> {}

impl<F: FnMut(&[Segment], Class, Bin) -> Result<(), Error>> Visit for F {}

impl BinMerge {
    pub(crate) fn new(width: Span) -> Self {
        Self { width, segments: Vec::new(), open: BinaryHeap::new() }
    }

    /// Adds the next segment, and visits the bins that no later one can precede.
    pub(crate) fn push(&mut self, mut placed: Placed, visit: &mut impl Visit) -> Result<(), Error> {
        let (start, end) = placed.times();
        if let Some(last) = self.segments.last_mut().filter(|_| placed.seam != Seam::Break) {
            last.1 = last.1.max(end);
            self.visit_until(start, visit)?;
        } else {
            self.drain(visit)?;
            self.segments.push((start, end));
        }
        for &series in &placed.segment.series {
            let mut rest = BinUnpacker::new(series, placed.bins.take(series.len), self.width, end);
            if let Some(bin) = rest.next()? {
                self.open.push(Head { bin, class: series.class, rest: Box::new(rest) });
            }
        }
        Ok(())
    }

    /// Visits all the bins that are left. No later segment may overlap them.
    pub(crate) fn drain(&mut self, visit: &mut impl Visit) -> Result<(), Error> {
        self.visit_until(Timestamp::MAX, visit)
    }

    fn visit_until(&mut self, time: Timestamp, visit: &mut impl Visit) -> Result<(), Error> {
        loop {
            // The last series that is open has no other to take turns with.
            let run_until = if self.open.len() == 1 { time } else { Timestamp::EPOCH };
            let Some(mut head) = self.open.peek_mut().filter(|head| head.bin.start <= time) else {
                return Ok(());
            };
            let Head { bin, class, rest } = &mut *head;
            let mut next = Some(*bin);
            while let Some(due) = next.filter(|it| it.start <= run_until.max(bin.start)) {
                visit(&self.segments, *class, due)?;
                next = rest.next()?;
            }
            match next {
                Some(next) => *bin = next,
                None => drop(PeekMut::pop(head)),
            }
        }
    }
}

impl Ord for Head {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.bin.start, other.class).cmp(&(self.bin.start, self.class))
    }
}

impl PartialOrd for Head {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head {}
