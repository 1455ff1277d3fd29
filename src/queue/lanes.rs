//! Replays one trace through many tail-drop links at once, counting only the drops.
//!
//! Each step of a queue depends on the last, so one queue cannot use vector instructions. Many can,
//! with one link in each lane. The arithmetic is that of [`Replay`](super::Replay), to the bit.

use std::{array, mem};

use super::{Arrival, Link, link::drained_to};

/// Enough independent work to hide the latency of a step.
pub(super) const LANES: usize = 32;

pub(super) struct Lanes {
    bytes_per_nano: [f64; LANES],
    limit: [f64; LANES],
    backlog: [f64; LANES],
    pub(super) dropped: [u64; LANES],
}

impl Lanes {
    pub(super) fn new(links: &[Link]) -> Self {
        let links: [Link; LANES] = array::from_fn(|lane| links[lane % links.len()]);
        Self {
            bytes_per_nano: links.map(Link::bytes_per_nano),
            limit: links.map(Link::limit),
            backlog: [0.0; LANES],
            dropped: [0; LANES],
        }
    }

    /// `previous` is the arrival before these.
    pub(super) fn push(&mut self, previous: Arrival, arrivals: &[Arrival]) {
        push(self, previous, arrivals);
    }

    /// The least limit of a link that has dropped at `most` so many packets. Infinite if none has.
    pub(super) fn least_limit_within(&self, most: u64) -> f64 {
        let within = self.limit.iter().zip(self.dropped).filter(|&(_, dropped)| dropped <= most);
        within.fold(f64::INFINITY, |least, (&limit, _)| least.min(limit))
    }

    /// In each step the queues drain for some nanoseconds, down to a floor, and some bytes arrive.
    #[inline(always)]
    pub(super) fn run(&mut self, steps: impl Iterator<Item = (f64, f64, f64)>) {
        let Self { bytes_per_nano, limit, mut backlog, mut dropped } = *self;
        for (nanos, floor, bytes) in steps {
            for lane in 0..LANES {
                let left = drained_to(floor, backlog[lane], nanos, bytes_per_nano[lane]);
                let overflows = left + bytes > limit[lane];
                backlog[lane] = if overflows { left } else { left + bytes };
                dropped[lane] += u64::from(overflows);
            }
        }
        (self.backlog, self.dropped) = (backlog, dropped);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn push(lanes: &mut Lanes, mut previous: Arrival, arrivals: &[Arrival]) {
    lanes.run(arrivals.iter().map(|&arrival| {
        (arrival.drain_since(mem::replace(&mut previous, arrival)), 0.0, arrival.bytes.into())
    }));
}
