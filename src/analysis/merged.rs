//! The snapshot of merged summaries: their bins pass the estimators, and their totals are taken.

use std::{collections::BTreeMap, io};

use super::{branch::Branch, plan::Plan};
use crate::{
    Warning,
    error::Error,
    estimate::{Snapshot, SnapshotBuilder},
    packet::Class,
    saved::{Archive, BinMerge, Placed, Spreader, SummaryWarning, Timeline},
    summary::{Bin, Segment, Settings, Summary},
    trace::InputStats,
    units::Timestamp,
};

pub(super) struct Estimators {
    merge: BinMerge,
    branches: Branches,
    threads: usize,
}

struct Branches {
    plan: Plan<(), SnapshotBuilder>,
    whole: Branch<(), (), SnapshotBuilder>,
    /// `None` if the classes are not shown.
    classes: Option<BTreeMap<Class, Branch<(), (), SnapshotBuilder>>>,
}

impl Estimators {
    pub(super) fn new(settings: Settings, shows_classes: bool, threads: usize) -> io::Result<Self> {
        let plan = Plan::for_bins(settings);
        let whole = Branch::new(&plan, ()).with_threads(threads)?;
        let branches = Branches { plan, whole, classes: shows_classes.then(BTreeMap::new) };
        Ok(Self { merge: BinMerge::new(settings.bin), branches, threads })
    }

    pub(super) fn push(&mut self, placed: Vec<Placed>) -> Result<(), Error> {
        let mut visit = |segments: &[Segment], class, bin| {
            self.branches.push(segments, class, bin);
            Ok(())
        };
        placed.into_iter().try_for_each(|placed| self.merge.push(placed, &mut visit))?;
        self.merge.drain(&mut visit)
    }

    /// `archive` is that of a whole trace, and all its bins have been pushed.
    pub(super) fn finish(self, archive: Archive, input: &InputStats) -> io::Result<Snapshot> {
        let (Branches { plan, whole, mut classes }, segments) =
            (self.branches, self.merge.segments);
        let snapshot = |mut branch: Branch<_, _, _>, summary: Summary| {
            branch.end(&segments).map(|()| branch.finish_as(summary, input, self.threads).result)
        };
        let mut results = Vec::new();
        for (class, summary) in archive.totals.classes {
            let Some(branches) = &mut classes else { break };
            let branch = branches.remove(&class).unwrap_or_else(|| Branch::new(&plan, ()));
            results.push((class, snapshot(branch, summary)?));
        }
        Ok(Snapshot {
            classes: archive.table.named(results),
            ..snapshot(whole, archive.totals.whole)?
        })
    }
}

impl Branches {
    #[inline]
    fn push(&mut self, segments: &[Segment], class: Class, bin: Bin) {
        self.whole.push_bin(segments, bin);
        if let Some(classes) = self.classes.as_mut().filter(|_| class != Class::default()) {
            let branch = classes.entry(class).or_insert_with(|| Branch::new(&self.plan, ()));
            branch.push_bin(segments, bin);
        }
    }
}

/// Of an `archive` of a whole trace. A link in `asked` stands in for the one that it was saved with.
pub(super) fn snapshot(
    mut archive: Archive,
    asked: Settings,
    threads: usize,
) -> Result<Snapshot, Error> {
    let settings = Settings { keeps_bins: asked.keeps_bins, ..archive.settings() };
    let (link, is_divided) = (asked.link.or(settings.link), archive.table.rule.is_given());
    let shows_classes = archive.table.is_shown(link.is_some());
    let mut timeline = Timeline::new(settings.max_gap);
    let mut estimators = Estimators::new(settings, shows_classes, threads)?;
    estimators.push(timeline.place(&archive.pieces))?;
    let mut input = archive.input(&timeline, shows_classes);
    if archive.totals.whole.bursts.is_none() {
        input.of_summaries.push(Warning::new(&SummaryWarning::BurstsUnknown));
    }
    if link.is_some() && (link != settings.link || !archive.totals.has_queue_in_order) {
        replay_bins(&mut archive, Settings { link, ..settings }, threads)?;
        let classes_lack_flows = !is_divided && settings.link.is_none() && shows_classes;
        let warning = SummaryWarning::LinkFromBins { bin: settings.bin, classes_lack_flows };
        input.of_summaries.push(Warning::new(&warning));
    }
    Ok(estimators.finish(archive, &input)?)
}

/// Gives the summaries of `archive` the queue of the link in `settings`.
fn replay_bins(archive: &mut Archive, settings: Settings, threads: usize) -> Result<(), Error> {
    let spreader = Spreader::new(archive, |_| Timestamp::EPOCH..Timestamp::MAX)?;
    let (whole, mut classes, spread) =
        Plan::for_queue(settings).spread(spreader, 0, (), (&InputStats::default(), threads))?;
    archive.totals.whole.take_queue_of(whole.summary, spread.weight);
    for (class, summary) in &mut archive.totals.classes {
        let replayed =
            classes.remove(class).map_or_else(|| Summary::new(settings), |it| it.summary);
        summary.take_queue_of(replayed, spread.weight);
    }
    Ok(())
}
