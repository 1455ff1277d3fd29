//! The headers of the latest packets, in a fixed memory.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::RangeInclusive,
    sync::Arc,
};

use foldhash::HashMap;

use super::recent::Recent;
use crate::{
    capture::Frame,
    packet::{AddressPair, HeaderBlock, PairId},
    units::{Span, Timestamp},
};

/// Room for the frames of the million packets that may wait to be sorted.
const MAX_MEMORY: usize = 128 << 20;
/// So many of the newest blocks always stay. If the clock has just stepped back, their packets are
/// yet to come, although their times seem long past.
const LATEST_BLOCKS: usize = 2;
/// How much of the traffic before and after a burst is saved with it.
const MARGIN: Span = Span::from_millis(50);
const MAX_MARGIN_LEN: usize = 1000;

#[derive(Clone, Debug, Default)]
pub(crate) struct HeaderRing {
    blocks: VecDeque<Arc<HeaderBlock>>,
    memory: usize,
}

/// The frames of a burst and those around it, in the order of time and without their payloads.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt(Arc<HeaderBlock>);

impl HeaderRing {
    /// Lets go of what no burst from `time` on can need.
    pub(crate) fn forget_before(&mut self, time: Timestamp) {
        let mut left = self.blocks.len();
        self.blocks.retain(|block| {
            left -= 1;
            let is_needed = left < LATEST_BLOCKS || *block.times().end() + MARGIN >= time;
            self.memory -= if is_needed { 0 } else { block.memory() };
            is_needed
        });
    }

    fn during(&self, times: RangeInclusive<Timestamp>) -> impl Iterator<Item = &Arc<HeaderBlock>> {
        let (from, to) = times.into_inner();
        self.blocks.iter().filter(move |it| *it.times().start() <= to && from <= *it.times().end())
    }

    /// Shares the blocks that a burst within these `times` can need.
    pub(super) fn around(&self, times: &RangeInclusive<Timestamp>) -> Self {
        let blocks = self.during(*times.start() - MARGIN..=*times.end() + MARGIN);
        let blocks: VecDeque<_> = blocks.cloned().collect();
        Self { memory: blocks.iter().map(|block| block.memory()).sum(), blocks }
    }

    /// The IPv6 addresses of the packets at these `times`, among others.
    pub(super) fn pairs(&self, times: RangeInclusive<Timestamp>) -> HashMap<PairId, AddressPair> {
        self.during(times).flat_map(|block| block.pairs()).copied().collect()
    }

    /// Only the IPv6 addresses of the `recent` packets, if they have any.
    pub(super) fn addresses_of(&self, recent: &Recent) -> Option<HeaderBlock> {
        let times = (recent.len() > 0).then(|| recent.times(0..recent.len()))?;
        let known = Some(self.pairs(times.clone())).filter(|known| !known.is_empty())?;
        let ids = recent.packets.iter().filter_map(|it| it.key.ipv6_pair());
        let pairs: BTreeMap<_, _> = ids.filter_map(|id| Some((id, *known.get(&id)?))).collect();
        (!pairs.is_empty()).then(|| HeaderBlock::of_pairs(pairs, times))
    }

    /// Of a burst at these `times`. `None` if no frames are kept.
    pub(super) fn excerpt(&self, times: &RangeInclusive<Timestamp>) -> Option<Excerpt> {
        let (first, last) = (*times.start(), *times.end());
        let around = first - MARGIN..=last + MARGIN;
        let frames = self.during(around.clone()).flat_map(|block| block.frames());
        let mut frames: Vec<_> =
            frames.filter(|it| it.time.is_some_and(|time| around.contains(&time))).collect();
        frames.sort_by_key(|frame| frame.time);
        let start = frames.partition_point(|frame| frame.time < Some(first));
        let end = frames.partition_point(|frame| frame.time <= Some(last));
        let kept = start.saturating_sub(MAX_MARGIN_LEN)..frames.len().min(end + MAX_MARGIN_LEN);
        let mut block = HeaderBlock::default();
        frames[kept].iter().for_each(|frame| block.push(frame));
        (start < end).then(|| Excerpt(Arc::new(block)))
    }
}

impl Extend<HeaderBlock> for HeaderRing {
    fn extend<I: IntoIterator<Item = HeaderBlock>>(&mut self, blocks: I) {
        for block in blocks {
            self.memory += block.memory();
            self.blocks.push_back(block.into());
        }
        while self.memory > MAX_MEMORY {
            self.memory -= self.blocks.pop_front().map_or(0, |oldest| oldest.memory());
        }
    }
}

impl FromIterator<HeaderBlock> for HeaderRing {
    fn from_iter<I: IntoIterator<Item = HeaderBlock>>(blocks: I) -> Self {
        let mut ring = Self::default();
        ring.extend(blocks);
        ring
    }
}

impl Excerpt {
    pub(super) fn frames(&self) -> impl Iterator<Item = Frame<'_>> {
        self.0.frames()
    }
}
