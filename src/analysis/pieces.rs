//! Summarises the pieces of a trace at once, and merges them in their order.
//!
//! The result must be that of reading the trace from its start. Where packets are out of order or
//! fragments reach across a cut, the pieces on both sides are read again as one. Whatever else a
//! merge cannot make exact gives the attempt up, and the caller reads the trace in one piece.

use std::{
    ops::{ControlFlow, Range},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use foldhash::HashSet;

use super::{piece::read_piece, plan::Plan};
use crate::{
    class::ClassTable,
    error::Error,
    packet::Reason,
    runtime::{Cancel, in_order},
    saved::{Archive, Placed, Timeline},
    summary::{BinPacker, Seam, Settings, Summary},
    trace::{PacketReader, Trace},
    units::{Share, Timestamp},
};

/// How many pieces in a row may have to be joined. At the start, fewer show that all would.
const MAX_JOINED: usize = 8;
const MAX_JOINED_AT_START: usize = 2;
/// Where nearly every packet is of another flow, merging slices takes as long as reading them.
const MAX_FLOWS_FOR_SLICES: Share = Share(0.9);

/// Takes the merged summary after each piece, with that piece's segments.
pub(super) trait Consume: FnMut(&mut Archive, Vec<Placed>) -> Result<(), Error> {}

impl<F: FnMut(&mut Archive, Vec<Placed>) -> Result<(), Error>> Consume for F {}

/// `None` if the trace has to be read in one piece. `blank` is as for [`Archive::new`], and
/// `cores` for [`Trace::pieces`].
pub(super) fn merge_pieces(
    (trace, cores): (&Trace, usize),
    (plan, table): (&Plan<(), BinPacker>, Option<ClassTable>),
    blank: fn(Settings) -> Summary,
    consume: impl Consume,
) -> Option<(Archive, Timeline)> {
    let pieces = trace.pieces(cores)?;
    let Opening { start, flows } = Opening::of(trace, plan.settings, table.as_ref()).ok()?;
    if flows > MAX_FLOWS_FOR_SLICES && !pieces[0].ends_file() {
        return None;
    }
    let (give_up, cancel) = Cancel::new();
    let grid = Mutex::new(plan.grid_through(start));
    let reader = Reader { pieces: &pieces, plan, table, grid, cancel };
    let own_table = reader.table.as_ref().map(ClassTable::for_piece).unwrap_or_default();
    let mut merger = Merger {
        reader: &reader,
        merged: Archive::new(plan.settings, own_table, blank),
        timeline: Timeline::new(plan.settings.max_gap),
        held: None,
        reached: Timestamp::EPOCH,
        consume,
    };
    let (mut give_up, mut is_exact) = (Some(give_up), true);
    let read = |place: usize| reader.read(place..place + 1);
    in_order(trace.threads, pieces.len(), read, |piece| {
        let is_interrupted = piece.as_ref().is_some_and(|it| it.whole().input.interrupted);
        is_exact = piece.and_then(|piece| merger.push(piece)).is_some();
        if is_exact && !is_interrupted {
            return ControlFlow::Continue(());
        }
        give_up.take_if(|_| !is_exact);
        ControlFlow::Break(())
    });
    if !is_exact || merger.merge_held().is_none() {
        trace.bytes_read.reset();
        return None;
    }
    merger.merged.finish();
    Some((merger.merged, merger.timeline))
}

/// What the first packets of a trace show.
struct Opening {
    start: Timestamp,
    /// The flows among them, for each packet.
    flows: Share,
}

impl Opening {
    /// Also reads on until `table` has decided on the directions.
    fn of(trace: &Trace, settings: Settings, table: Option<&ClassTable>) -> Result<Self, Error> {
        let look = Trace { threads: 1, ..trace.clone() };
        let mut reader = PacketReader::<()>::open(&look, settings.max_gap, table.cloned())?;
        let packets = reader.receive(Duration::MAX)?;
        let keys: HashSet<_> = packets.iter().map(|packet| packet.key).collect();
        let flows = Share::of(keys.len() as u64, packets.len() as u64);
        let start = packets.first().map_or(Timestamp::EPOCH, |first| first.time);
        while reader.sort(&mut |_| ())? && table.is_some_and(|it| !it.is_decided()) {
            reader.receive(Duration::MAX)?;
        }
        trace.bytes_read.reset();
        Ok(Self { start, flows })
    }
}

struct Reader<'a> {
    pieces: &'a [Trace],
    plan: &'a Plan<(), BinPacker>,
    table: Option<ClassTable>,
    /// Bins are counted from the first packet after each break, which pieces that are read ahead
    /// cannot know. They take the latest grid, and are read again if that has changed.
    grid: Mutex<Timestamp>,
    cancel: Cancel,
}

/// Consecutive pieces, read as one.
struct Read {
    places: Range<usize>,
    grid: Timestamp,
    archive: Archive,
}

impl Reader<'_> {
    fn grid(&self) -> MutexGuard<'_, Timestamp> {
        self.grid.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if they cannot be merged exactly, whatever comes before and after.
    fn read(&self, places: Range<usize>) -> Option<Read> {
        let (trace, grid) = (Trace::joined(&self.pieces[places.clone()]), *self.grid());
        let table = self.table.as_ref().map(ClassTable::for_piece);
        let archive = read_piece(&trace, &self.plan.tentative(grid), table, &self.cancel).ok()?;
        let (Summary { input, volume, .. }, time) =
            (&archive.totals.whole, archive.totals.whole.input.time);
        // Each of these is judged by the packets around it, or in the case of a hole by all before.
        let has_odd_times =
            time.strays + time.steps_back + time.too_late + time.holes + volume.untimed.packets > 0;
        let is_part_of_file = !trace.begins_file() || !trace.ends_file();
        let has_odd_sample = input.duplicates.is_near_warning()
            || (is_part_of_file && input.frames.depends_on_start());
        (!has_odd_times && !has_odd_sample).then_some(Read { places, grid, archive })
    }
}

impl Read {
    fn whole(&self) -> &Summary {
        &self.archive.totals.whole
    }

    /// Whether it may lack first fragments that an earlier piece has.
    fn has_lone_fragments(&self) -> bool {
        let mut outside = self.whole().flows.outside.keys();
        self.places.start > 0 && outside.any(|why| why.reason == Reason::FragmentWithoutFirst)
    }

    /// Whether the next piece is known to begin at a record.
    fn ends_cleanly(&self, pieces: &[Trace]) -> bool {
        self.whole().input.damage.is_empty() || pieces[self.places.end - 1].ends_file()
    }
}

struct Merger<'a, C> {
    reader: &'a Reader<'a>,
    merged: Archive,
    timeline: Timeline,
    /// The latest piece, and the place of the first that it has to be joined with.
    held: Option<(usize, Read)>,
    /// The latest time of all pieces so far.
    reached: Timestamp,
    consume: C,
}

impl<C: Consume> Merger<'_, C> {
    fn push(&mut self, next: Read) -> Option<()> {
        let (place, pieces, whole) = (next.places.start, self.reader.pieces, next.whole());
        let times = whole.volume.times.unwrap_or((self.reached, self.reached));
        let follows = times.0 >= self.reached && !next.has_lone_fragments();
        let first = match &self.held {
            Some((first, held)) if !(follows && held.ends_cleanly(pieces)) => *first,
            _ => self.merge_held().map(|()| place)?,
        };
        (self.held, self.reached) = (Some((first, next)), self.reached.max(times.1));
        let most = if first == 0 { MAX_JOINED_AT_START.min(pieces.len() - 1) } else { MAX_JOINED };
        (place - first < most).then_some(())
    }

    fn merge_held(&mut self) -> Option<()> {
        let Some((first, mut read)) = self.held.take() else { return Some(()) };
        if first < read.places.start {
            read = self.reader.read(first..read.places.end)?;
        }
        let first = { self.timeline }.place(&read.archive.pieces).into_iter().next();
        let seam = first.as_ref().map(|first| first.seam);
        let current = self.timeline.current.filter(|_| seam != Some(Seam::Break));
        if let Some((start, _)) = current.or(first.map(|first| first.times())) {
            let grid = self.reader.plan.grid_through(start);
            *self.reader.grid() = grid;
            if grid != read.grid {
                read = self.reader.read(read.places)?;
            }
        }
        let is_whole = read.ends_cleanly(self.reader.pieces) && !read.has_lone_fragments();
        let before = self.merged.pieces.len();
        // This also gives the piece's classes their numbers in the whole.
        self.merged.append(read.archive, seam == Some(Seam::Break));
        let placed = self.timeline.place(&self.merged.pieces[before..]);
        let is_exact = is_whole
            && seam != Some(Seam::Overlap)
            && !self.merged.table.is_past_cap()
            && self.merged.totals.each().all(|summary| summary.is_exact());
        is_exact.then(|| (self.consume)(&mut self.merged, placed).ok())?
    }
}
