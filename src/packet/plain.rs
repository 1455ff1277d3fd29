//! A short cut for what nearly all frames are: whole TCP or UDP datagrams with no IP options or
//! extension headers, on Ethernet. A test holds it to the result of the long way.

use etherparse::IpNumber;

use super::{
    ip::Hosts,
    link::{IPV4, IPV6},
};
use crate::capture::{Frame, LinkType};

pub(super) const TCP_FLAGS: usize = 13;
const ETHERNET_LEN: usize = 14;
const VLAN: u16 = 0x8100;

pub(super) struct Plain {
    pub(super) hosts: Hosts,
    pub(super) protocol: IpNumber,
    pub(super) ports: [u16; 2],
    /// Zero for UDP.
    pub(super) flags: u8,
}

impl Plain {
    #[inline(always)]
    pub(super) fn of(frame: &Frame) -> Option<Self> {
        let header = frame
            .data
            .first_chunk::<{ ETHERNET_LEN + 4 }>()
            .filter(|_| frame.link == LinkType::ETHERNET)?;
        let start = if u16::from_be_bytes(field(header, 12)) == VLAN {
            ETHERNET_LEN + 4
        } else {
            ETHERNET_LEN
        };
        let ip = &frame.data[start..];
        match u16::from_be_bytes(field(header, start - 2)) {
            IPV4 => {
                let bytes = ip.first_chunk::<{ 20 + TCP_FLAGS + 1 }>()?;
                let is_fragment = u16::from_be_bytes(field(bytes, 6)) & 0x3fff != 0;
                let hosts = Hosts::V4(
                    u32::from_be_bytes(field(bytes, 12)),
                    u32::from_be_bytes(field(bytes, 16)),
                );
                let len = u16::from_be_bytes(field(bytes, 2)).saturating_sub(20);
                Self::behind(hosts, bytes[9], len, field(bytes, 20))
                    .filter(|_| bytes[0] == 0x45 && !is_fragment)
            }
            IPV6 => {
                let bytes = ip.first_chunk::<{ 40 + TCP_FLAGS + 1 }>()?;
                let hosts = Hosts::V6(
                    u128::from_be_bytes(field(bytes, 8)),
                    u128::from_be_bytes(field(bytes, 24)),
                );
                let len = u16::from_be_bytes(field(bytes, 4));
                Self::behind(hosts, bytes[6], len, field(bytes, 40)).filter(|_| bytes[0] >> 4 == 6)
            }
            _ => None,
        }
    }

    /// `len` is that of the payload, by the IP header.
    #[inline(always)]
    fn behind(hosts: Hosts, protocol: u8, len: u16, payload: [u8; TCP_FLAGS + 1]) -> Option<Self> {
        let protocol = IpNumber(protocol);
        // TCP and UDP mix at random, so this is written to need no branch between them.
        let (is_tcp, is_udp) = (protocol == IpNumber::TCP, protocol == IpNumber::UDP);
        let ports =
            [u16::from_be_bytes(field(&payload, 0)), u16::from_be_bytes(field(&payload, 2))];
        let flags = payload[TCP_FLAGS] * u8::from(is_tcp);
        ((is_tcp | is_udp) && usize::from(len) > TCP_FLAGS).then_some(Self {
            hosts,
            protocol,
            ports,
            flags,
        })
    }
}

#[inline(always)]
fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let mut field = [0; N];
    field.copy_from_slice(&bytes[at..at + N]);
    field
}
