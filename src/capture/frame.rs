//! A captured frame, whatever it was read from.

use std::fmt;

use crate::units::Timestamp;

/// One frame as it was captured.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub(crate) time: Option<Timestamp>,
    pub(crate) link: LinkType,
    pub(crate) wire_len: u32,
    pub(crate) data: &'a [u8],
}

impl<'a> Frame<'a> {
    /// A frame of `wire_len` bytes, of which `data` holds the first ones. The headers are enough.
    pub fn new(time: Timestamp, link: LinkType, wire_len: u32, data: &'a [u8]) -> Self {
        Self { time: Some(time), link, wire_len, data }
    }
}

/// What a frame begins with: a `LINKTYPE_` number from tcpdump.org's registry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkType(pub u16);

impl LinkType {
    /// An Ethernet header.
    pub const ETHERNET: Self = Self(1);
    /// An IPv4 or IPv6 header.
    pub const RAW_IP: Self = Self(101);
    /// Nothing: the frame has only a time and a length.
    pub const NONE: Self = Self(u16::MAX);

    pub(crate) const NULL: Self = Self(0);
    pub(crate) const ERF: Self = Self(197);
    pub(crate) const LINUX_SLL: Self = Self(113);
    pub(crate) const LINUX_SLL2: Self = Self(276);
    pub(crate) const RADIOTAP: Self = Self(127);
}

impl fmt::Display for LinkType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.0 {
            1 => " (Ethernet)",
            12 | 14 | 101 | 228 | 229 => " (raw IP)",
            113 | 276 => " (Linux cooked)",
            147..=162 => " (private)",
            186 | 189 | 220 | 249 | 288 => " (USB)",
            187 | 201 | 251 | 254..=256 | 272 => " (Bluetooth)",
            195 | 215 | 230 | 283 => " (IEEE 802.15.4)",
            227 => " (CAN)",
            252 => " (Wireshark PDU)",
            253 => " (netlink)",
            _ => "",
        };
        write!(f, "link type {}{name}", self.0)
    }
}
