//! Runs packets to their end through one branch for the whole, and one for each class.

use std::{collections::BTreeMap, io, time::Duration};

use super::{
    branch::{Branch, Collected, Observer},
    class_branches::{ByClass, ClassBranches},
    plan::{BinSink, BurstSearch, Plan},
};
use crate::{
    burst::{BurstLog, BurstLogs, Finders},
    class::{ClassResult, ClassTable},
    error::Error,
    packet::{Class, Label, Packet},
    saved::{Spread, Spreader},
    trace::{InputStats, PacketReader, Trace},
    units::Share,
};

/// What the branches of the whole and of the classes end in.
type Whole<O, B> = Collected<O, <B as BinSink>::Result>;
type Classes<O, L, B> = ByClass<<O as Observer<L>>::ForClass, B>;
type Results<O, L, B> = (Whole<O, B>, Classes<O, L, B>);
type Named<O, L, B> = (Whole<O, B>, Vec<ClassResult<Whole<<O as Observer<L>>::ForClass, B>>>);
type SpreadResults<O, L, B> = (Whole<O, B>, Classes<O, L, B>, Spread);

impl<L: Label, B: BinSink> Plan<L, B> {
    /// For `tap`, see [`PacketReader::tap_and_sort`].
    pub(crate) fn run<O: Observer<L>>(
        &self,
        trace: &Trace,
        observer: O,
        tap: impl FnMut(&[Packet<L>]),
    ) -> Result<Named<O, L, B>, Error> {
        let table = ClassTable::new(&trace.classes, self.is_about_a_queue);
        let (whole, classes) = self.read(trace, table.clone(), observer, tap)?;
        Ok((whole, table.unwrap_or_default().named(classes)))
    }

    /// [`Self::run`], with the classes by their numbers in `table`.
    pub(super) fn read<O: Observer<L>>(
        &self,
        trace: &Trace,
        table: Option<ClassTable>,
        observer: O,
        mut tap: impl FnMut(&[Packet<L>]),
    ) -> Result<Results<O, L, B>, Error> {
        let mut reader = PacketReader::open(trace, self.settings.max_gap, table.clone())?;
        let mut branches = Branches::new(self, table.is_some(), observer, trace.threads)?;
        let mut finders = self.bursts.map(|BurstSearch { is_of_piece, in_classes }| {
            let blank = if is_of_piece { BurstLog::for_piece } else { BurstLog::new };
            let finders = Finders::new(blank(self.settings.for_bursts()));
            finders.with_classes(in_classes).filtered(trace.filter.is_some())
        });
        let mut more = true;
        while more {
            reader.receive(Duration::MAX)?;
            finders.iter_mut().for_each(|finders| finders.note(reader.take_headers()));
            more = reader.tap_and_sort(&mut tap, &mut |packets| {
                branches.push(packets);
                if let Some(finders) = &mut finders {
                    let bins = branches.whole.collector.summary.latest_bins(packets[0].time);
                    finders.push_binned(&L::strip(packets), bins);
                }
            })?;
            branches.whole.observer.check()?;
            if self.is_tentative && branches.whole.collector.was_near_flow_cap() {
                return Err(io::Error::other("too many flows to merge").into());
            } else if !self.is_tentative && trace.threads > 1 {
                branches.whole.offload_flows()?;
            }
        }
        let mut input = reader.take_stats();
        drop(reader);
        let other = branches.end()?;
        input.of_classes = table.and_then(|table| table.warning(other));
        let ends_trace = self.bursts.is_some_and(|search| !search.is_of_piece);
        finders.iter_mut().filter(|_| ends_trace).for_each(Finders::break_off);
        let bursts = finders.map(Finders::finish).unwrap_or_default();
        Ok(branches.finish(&input, bursts, trace.threads)?)
    }

    /// The same, for the packets that `spreader` makes of saved bins. `input` is what became of
    /// the real ones. For `overhead_bytes`, see [`Spreader::run`].
    pub(crate) fn spread<O: Observer<L>>(
        &self,
        spreader: Spreader,
        overhead_bytes: u16,
        observer: O,
        (input, threads): (&InputStats, usize),
    ) -> Result<SpreadResults<O, L, B>, Error> {
        let mut branches = Branches::new(self, spreader.shows_classes(), observer, threads)?;
        let spread = spreader.run(overhead_bytes, |packets| {
            branches.push(packets);
            Ok(branches.whole.observer.check()?)
        })?;
        branches.end()?;
        let (whole, classes) = branches.finish(input, BurstLogs::default(), threads)?;
        Ok((whole, classes, spread))
    }
}

struct Branches<L, O: Observer<L>, B: BinSink> {
    whole: Branch<L, O, B>,
    classes: Option<ClassBranches<L, O::ForClass, B>>,
}

impl<L: Label, O: Observer<L>, B: BinSink> Branches<L, O, B> {
    fn new(plan: &Plan<L, B>, has_classes: bool, observer: O, threads: usize) -> io::Result<Self> {
        let classes = has_classes.then(|| ClassBranches::new(plan, &observer.for_class(), threads));
        Ok(Self {
            classes: classes.transpose()?,
            whole: Branch::new(plan, observer).with_threads(threads)?,
        })
    }

    fn push(&mut self, packets: &[Packet<L>]) {
        self.whole.push(packets);
        // If the capture turns out not to be divided, all packets have the default class.
        if let Some(classes) =
            self.classes.as_mut().filter(|_| packets[0].class != Class::default())
        {
            classes.push(packets);
        }
    }

    /// Ends the trace, and returns the share of its bytes in the class `other`.
    fn end(&mut self) -> io::Result<Share> {
        self.whole.end(&[])?;
        Ok(Share::of(self.classes.as_mut().map_or(0, ClassBranches::end), self.whole.bytes()))
    }

    fn finish(
        mut self,
        input: &InputStats,
        bursts: BurstLogs,
        threads: usize,
    ) -> io::Result<Results<O, L, B>> {
        self.whole.collector.summary.bursts = bursts.whole;
        let whole = || self.whole.finish(input, threads);
        match self.classes {
            Some(classes) => classes.finish(input, bursts.classes, whole),
            None => Ok((whole(), BTreeMap::new())),
        }
    }
}
