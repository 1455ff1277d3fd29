//! A reorder buffer: it holds the latest packets back, so that a late one can still take its place.

use std::{
    collections::{BTreeMap, VecDeque},
    mem,
};

use crate::{
    packet::{Packet, PacketFlags},
    units::Timestamp,
};

/// Bounds the memory on a fast link. A packet that is more places late cannot be sorted in.
pub(super) const MAX_HELD: usize = 1_000_000;
/// Packets are held in blocks of about this many or more.
const MIN_BLOCK_LEN: usize = 1024;
/// They leave in runs that stay in the cache while later stages pass over them.
const MAX_RUN_LEN: usize = 512;

#[derive(Default)]
pub(super) struct ReorderBuffer<L> {
    /// The packets that came after no later one, which nearly all do. They need no sorting.
    blocks: VecDeque<Vec<Packet<L>>>,
    /// How many of the first block have left, and how many in all blocks have not.
    gone: usize,
    in_order_len: usize,
    spare_blocks: Vec<Vec<Packet<L>>>,
    /// The other packets, by time and then by arrival.
    late: BTreeMap<(Timestamp, u64), Packet<L>>,
    late_arrivals: u64,
    /// Room to merge the two kinds.
    merged: Vec<Packet<L>>,
    /// The time of the last packet to leave. No earlier one can be sorted in.
    pub(super) released_until: Timestamp,
    /// Whether the next packet to leave follows a break.
    pub(super) resumes: bool,
}

impl<L: Copy> ReorderBuffer<L> {
    /// Adds sorted `packets`, none of which is earlier than one that is held.
    pub(super) fn extend(&mut self, mut packets: &[Packet<L>]) {
        self.in_order_len += packets.len();
        while !packets.is_empty() {
            // A block is filled and never grown, as each would in time reach the size of the largest.
            if let Some(block) = self.blocks.back_mut().filter(|it| it.len() < it.capacity()) {
                let (fitting, rest) =
                    packets.split_at(packets.len().min(block.capacity() - block.len()));
                block.extend_from_slice(fitting);
                packets = rest;
            } else {
                let mut block = self.spare_blocks.pop().unwrap_or_default();
                block.reserve_exact(MIN_BLOCK_LEN);
                self.blocks.push_back(block);
            }
        }
    }

    /// Like [`Self::extend`], but spares the copy if it can, by leaving another vector in its place.
    pub(super) fn extend_by_swap(&mut self, packets: &mut Vec<Packet<L>>) {
        if packets.len() < MIN_BLOCK_LEN.max(packets.capacity() / 4) {
            return self.extend(packets);
        }
        self.in_order_len += packets.len();
        self.blocks.push_back(mem::replace(packets, self.spare_blocks.pop().unwrap_or_default()));
    }

    pub(super) fn insert_late(&mut self, packet: Packet<L>) {
        self.late_arrivals += 1;
        self.late.insert((packet.time, self.late_arrivals), packet);
    }

    /// Whether more than `count` of the packets that came in order are later than `time`.
    pub(super) fn holds_later_than(&self, time: Timestamp, count: usize) -> bool {
        let mut newest_first = self.blocks.iter().flatten().rev();
        count < self.in_order_len && newest_first.nth(count).is_some_and(|it| it.time > time)
    }

    pub(super) fn late_len(&self) -> usize {
        self.late.len()
    }

    /// Gives `time` to all that is held, which must be packets without one.
    pub(super) fn set_times(&mut self, time: Timestamp) {
        self.blocks.iter_mut().flatten().for_each(|packet| packet.time = time);
    }

    /// Releases, in time order, the packets beyond [`MAX_HELD`], and those up to `limit` if any.
    pub(super) fn release(
        &mut self,
        limit: Option<Timestamp>,
        sink: &mut impl FnMut(&[Packet<L>]),
    ) {
        loop {
            let excess = (self.in_order_len + self.late.len()).saturating_sub(MAX_HELD);
            let (run, from_block) = if let Some(block) = self.blocks.front_mut()
                && self.late.is_empty()
            {
                let end = block.len().min(self.gone + MAX_RUN_LEN);
                let run = &mut block[self.gone..end];
                let is_due = |packet: &Packet<L>| Some(packet.time) <= limit;
                let count = if excess >= run.len() || run.last().is_some_and(is_due) {
                    run.len()
                } else {
                    run.partition_point(is_due).max(excess)
                };
                (&mut run[..count], count)
            } else {
                self.merge(limit, excess);
                (&mut self.merged[..], 0)
            };
            let Some(last) = run.last() else { return };
            self.released_until = last.time;
            if mem::take(&mut self.resumes) {
                run[0].flags = run[0].flags.with(PacketFlags::RESUMES);
            }
            sink(run);
            self.drop_first(from_block);
        }
    }

    /// Moves a run of the earliest packets to `merged`: `excess` of them, and those up to `limit`.
    fn merge(&mut self, limit: Option<Timestamp>, excess: usize) {
        self.merged.clear();
        while self.merged.len() < MAX_RUN_LEN {
            let is_due = |time| self.merged.len() < excess || Some(time) <= limit;
            let in_order = self.blocks.front().map(|block| block[self.gone]);
            // Of two packets with one time, the late one came second.
            let late = self.late.first_entry();
            match (late.filter(|late| in_order.is_none_or(|it| late.key().0 < it.time)), in_order) {
                (Some(late), _) if is_due(late.key().0) => self.merged.push(late.remove()),
                (None, Some(packet)) if is_due(packet.time) => {
                    self.merged.push(packet);
                    self.drop_first(1);
                }
                _ => return,
            }
        }
    }

    fn drop_first(&mut self, count: usize) {
        (self.gone, self.in_order_len) = (self.gone + count, self.in_order_len - count);
        if self.blocks.front().is_some_and(|block| block.len() == self.gone)
            && let Some(mut block) = self.blocks.pop_front()
        {
            block.clear();
            self.spare_blocks.push(block);
            self.gone = 0;
        }
    }
}
