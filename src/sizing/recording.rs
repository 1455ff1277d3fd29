//! A trace's packets, sorted and spooled, with what it takes to name their flows and times again.
//!
//! Recorded time starts at the epoch, and has the trace's breaks cut out.

use std::{hash::BuildHasher, io};

use bytemuck::{Pod, Zeroable};
use foldhash::quality::FixedState;

use super::direction::Directions;
use crate::{
    packet::{FiveTuple, Marks, Packet, Path},
    pipeline::{Error, Trace},
    queue::{Arrival, Sorter, Spool, Tag},
    traffic::{Odometer, Volume},
    units::{Span, Timestamp},
};

/// A flow's name is spooled again whenever it has fallen out of a cache of this many bits.
const CACHE_BITS: u32 = 15;
/// Packets outside flows are grouped by stretches of this length, so that growth can copy them.
const PSEUDO_FLOW: Span = Span::from_secs(1);

pub(super) struct Recording {
    pub(super) arrivals: Spool<Arrival>,
    pub(super) names: Spool<Name>,
    resumptions: Spool<Resumption>,
    pub(super) volume: Volume,
    pub(super) directions: Directions,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(super) struct Name {
    pub(super) tag: Tag,
    pub(super) nanos: u64,
    pub(super) tuple: FiveTuple,
}

/// The first packet of a stretch without breaks, in recorded time and in the trace's.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Resumption {
    recorded: u64,
    real: u64,
}

impl Recording {
    pub(super) fn of(trace: &mut Trace<Path>, overhead_bytes: u16) -> Result<Self, Error> {
        let (mut odometer, mut sorter, mut tape) =
            (Odometer::default(), Sorter::default(), Tape::default());
        let mut namer = Namer::default();
        while let Some(packets) = trace.next()? {
            odometer.push(packets);
            for packet in packets.iter().filter(|packet| packet.is_timed()) {
                let mut sink = |sorted: &[Arrival]| tape.record(sorted);
                if packet.marks.any(Marks::RESUMES) {
                    sorter.finish(&mut sink);
                }
                let bytes = packet.length.saturating_add(overhead_bytes.into());
                sorter.push(Arrival::new(packet.time, bytes, namer.tag(packet)), &mut sink);
            }
            tape.check()?;
            namer.names.check()?;
        }
        sorter.finish(&mut |sorted| tape.record(sorted));
        tape.check()?;
        let (Tape { arrivals, resumptions, .. }, Namer { names, directions, .. }) = (tape, namer);
        Ok(Self { arrivals, names, resumptions, volume: odometer.volume, directions })
    }

    /// The trace's own time at the moment `recorded`.
    pub(super) fn real_time(&self, recorded: Timestamp) -> io::Result<Timestamp> {
        let mut latest = Resumption::default();
        self.resumptions.all().scan(|chunk| {
            latest =
                *chunk.iter().rfind(|it| it.recorded <= recorded.as_nanos()).unwrap_or(&latest);
        })?;
        Ok(Timestamp::from_nanos(latest.real)
            + recorded.since(Timestamp::from_nanos(latest.recorded)))
    }
}

#[derive(Default)]
struct Tape {
    arrivals: Spool<Arrival>,
    resumptions: Spool<Resumption>,
    current: Option<Resumption>,
    shifted: Vec<Arrival>,
}

impl Tape {
    /// Only the first of `sorted` can follow a break.
    fn record(&mut self, sorted: &[Arrival]) {
        let Some(first) = sorted.first() else { return };
        let start = self.current.filter(|_| !first.tag.resumes()).unwrap_or_else(|| {
            let recorded = self.shifted.last().map_or(0, |last| last.time().as_nanos() + 1);
            let start = Resumption { recorded, real: first.time().as_nanos() };
            self.resumptions.extend(&[start]);
            start
        });
        self.current = Some(start);
        let time = |it: &Arrival| {
            Timestamp::from_nanos(it.time().as_nanos() - start.real + start.recorded)
        };
        self.shifted.clear();
        self.shifted.extend(sorted.iter().map(|arrival| arrival.at(time(arrival))));
        self.arrivals.extend(&self.shifted);
    }

    fn check(&mut self) -> io::Result<()> {
        self.arrivals.check().and(self.resumptions.check())
    }
}

struct Namer {
    names: Spool<Name>,
    /// The flows last named, by their group and direction.
    cache: Vec<[Option<Tag>; 2]>,
    directions: Directions,
}

impl Default for Namer {
    fn default() -> Self {
        let cache = vec![[None; 2]; 1 << CACHE_BITS];
        Self { names: Spool::default(), cache, directions: Directions::default() }
    }
}

impl Namer {
    #[inline]
    fn tag(&mut self, packet: &Packet<Path>) -> Tag {
        // A fixed seed makes growth pick the same flows in every run. No table depends on it.
        const HASHER: FixedState = FixedState::with_seed(0);
        let nanos = packet.time.as_nanos();
        if packet.outside().is_some() {
            return Tag::new(HASHER.hash_one(nanos / PSEUDO_FLOW.as_nanos()), false);
        }
        let (tuple, reversed) = (packet.label.tuple, packet.marks.any(Marks::REVERSED));
        let [a, b] = tuple.ends().map(|end| HASHER.hash_one(end));
        let hash = HASHER.hash_one(a.wrapping_add(b));
        let tag = Tag::new(hash, reversed);
        let cached = &mut self.cache[tag.group(CACHE_BITS)];
        if cached[usize::from(reversed)].replace(tag) != Some(tag) {
            self.names.extend(&[Name { tag, nanos, tuple }]);
        }
        self.directions
            .note(packet, cached[usize::from(!reversed)] == Some(Tag::new(hash, !reversed)));
        tag
    }
}
