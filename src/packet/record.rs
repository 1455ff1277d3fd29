//! The small record that stands for a frame in the analysis, and its flags.

use super::{FlowKey, Outside, Reason};
use crate::{
    stored::stored_as,
    units::{Amount, Timestamp},
};

/// What the analysis keeps of a frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packet<L = ()> {
    /// Under [`PacketFlags::UNTIMED`] it is zero, until the repair lends it that of the packet before.
    pub(crate) time: Timestamp,
    /// A packet that is outside flows has no key, and keeps its [`Outside::code`] here.
    pub(crate) key: FlowKey,
    /// The length on the wire, however little of it was captured.
    pub(crate) length: u32,
    pub(crate) flags: PacketFlags,
    pub(super) outside: Option<Reason>,
    pub(crate) class: Class,
    pub(crate) label: L,
}

const _: () = assert!(size_of::<Packet>() == 32, "two packets fill a cache line");

/// The index of a traffic class. Traffic that is not divided is all in class 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Class(pub(crate) u16);

impl<L: Default> Packet<L> {
    /// A packet of which only the time and the length are known.
    pub(crate) fn without_headers(time: Timestamp, length: u32) -> Self {
        Self {
            time,
            key: FlowKey::default(),
            length,
            flags: PacketFlags::default(),
            outside: Some(Reason::NoHeaders),
            class: Class::default(),
            label: L::default(),
        }
    }
}

impl<L> Packet<L> {
    pub(crate) fn amount(packets: &[Self]) -> Amount {
        let bytes = packets.iter().map(|packet| u64::from(packet.length)).sum();
        Amount { packets: packets.len() as u64, bytes }
    }

    /// Cuts `packets` into runs that hold no break, and in which all have a time or none has.
    pub(crate) fn runs(packets: &[Self]) -> impl Iterator<Item = &[Self]> {
        // Nearly always they are one run, which this finds without a branch for each packet.
        let all = packets.iter().fold(PacketFlags::default(), |all, packet| all.with(packet.flags));
        let is_one_run = !all.any(PacketFlags::UNTIMED.with(PacketFlags::RESUMES));
        let (whole, mixed) = packets.split_at(if is_one_run { packets.len() } else { 0 });
        let cut = mixed.chunk_by(|a, b| a.is_timed() == b.is_timed() && !b.resumes());
        cut.chain(Some(whole).filter(|run| !run.is_empty()))
    }

    pub(super) fn unlabelled(&self) -> Packet {
        let &Self { time, key, length, flags, outside, class, .. } = self;
        Packet { time, key, length, flags, outside, class, label: () }
    }

    /// Why it belongs to no flow, if so.
    pub(crate) fn outside(&self) -> Option<Outside> {
        self.outside.map(|reason| Outside { reason, code: self.key.code() })
    }

    /// `None` for IPv6, and outside flows.
    #[inline(always)]
    pub(crate) fn ipv4_source(&self) -> Option<u32> {
        self.key
            .ipv4_source(self.flags.any(PacketFlags::REVERSED))
            .filter(|_| self.outside.is_none())
    }

    /// Whether it is the first after a break in time.
    pub(crate) fn resumes(&self) -> bool {
        self.flags.any(PacketFlags::RESUMES)
    }

    pub(crate) fn is_timed(&self) -> bool {
        !self.flags.any(PacketFlags::UNTIMED)
    }
}

/// A packet's flags. The TCP flags have the same bits as in the TCP header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PacketFlags(u8);

impl PacketFlags {
    pub(crate) const FIN: Self = Self(0x01);
    pub(crate) const SYN: Self = Self(0x02);
    pub(crate) const RST: Self = Self(0x04);
    pub(crate) const ACK: Self = Self(0x10);
    /// It runs from the higher endpoint of its flow (by address, then port) to the lower one.
    pub(crate) const REVERSED: Self = Self(0x08);
    /// A filter left it out.
    pub(crate) const UNWANTED: Self = Self(0x20);
    /// In a flow's flags: this direction has had a packet. No unwanted packet reaches a flow.
    pub(crate) const SEEN: Self = Self::UNWANTED;
    pub(crate) const UNTIMED: Self = Self(0x40);
    /// It is the first after a break in time: a gap that was cut out, or a step of the clock.
    pub(crate) const RESUMES: Self = Self(0x80);

    pub(super) const fn of_tcp(flags: u8) -> Self {
        Self(flags & (Self::FIN.0 | Self::SYN.0 | Self::RST.0 | Self::ACK.0))
    }

    /// Whether it is the first SYN of a connection.
    pub(crate) const fn opens(self) -> bool {
        self.0 & Self::SYN.with(Self::ACK).0 == Self::SYN.0
    }

    pub(crate) const fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }

    pub(crate) const fn with(self, more: Self) -> Self {
        Self(self.0 | more.0)
    }

    pub(crate) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(crate) const fn when(self, condition: bool) -> Self {
        Self(self.0 * condition as u8)
    }
}

stored_as!(Class, u16, |it| it.0, |it| Some(Self(it)));
stored_as!(PacketFlags, u8, |it| it.0, |it| Some(Self(it)));
