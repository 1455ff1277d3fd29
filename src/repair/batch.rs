//! Packets on their way to be sorted, with what is known of their order.

use crate::{
    packet::{Packet, PacketFlags},
    units::{Span, Timestamp},
};

/// It checks packets as they are added, while they are in the cache. A batch that is in order then
/// need not be looked at, or copied, to be sorted.
#[derive(Default)]
pub(crate) struct Batch<L> {
    pub(super) packets: Vec<Packet<L>>,
    /// In nanoseconds. A step back wraps round to a huge step forward.
    longest_step: u64,
}

impl<L: Copy> Batch<L> {
    pub(crate) fn packets(&self) -> &[Packet<L>] {
        &self.packets
    }

    /// Moves `packets` to its end. Only the first of them may follow a hole.
    pub(crate) fn append(&mut self, packets: &mut Vec<Packet<L>>) {
        if let Some(previous) = self.packets.last().or(packets.first()) {
            self.longest_step = self.longest_step.max(longest_step(previous.time, packets));
            if packets.first().is_some_and(Packet::resumes) {
                self.longest_step = u64::MAX;
            }
            self.packets.append(packets);
        }
    }

    /// Moves its packets to the end of `packets`.
    pub(crate) fn drain_into(&mut self, packets: &mut Vec<Packet<L>>) {
        packets.append(&mut self.packets);
        self.clear();
    }

    pub(crate) fn remove_unwanted(&mut self) {
        let mut packets = std::mem::take(&mut self.packets);
        self.clear();
        packets.retain(|packet| !packet.flags.any(PacketFlags::UNWANTED));
        self.append(&mut packets);
        if self.packets.iter().any(Packet::resumes) {
            self.longest_step = u64::MAX;
        }
    }

    pub(super) fn clear(&mut self) {
        self.packets.clear();
        self.longest_step = 0;
    }

    /// Whether its packets follow `previous` and each other by steps of up to `max_step`.
    pub(super) fn follows(&self, previous: Timestamp, max_step: Span) -> bool {
        let first = &self.packets[..self.packets.len().min(1)];
        longest_step(previous, first).max(self.longest_step) <= max_step.as_nanos()
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn longest_step<L>(mut previous: Timestamp, packets: &[Packet<L>]) -> u64 {
    let mut longest = 0;
    for packet in packets {
        longest = packet.time.as_nanos().wrapping_sub(previous.as_nanos()).max(longest);
        previous = packet.time;
    }
    longest
}
