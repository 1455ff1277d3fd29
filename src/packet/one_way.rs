//! One direction of a flow, in 16 bytes, from which its five-tuple can be had again.

use super::{
    FiveTuple, FlowKey, Label, Packet, PacketFlags,
    key::{AddressPair, PairId},
    tcp::Transport,
};
use crate::{stored::stored_as, units::Timestamp};

/// It runs from the higher endpoint to the lower.
const REVERSED: u8 = 1;
/// The packet is outside flows, and the rest of the key means nothing.
const OUTSIDE: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct OneWayKey(FlowKey);

impl OneWayKey {
    pub(crate) fn of(packet: &Packet) -> Self {
        let reversed = REVERSED * u8::from(packet.flags.any(PacketFlags::REVERSED));
        Self(packet.key.marked(reversed | (OUTSIDE * u8::from(packet.outside.is_some()))))
    }

    /// A packet that has this key, and no other headers.
    pub(crate) fn packet(self, time: Timestamp, length: u32) -> Packet {
        let blank = Packet::without_headers(time, length);
        Packet {
            key: self.0,
            flags: PacketFlags::REVERSED.when(self.0.mark() & REVERSED != 0),
            outside: blank.outside.filter(|_| self.0.mark() & OUTSIDE != 0),
            ..blank
        }
    }

    /// `None` outside flows, and for IPv6 addresses that `pair` does not know.
    pub(crate) fn five_tuple(
        self,
        pair: impl FnOnce(PairId) -> Option<AddressPair>,
    ) -> Option<FiveTuple> {
        let headers = self.0.headers(pair).filter(|_| self.0.mark() & OUTSIDE == 0)?;
        let tuple = FiveTuple::new(headers, Transport::default());
        Some(if self.0.mark() & REVERSED == 0 { tuple } else { tuple.reversed() })
    }
}

stored_as!(OneWayKey, FlowKey, |it| it.0, |it| Some(Self(it)));
