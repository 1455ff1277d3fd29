//! Reads a trace as one piece of a longer one.

use std::{collections::BTreeMap, io};

use super::{
    branch::{Collected, Observer},
    plan::Plan,
};
use crate::{
    class::ClassTable,
    error::Error,
    packet::{Class, Packet},
    runtime::Cancel,
    saved::{Archive, Piece},
    summary::{BinPacker, Segment},
    trace::{InputStats, Trace},
};

pub(super) fn read_piece(
    trace: &Trace,
    plan: &Plan<(), BinPacker>,
    table: Option<ClassTable>,
    cancel: &Cancel,
) -> Result<Archive, Error> {
    let observer = SegmentLog { segments: Vec::new(), cancel: cancel.clone() };
    let (whole, classes) = plan.read(trace, table.clone(), observer, |_| ())?;
    let (mut summaries, mut bins) = (BTreeMap::new(), Vec::new());
    for (class, Collected { mut summary, result, .. }) in classes {
        summary.input = InputStats::default();
        summaries.insert(class, summary);
        bins.push((class, result));
    }
    if bins.is_empty() {
        bins.push((Class::default(), whole.result));
    }
    let input = &whole.summary.input;
    let silences = input.silences.filter(|it| it.has_packets() || input.is_partial());
    let piece = Piece::new((silences, trace.begins_file()), &whole.observer.segments, bins)?;
    Ok(Archive::of_piece(table.unwrap_or_default(), piece, whole.summary, summaries))
}

struct SegmentLog {
    segments: Vec<Segment>,
    cancel: Cancel,
}

impl Observer<()> for SegmentLog {
    type ForClass = ();

    fn for_class(&self) {}

    fn packets(&mut self, packets: &[Packet]) {
        let mut times = packets.iter().filter(|packet| packet.is_timed()).map(|packet| packet.time);
        let Some(first) = times.next() else { return };
        let last = times.next_back().unwrap_or(first);
        match self.segments.last_mut().filter(|_| !packets[0].resumes()) {
            Some(segment) => segment.1 = last,
            None => self.segments.push((first, last)),
        }
    }

    fn check(&mut self) -> io::Result<()> {
        self.cancel.check()
    }
}
