//! Many inputs as one sequence of packets, by time.
//!
//! Each file is opened once to learn when it starts, and again only when the merge gets there. So
//! files that follow one another take one descriptor between them.

use std::{cmp::Reverse, collections::BinaryHeap, mem};

use super::{
    cursor::{Context, Cursor},
    description::Trace,
    holes::HoleFinder,
    selection::{MAX_PLAUSIBLE_JUMP, Selection},
    stats::InputStats,
};
use crate::{
    class::ClassTable,
    error::Error,
    input::{ByteCounter, Input},
    packet::{HeaderBlock, Label, Packet, PacketFlags},
    repair::{Deduplicator, MAX_LATENESS, MAX_STRAYS, RepairOptions},
    units::Timestamp,
};

/// Enough packets for a run of strays to be the minority.
const LOOKAHEAD: usize = 2 * MAX_STRAYS + 1;
/// Few enough packets to stay in the cache from one pass over them to the next.
const BATCH_LEN: usize = 256;

pub(super) struct Merge<L> {
    context: Context,
    /// By their first times, which settles ties whatever the order that they were named in.
    sources: Vec<Source<L>>,
    /// For each unfinished source, the time of its next packet and its place in `sources`.
    heap: BinaryHeap<Reverse<(Timestamp, usize)>>,
    /// How many sources the merge has reached, and how many of them have ended.
    reached: usize,
    ended: usize,
    /// `None` for one input alone, and if a file without packets shows that the link can be idle that long.
    holes: Option<HoleFinder>,
    deduplicator: Deduplicator<L>,
    /// Keeps what `--filter`, `--from` and `--to` will leave out from counting as a duplicate.
    selection: Selection,
}

/// An input, with the packets that have been read from it ahead of the merge.
struct Source<L> {
    input: Input,
    cursor: Option<Cursor>,
    packets: Vec<Packet<L>>,
    taken: usize,
}

impl<L: Label> Merge<L> {
    pub(super) fn open(trace: &Trace, classes: Option<ClassTable>) -> Result<Self, Error> {
        let (mut context, mut sources) = (Context::new(trace.clone(), classes)?, Vec::new());
        let (mut look, is_alone) = (first_look(trace)?, trace.inputs.len() == 1);
        let mut holes = (!is_alone || trace.measures_silences).then(HoleFinder::default);
        for input in &trace.inputs {
            let mut source = Source::new(input);
            let start = if is_alone {
                source.open(&mut context).map(|_| None)
            } else if input.is_pipe() {
                source.next_time(&mut context)
            } else {
                Source::<L>::new(input).next_time(&mut look)
            };
            let (start, is_damaged) = (start?, !mem::take(&mut look.stats).damage.is_empty());
            holes.take_if(|_| start.is_none() && !is_damaged && !is_alone);
            sources.push((start.unwrap_or_default(), source));
        }
        sources.sort_by(|a, b| (a.0, &a.1.input).cmp(&(b.0, &b.1.input)));
        let heap = sources.iter().enumerate().map(|(at, source)| Reverse((source.0, at))).collect();
        let (starts, sources): (Vec<_>, _) = sources.into_iter().unzip();
        let deduplicator = Deduplicator::new(trace.dedup, starts);
        Ok(Self {
            context,
            sources,
            heap,
            reached: 0,
            ended: 0,
            holes,
            deduplicator,
            selection: trace.selection,
        })
    }

    /// Adds the next packets to `out`, which is empty. False if they are the last.
    pub(super) fn read(&mut self, out: &mut Vec<Packet<L>>) -> Result<bool, Error> {
        let begins_file = self.reached == self.ended;
        let more = self.merge_into(out)?;
        if !more {
            self.deduplicator.finish(out);
        }
        self.holes.iter_mut().for_each(|holes| holes.inspect(out, begins_file));
        Ok(more)
    }

    /// Stops early where no source is open, so that a hole can only lie before `out`.
    fn merge_into(&mut self, out: &mut Vec<Packet<L>>) -> Result<bool, Error> {
        while out.len() < BATCH_LEN && (out.is_empty() || self.reached > self.ended) {
            let Some(Reverse((_, at))) = self.heap.pop() else { return Ok(false) };
            self.reached = self.reached.max(at + 1);
            let (source, from) = (&mut self.sources[at], out.len());
            let Some(&Reverse(second)) = self.heap.peek() else {
                self.heap.push(Reverse((Timestamp::EPOCH, at)));
                let more = source.read_alone(out, &mut self.context)?;
                self.find_duplicates(at, out, from, !more);
                return Ok(more);
            };
            let next = source.take_while(|time| (time, at) < second, out, &mut self.context)?;
            if let Some(next) = next {
                self.heap.push(Reverse((next, at)));
            } else {
                source.packets = Vec::new();
                self.ended += 1;
            }
            self.find_duplicates(at, out, from, next.is_none());
        }
        Ok(true)
    }

    /// Examines `out[from..]`, which the source `at` has just added.
    fn find_duplicates(&mut self, at: usize, out: &mut Vec<Packet<L>>, from: usize, is_last: bool) {
        if let Some(Cursor { sightings, .. }) = &mut self.sources[at].cursor {
            let is_whole = self.selection.is_everything();
            self.deduplicator.examine(out, from, sightings, |packet| {
                if is_whole {
                    !packet.flags.any(PacketFlags::UNWANTED)
                } else {
                    self.selection.keeps(&mut { *packet })
                }
            });
            if is_last {
                self.deduplicator.end_input(sightings);
            }
        }
    }

    /// Those of the packets that were decoded since the last call, which may be yet to be merged.
    pub(super) fn take_headers(&mut self) -> Option<HeaderBlock> {
        self.context.headers.take()
    }

    /// What has been lost since the last call.
    pub(super) fn take_stats(&mut self) -> InputStats {
        InputStats {
            duplicates: self.deduplicator.take_counts(),
            silences: self.holes,
            ..mem::take(&mut self.context.stats)
        }
    }
}

/// The time by which `input`, a file of `trace`, is merged. `None` if it has no packet.
pub(super) fn start_time(trace: &Trace, input: &Input) -> Result<Option<Timestamp>, Error> {
    Source::<()>::new(input).next_time(&mut first_look(trace)?)
}

/// Files will be read again, so nothing about the first look at them may be counted.
fn first_look(trace: &Trace) -> Result<Context, Error> {
    let (repairs, bytes_read) = (RepairOptions::default(), ByteCounter::default());
    Context::new(Trace { repairs, filter: None, threads: 1, bytes_read, ..trace.clone() }, None)
}

impl<L: Label> Source<L> {
    fn new(input: &Input) -> Self {
        Self { input: input.clone(), cursor: None, packets: Vec::new(), taken: 0 }
    }

    /// The cursor, which is opened if need be, and the packets that it reads into.
    fn open(&mut self, context: &mut Context) -> Result<(&mut Cursor, &mut Vec<Packet<L>>), Error> {
        let cursor = self.cursor.take().map_or_else(|| Cursor::open(&self.input, context), Ok)?;
        Ok((self.cursor.insert(cursor), &mut self.packets))
    }

    /// With no other source left, packets are read straight into `out`. False at the end.
    fn read_alone(
        &mut self,
        out: &mut Vec<Packet<L>>,
        context: &mut Context,
    ) -> Result<bool, Error> {
        out.extend_from_slice(&mem::take(&mut self.packets)[mem::take(&mut self.taken)..]);
        let (cursor, _) = self.open(context)?;
        cursor.read(out, context)?;
        Ok(!cursor.is_done())
    }

    /// Moves packets to `out` while they are `due`, and returns the time of the next.
    fn take_while(
        &mut self,
        due: impl Fn(Timestamp) -> bool,
        out: &mut Vec<Packet<L>>,
        context: &mut Context,
    ) -> Result<Option<Timestamp>, Error> {
        loop {
            match self.next_time(context)? {
                Some(time) if due(time) && out.len() < BATCH_LEN => {
                    let rest = &self.packets[self.taken..];
                    let is_due =
                        |it: &&Packet<L>| due(it.time) && time <= it.time + MAX_PLAUSIBLE_JUMP;
                    let run = 1 + rest[1..].iter().take_while(is_due).count();
                    out.extend_from_slice(&rest[..run]);
                    self.taken += run;
                }
                next => return Ok(next),
            }
        }
    }

    /// The time by which the next packet is merged. A stray goes by that of a packet after it: its
    /// own could hold the whole input back until the end, or bring it forward.
    fn next_time(&mut self, context: &mut Context) -> Result<Option<Timestamp>, Error> {
        while self.packets.len() < self.taken + LOOKAHEAD
            && !self.cursor.as_ref().is_some_and(Cursor::is_done)
        {
            self.packets.drain(..mem::take(&mut self.taken));
            let (cursor, packets) = self.open(context)?;
            cursor.read(packets, context)?;
        }
        let ahead = &self.packets[self.taken..self.packets.len().min(self.taken + LOOKAHEAD)];
        let fits = |time: Timestamp, usual: Timestamp| {
            time <= usual + MAX_LATENESS && usual <= time + MAX_PLAUSIBLE_JUMP
        };
        Ok(match ahead {
            [next, .., last] if next.is_timed() && !fits(next.time, last.time) => {
                let times = || ahead.iter().filter(|it| it.is_timed()).map(|it| it.time);
                let mut sorted: Vec<_> = times().collect();
                sorted.sort_unstable();
                let median = sorted[(sorted.len() - 1) / 2];
                times().find(|&time| fits(time, median))
            }
            _ => ahead.first().map(|next| next.time),
        })
    }
}
