//! Replays many groups of tail-drop links in one pass, each on just the packets that matter to it.
//!
//! A packet can be dropped only where the unlimited queue would pass the buffer. Until that first
//! happens in a busy period, a link holds just what the unlimited queue does. So it is replayed
//! from the first such packet of each busy period to the last. `Excerpts` skip long runs of the
//! others unread. With a buffer of a few packets there are no long runs, so here each is marked.

use std::array;

use super::{Arrival, Link, lanes::Lanes, link::drained};

/// A sieve has an unlimited queue at this many rates, and holds each against this many buffers.
pub(super) const RATES: usize = 8;
pub(super) const BUFFERS: usize = 4;
const WORD: usize = u64::BITS as usize;

/// The links of one rate, from the smallest buffer up.
pub(super) type Group = Vec<Link>;

pub(super) struct Sieve {
    bytes_per_nano: [f64; RATES],
    backlog: [f64; RATES],
    limits: [[f64; RATES]; BUFFERS],
    /// 1 where the busy period under way has passed the limit.
    has_overflowed: Marks,
    /// Each with the places of its buffer and its rate.
    replays: Vec<((usize, usize), Lanes)>,
}

/// For each buffer and rate, a bit for each of [`WORD`] arrivals. The first has the lowest.
type Marks = [[u64; RATES]; BUFFERS];

impl Sieve {
    /// For each of up to [`RATES`] rates, up to [`BUFFERS`] groups.
    pub(super) fn new(by_rate: &[&[Group]]) -> Self {
        let smallest = |buffer: usize, rate: usize| Some(by_rate.get(rate)?.get(buffer)?[0]);
        let replays = by_rate.iter().enumerate().flat_map(|(rate, groups)| {
            groups
                .iter()
                .enumerate()
                .map(move |(buffer, links)| ((buffer, rate), Lanes::new(links)))
        });
        Self {
            bytes_per_nano: array::from_fn(|rate| {
                smallest(0, rate).map_or(1.0, Link::bytes_per_nano)
            }),
            backlog: [0.0; RATES],
            limits: array::from_fn(|buffer| {
                array::from_fn(|rate| smallest(buffer, rate).map_or(f64::INFINITY, Link::limit))
            }),
            has_overflowed: Marks::default(),
            replays: replays.collect(),
        }
    }

    /// `previous` is the arrival before these.
    pub(super) fn push(&mut self, previous: Arrival, arrivals: &[Arrival]) {
        push(self, previous, arrivals);
    }

    /// From now on each group is right only for those links that have dropped no more than its
    /// `most`. So it needs ever fewer packets, as its links fail.
    pub(super) fn give_up_above(&mut self, most: impl Iterator<Item = u64>) {
        for (&((buffer, rate), ref lanes), most) in self.replays.iter().zip(most) {
            self.limits[buffer][rate] = lanes.least_limit_within(most);
        }
    }

    /// Those of the groups, in their order.
    pub(super) fn replays(&self) -> impl Iterator<Item = &Lanes> {
        self.replays.iter().map(|(_, lanes)| lanes)
    }

    /// Passes `steps` through the unlimited queues, and writes what each `found` there. Returns
    /// which found a backlog, and which passed a limit.
    #[inline(always)]
    fn mark(&mut self, steps: &[Step], found: &mut [[f64; RATES]; WORD]) -> ([u64; RATES], Marks) {
        let Self { bytes_per_nano, limits, mut backlog, .. } = *self;
        let (mut waits, mut overflows, mut bit) = ([0; RATES], Marks::default(), 1u64);
        for (&Step { nanos, bytes }, found) in steps.iter().zip(found) {
            for rate in 0..RATES {
                found[rate] = drained(backlog[rate], nanos, bytes_per_nano[rate]);
                backlog[rate] = found[rate] + bytes;
                waits[rate] |= if found[rate] > 0.0 { bit } else { 0 };
                for buffer in 0..BUFFERS {
                    overflows[buffer][rate] |=
                        if backlog[rate] > limits[buffer][rate] { bit } else { 0 };
                }
            }
            bit <<= 1;
        }
        self.backlog = backlog;
        (waits, overflows)
    }

    /// Of `len` marked arrivals, those to replay, and those among them at which a replay starts.
    #[inline(always)]
    fn pick(&mut self, (waits, overflows): ([u64; RATES], Marks), len: usize) -> [Marks; 2] {
        let (mut wanted, mut starts, last) = (Marks::default(), Marks::default(), 1 << (len - 1));
        for buffer in 0..BUFFERS {
            for rate in 0..RATES {
                let (waits, overflows) = (waits[rate], overflows[buffer][rate]);
                let before = self.has_overflowed[buffer][rate];
                let from_first = spread(overflows | before & waits, waits, |bits, by| bits << by);
                // The busy period under way may yet overflow again.
                let to_last = spread(overflows | last, waits >> 1, |bits, by| bits >> by);
                wanted[buffer][rate] = from_first & to_last;
                starts[buffer][rate] = overflows & !((from_first << 1 | before) & waits);
                self.has_overflowed[buffer][rate] = from_first >> (len - 1) & 1;
            }
        }
        [wanted, starts]
    }
}

/// The time that a queue drains for, and the bytes that then arrive.
#[derive(Clone, Copy, Default)]
struct Step {
    nanos: f64,
    bytes: f64,
}

/// Moves `marks` on by `shift`, into each bit that is `open`, as far as they get.
#[inline(always)]
fn spread(mut marks: u64, mut open: u64, shift: impl Fn(u64, u32) -> u64) -> u64 {
    for by in [1, 2, 4, 8, 16, 32] {
        marks |= open & shift(marks, by);
        open &= shift(open, by);
    }
    marks
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn push(sieve: &mut Sieve, mut previous: Arrival, arrivals: &[Arrival]) {
    let (mut steps, mut found) = ([Step::default(); WORD], [[0.0; RATES]; WORD]);
    for block in arrivals.chunks(WORD) {
        for (step, &arrival) in steps.iter_mut().zip(block) {
            *step = Step { nanos: arrival.drain_since(previous), bytes: arrival.bytes.into() };
            previous = arrival;
        }
        let marks = sieve.mark(&steps[..block.len()], &mut found);
        let [wanted, starts] = sieve.pick(marks, block.len());
        for &mut ((buffer, rate), ref mut lanes) in &mut sieve.replays {
            let (mut wanted, starts) = (wanted[buffer][rate], starts[buffer][rate]);
            if wanted == 0 {
                continue;
            }
            lanes.run(std::iter::from_fn(
                #[inline(always)]
                || {
                    let at = (wanted != 0).then(|| wanted.trailing_zeros() as usize)?;
                    wanted &= wanted - 1;
                    // A start drains the links, and fills them as the unlimited queue is. Looking
                    // that up spares a branch.
                    let is_start = (starts >> at & 1) as usize;
                    let Step { nanos, bytes } = steps[at];
                    Some((
                        nanos + [0.0, f64::INFINITY][is_start],
                        [0.0, found[at][rate]][is_start],
                        bytes,
                    ))
                },
            ));
        }
    }
}
