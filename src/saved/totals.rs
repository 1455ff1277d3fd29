//! All of a summary but its bins, for the whole and for each class.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    burst::BurstLog,
    class::ClassTable,
    packet::Class,
    stored::{Loaded, Stored, load, load_list, require, store_list},
    summary::{Seam, Settings, Summary},
    units::{Amount, Span},
};

pub(crate) struct Totals {
    /// Its input's statistics are those of the classes too.
    pub(crate) whole: Summary,
    pub(crate) classes: BTreeMap<Class, Summary>,
    /// The longest time that one of the merged summaries shared with those before it.
    pub(crate) overlap: Option<Span>,
    /// False once traffic was added that the queue should have seen earlier.
    pub(crate) has_queue_in_order: bool,
}

impl Totals {
    pub(crate) fn new(whole: Summary, classes: BTreeMap<Class, Summary>) -> Self {
        Self { whole, classes, overlap: None, has_queue_in_order: true }
    }

    /// Adds `next`, which starts no earlier. `numbers` are those of its classes here, or `None` if
    /// this has no classes. A new class starts as `blank`.
    pub(super) fn append(
        &mut self,
        (next, is_break): (&Self, bool),
        numbers: Option<&[Class]>,
        blank: fn(Settings) -> Summary,
    ) {
        let settings = self.whole.settings;
        let both = self.whole.volume.times.zip(next.whole.volume.times);
        let overlap = both.filter(|(own, next)| next.0 < own.1);
        let seam = match overlap {
            Some((own, next)) => {
                self.overlap = self.overlap.max(Some(own.1.min(next.1).since(next.0)));
                // Rotated files overlap by microseconds where a capture is a little out of order.
                self.has_queue_in_order &= own.1.since(next.0) <= settings.bin;
                Seam::Overlap
            }
            None if is_break => Seam::Break,
            None => Seam::Continuous,
        };
        self.overlap = self.overlap.max(next.overlap);
        self.has_queue_in_order &= next.has_queue_in_order;
        self.whole.append_across(seam, &next.whole);

        let Some(numbers) = numbers else { return };
        let is_undivided = next.classes.is_empty() && next.whole.volume.total.packets > 0;
        let undivided = is_undivided.then_some((&Class(0), &next.whole));
        let mut seen = BTreeSet::new();
        for (class, summary) in next.classes.iter().chain(undivided) {
            let class = numbers[usize::from(class.0)];
            // Past the cap, several become `other`.
            let is_first = seen.insert(class);
            self.has_queue_in_order &= is_first;
            let own = self.classes.entry(class).or_insert_with(|| blank(settings));
            own.append_across(if is_first { seam } else { Seam::Overlap }, summary);
        }
        let silent =
            self.classes.iter_mut().filter(|it| seam == Seam::Break && !seen.contains(it.0));
        silent.for_each(|(_, summary)| summary.break_off());
    }

    pub(crate) fn each(&mut self) -> impl Iterator<Item = &mut Summary> {
        self.classes.values_mut().chain([&mut self.whole])
    }

    pub(super) fn store(&self, out: &mut Vec<u8>) {
        (self.overlap, self.has_queue_in_order).store(out);
        self.whole.input.store(out);
        self.whole.store(out);
        store_list(&Vec::from_iter(&self.classes), out, |(class, summary), out| {
            class.store(out);
            summary.store(out);
        });
        for summary in self.classes.values().chain([&self.whole]) {
            store_list(summary.bursts.as_slice(), out, BurstLog::store);
        }
    }

    /// They follow what [`Self::load`] reads.
    pub(super) fn load_bursts(&mut self, bytes: &mut &[u8]) -> Loaded<()> {
        self.each().try_for_each(|summary| {
            let criteria = summary.settings.for_bursts();
            summary.bursts = load_list(bytes, 1, |bytes| BurstLog::load(criteria, bytes))?.pop();
            Ok(())
        })
    }

    pub(super) fn load(settings: Settings, table: &ClassTable, bytes: &mut &[u8]) -> Loaded<Self> {
        let ((overlap, has_queue_in_order), input) = load(bytes)?;
        let mut whole = Summary::load(settings, bytes)?;
        whole.input = input;
        let mut previous = Class::default();
        let classes = load_list(bytes, usize::MAX, |bytes| {
            let class = load(bytes)?;
            require(
                std::mem::replace(&mut previous, class) < class && table.holds(class),
                "classes",
            )?;
            Ok((class, Summary::load(settings, bytes)?))
        })?;
        let sum = Amount::sum(classes.iter().map(|class| class.1.volume.total));
        let expected = if table.divides() { whole.volume.total } else { Amount::default() };
        require(sum == Some(expected), "totals")?;
        Ok(Self { whole, classes: classes.into_iter().collect(), overlap, has_queue_in_order })
    }
}
