//! A burst as a rule finds it, and who decides whether it is wanted.

use std::sync::Arc;

use super::{
    outline::Outline,
    surroundings::{Load, Run, Surroundings},
};
use crate::{
    stored::{Loaded, Stored, load, load_list, store_list, stored_fields},
    units::{Span, Timestamp},
};

/// As many as the replay lists of its own.
const MAX_LISTED: usize = 5;

/// What bursts are ranked by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Severity {
    /// Packets that the link's buffer dropped.
    pub(crate) dropped: u64,
    /// The highest backlog or, without a link, the height of the peak.
    pub(crate) bytes: u64,
}

#[derive(Clone, Debug)]
pub(crate) enum Found {
    AtLink(Outline),
    Peak(Arc<Surroundings>),
}

impl Found {
    /// The worst bursts among `all`, which are in falling order, of a trace with this `load`.
    pub(crate) fn outlines<'a>(
        all: impl IntoIterator<Item = &'a Self>,
        load: Load,
    ) -> Vec<Outline> {
        let (mut outlines, mut runs) = (Vec::new(), Vec::new());
        for found in all {
            match found {
                Self::AtLink(outline) => outlines.push(outline.clone()),
                Self::Peak(surroundings) => runs.extend(surroundings.runs(load)),
            }
        }
        outlines.extend(Run::worst(runs, MAX_LISTED));
        outlines
    }
}

/// Is offered bursts in the order of time.
pub(crate) trait Judge {
    /// A burst that is no worse than this need not be offered.
    fn floor(&self) -> Severity;

    /// `keep` copies or counts the burst's packets, so it is for those that are wanted.
    fn consider(&mut self, severity: Severity, time: Timestamp, keep: impl FnOnce() -> Found);
}

/// The worst few, in falling order. Of equal ones, the earlier comes first.
#[derive(Clone, Debug, Default)]
pub(super) struct Worst(pub(super) Vec<(Severity, Found)>);

impl Judge for Worst {
    #[inline]
    fn floor(&self) -> Severity {
        self.0.get(MAX_LISTED - 1).map(|mildest| mildest.0).unwrap_or_default()
    }

    fn consider(&mut self, severity: Severity, _: Timestamp, keep: impl FnOnce() -> Found) {
        self.rank(severity, keep);
    }
}

impl Worst {
    fn rank(&mut self, severity: Severity, keep: impl FnOnce() -> Found) {
        if severity > self.floor() {
            self.0.insert(self.0.partition_point(|it| it.0 >= severity), (severity, keep()));
            self.0.truncate(MAX_LISTED);
        }
    }

    /// Adds those of a later stretch.
    pub(super) fn append(&mut self, next: &Self) {
        next.0.iter().for_each(|(severity, found)| self.rank(*severity, || found.clone()));
    }

    pub(super) fn store(&self, out: &mut Vec<u8>) {
        store_list(&self.0, out, |(severity, found), out| {
            severity.store(out);
            match found {
                Found::AtLink(outline) => outline.store(out),
                Found::Peak(surroundings) => surroundings.store(out),
            }
        });
    }

    pub(super) fn load(bin: Span, has_link: bool, bytes: &mut &[u8]) -> Loaded<Self> {
        let load_one = |bytes: &mut &[u8]| {
            let severity = load(bytes)?;
            if has_link {
                Ok((severity, Found::AtLink(load(bytes)?)))
            } else {
                Ok((severity, Found::Peak(Surroundings::load(bin, bytes)?.into())))
            }
        };
        load_list(bytes, MAX_LISTED, load_one).map(Self)
    }
}

stored_fields!(Severity { dropped, bytes });
