//! The parts of a trace in which a link, or any larger one, could drop a packet.
//!
//! No queue holds more than one that never drops. So only the busy periods in which that one passes
//! the buffer matter, and each of them begins with every queue empty. At a low loss they are few.

use std::{hint::select_unpredictable, io, ops::Range};

use super::{Arrival, Arrivals, Link, Reel};

/// Parts that lie closer than this are read as one.
const LEAST_SKIP: u64 = 2048;

pub(super) struct Excerpts<'a> {
    trace: &'a Reel<'a, Arrival>,
    parts: Vec<Range<u64>>,
}

impl<'a> Excerpts<'a> {
    pub(super) fn whole(trace: &'a Reel<'a, Arrival>) -> Self {
        Self { trace, parts: Vec::from_iter(Some(0..trace.len())) }
    }

    pub(super) fn at_risk(trace: &'a Reel<'a, Arrival>, link: Link) -> io::Result<Self> {
        let (bytes_per_nano, limit) = (link.bytes_per_nano(), link.limit());
        let (mut parts, mut state) = (Vec::<Range<u64>>::new(), (Arrival::default(), 0.0, 0..0));
        trace.scan(|chunk| {
            let (mut previous, mut backlog, mut busy) = state.clone();
            for &arrival in chunk {
                let drained = backlog - arrival.drain_since(previous) * bytes_per_nano;
                // The queue empties at random, so a branch here would often be mispredicted.
                busy = select_unpredictable(drained > 0.0, busy.start, busy.end)..busy.end + 1;
                (previous, backlog) = (arrival, drained.max(0.0) + f64::from(arrival.bytes));
                if backlog > limit {
                    match parts.last_mut() {
                        Some(last) if busy.start < last.end + LEAST_SKIP => last.end = busy.end,
                        _ => parts.push(busy.clone()),
                    }
                }
            }
            state = (previous, backlog, busy);
        })?;
        Ok(Self { trace, parts })
    }
}

impl Arrivals for Excerpts<'_> {
    fn each_chunk(&self, mut visit: impl FnMut(&[Arrival])) -> io::Result<()> {
        self.parts.iter().try_for_each(|part| self.trace.part(part.clone()).scan(&mut visit))
    }

    fn skipped(&self) -> u64 {
        self.trace.len() - self.parts.iter().map(|part| part.end - part.start).sum::<u64>()
    }
}
