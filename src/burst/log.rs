//! The worst bursts of a piece of a trace, and what the merge with its neighbours needs.

use super::{
    finder::{Criteria, Finder},
    found::{Found, Worst},
    outline::Outline,
    result::Burst,
    ring::HeaderRing,
    surroundings::Load,
    timer::BusiestBins,
};
use crate::{
    packet::HeaderBlock,
    stored::{Loaded, Stored, load},
};

#[derive(Clone, Debug)]
pub(crate) struct BurstLog {
    pub(super) finder: Finder,
    pub(super) worst: Worst,
    /// Once its piece has ended, the IPv6 addresses of the latest packets.
    addresses: Option<HeaderBlock>,
    /// Whether the capture also holds packets that are not counted here, as of other classes.
    pub(super) is_of_part: bool,
}

impl BurstLog {
    /// Of nothing yet, at the start of a trace.
    pub(crate) fn new(criteria: Criteria) -> Self {
        Self { finder: Finder::new(criteria), ..Self::for_piece(criteria) }
    }

    /// Of nothing yet, at the start of a piece.
    pub(crate) fn for_piece(criteria: Criteria) -> Self {
        let finder = Finder::for_piece(criteria);
        Self { finder, worst: Worst::default(), addresses: None, is_of_part: false }
    }

    /// Its piece ends, so it takes what it still needs of `ring`.
    pub(super) fn detach(&mut self, ring: &HeaderRing) {
        self.addresses = self.finder.shrink(ring, &mut self.worst);
    }

    /// Adds the piece that follows.
    pub(crate) fn append(&mut self, next: &Self) {
        let blocks =
            [self.addresses.as_ref(), next.finder.head_addresses(), next.addresses.as_ref()];
        let ring = blocks.into_iter().flatten().cloned().collect();
        self.finder.append(&next.finder, &ring, &mut self.worst);
        self.worst.append(&next.worst);
        self.is_of_part |= next.is_of_part;
        self.detach(&ring);
    }

    /// Time goes on from somewhere else.
    pub(crate) fn break_off(&mut self) {
        self.finder.break_off(&self.addresses.take().into_iter().collect(), &mut self.worst);
    }

    /// The worst first, if the trace ends here. `load` and `bins` are of the same traffic.
    pub(crate) fn bursts(&self, load: Load, bins: &BusiestBins) -> Vec<Burst> {
        let mut ended = self.clone();
        ended.break_off();
        let burst = |outline: Outline| {
            let period = bins.period_of(outline.times());
            Burst::new(outline, period, self.is_of_part)
        };
        Found::outlines(ended.worst.0.iter().map(|it| &it.1), load).into_iter().map(burst).collect()
    }

    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        self.finder.store(out);
        self.worst.store(out);
        self.addresses.store(out);
        self.is_of_part.store(out);
    }

    pub(crate) fn load(criteria: Criteria, bytes: &mut &[u8]) -> Loaded<Self> {
        let finder = Finder::load(criteria, bytes)?;
        let worst = Worst::load(criteria.bin, criteria.link.is_some(), bytes)?;
        Ok(Self { finder, worst, addresses: load(bytes)?, is_of_part: load(bytes)? })
    }
}
