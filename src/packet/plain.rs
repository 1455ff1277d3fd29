//! A short cut for what nearly all frames are: whole TCP or UDP datagrams with no IP options or
//! extension headers, on Ethernet. A test holds it to the result of the long way.

use etherparse::IpNumber;

use super::{
    ip::Hosts,
    link::{IPV4, IPV6},
};
use crate::capture::{Frame, LinkType, field};

pub(super) const TCP_FLAGS: usize = 13;
const ETHERNET_LEN: usize = 14;
const TAGGED_LEN: usize = 18;
const VLAN: u16 = 0x8100;

pub(super) struct Plain {
    pub(super) hosts: Hosts,
    pub(super) protocol: IpNumber,
    pub(super) ports: [u16; 2],
    /// Zero for UDP.
    pub(super) flags: u8,
}

impl Plain {
    /// Calls `take` if `frame` is plain. Each layout gets a copy of it, with its offsets known.
    #[inline(always)]
    pub(super) fn visit(frame: &Frame, take: impl FnOnce(Self)) -> Option<()> {
        let header =
            frame.data.first_chunk::<TAGGED_LEN>().filter(|_| frame.link == LinkType::ETHERNET)?;
        match (word(header, ETHERNET_LEN - 2), word(header, TAGGED_LEN - 2)) {
            (IPV4, _) => take(Self::v4(&frame.data[ETHERNET_LEN..])?),
            (IPV6, _) => take(Self::v6(&frame.data[ETHERNET_LEN..])?),
            (VLAN, IPV4) => take(Self::v4(&frame.data[TAGGED_LEN..])?),
            (VLAN, IPV6) => take(Self::v6(&frame.data[TAGGED_LEN..])?),
            _ => return None,
        }
        Some(())
    }

    #[inline(always)]
    fn v4(ip: &[u8]) -> Option<Self> {
        const OFFSET_OR_MORE: u16 = 0x3fff;
        let bytes = ip.first_chunk::<{ 20 + TCP_FLAGS + 1 }>()?;
        let is_plain = bytes[0] == 0x45 && word(bytes, 6) & OFFSET_OR_MORE == 0;
        if !is_plain || usize::from(word(bytes, 2)) < bytes.len() {
            return None;
        }
        let hosts = u64::from_be_bytes(field(bytes, 12));
        Self::behind(
            Hosts::V4((hosts >> 32) as u32, hosts as u32),
            IpNumber(bytes[9]),
            &bytes[20..],
        )
    }

    #[inline(always)]
    fn v6(ip: &[u8]) -> Option<Self> {
        let bytes = ip.first_chunk::<{ 40 + TCP_FLAGS + 1 }>()?;
        if bytes[0] >> 4 != 6 || usize::from(word(bytes, 4)) <= TCP_FLAGS {
            return None;
        }
        let hosts =
            Hosts::V6(u128::from_be_bytes(field(bytes, 8)), u128::from_be_bytes(field(bytes, 24)));
        Self::behind(hosts, IpNumber(bytes[6]), &bytes[40..])
    }

    #[inline(always)]
    fn behind(hosts: Hosts, protocol: IpNumber, payload: &[u8]) -> Option<Self> {
        let (is_tcp, both) = (protocol == IpNumber::TCP, u32::from_be_bytes(field(payload, 0)));
        let ports = [(both >> 16) as u16, both as u16];
        let flags = payload[TCP_FLAGS] * u8::from(is_tcp);
        (is_tcp || protocol == IpNumber::UDP).then_some(Self { hosts, protocol, ports, flags })
    }
}

#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes(field(bytes, at))
}
