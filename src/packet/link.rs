//! Walks link layers, tags and labels to the first IP header.

use super::{Outside, Reason, wifi};
use crate::capture::LinkType;

pub(super) const IPV4: u16 = 0x0800;
pub(super) const IPV6: u16 = 0x86dd;

/// What comes next. Every step consumes bytes, so any nesting ends with the frame.
#[derive(Clone, Copy)]
pub(super) enum Layer {
    Link(u16),
    EtherType(u16),
    Llc,
    Mpls,
    Ppp,
    Ip,
}

/// The next layer, and how many bytes stand before it.
pub(super) type Step = Result<(Layer, usize), Outside>;

/// The bytes of a frame from its outermost IP header on.
#[inline]
pub(super) fn ip_bytes(link: LinkType, mut data: &[u8]) -> Result<&[u8], Outside> {
    let mut layer = Layer::Link(link.0);
    loop {
        let skipped;
        (layer, skipped) = match layer {
            Layer::Ip => return Ok(data),
            Layer::Link(link) => behind_link(link, data),
            Layer::EtherType(kind) => behind_ether_type(kind, data),
            Layer::Llc => behind_llc(data),
            Layer::Mpls => behind_mpls(data),
            Layer::Ppp => behind_ppp(data),
        }?;
        data = data.get(skipped..).ok_or(Reason::Truncated)?;
    }
}

fn behind_link(link: u16, data: &[u8]) -> Step {
    const ETHERNET: u16 = LinkType::ETHERNET.0;
    let typed = |at, len| Ok((Layer::EtherType(be16(data, at)?), len));
    match link {
        ETHERNET => typed(12, 14),
        12 | 14 | 101 | 228 | 229 => Ok((Layer::Ip, 0)),
        0 | 108 => behind_family(data),
        9 | 50 => Ok((Layer::Ppp, 0)),
        51 => Ok((Layer::Ppp, 6)),
        204 => Ok((Layer::Ppp, 1)),
        104 => typed(2, 4),
        10 => Ok((Layer::Llc, 13)),
        11 | 100 | 106 => Ok((Layer::Llc, 0)),
        113 => behind_cooked(be16(data, 2)?, be16(data, 14)?, 16),
        276 => behind_cooked(be16(data, 8)?, be16(data, 0)?, 20),
        wifi::PLAIN => wifi::behind_header(data),
        119 => Ok((Layer::Link(wifi::PLAIN), 144)),
        163 => Ok((Layer::Link(wifi::PLAIN), advancing(be16(data, 6)?)?)),
        127 => Ok((Layer::Link(wifi::PLAIN), advancing(le16(data, 2)?)?)),
        // PPI and Apple's PKTAP each name the link type that they wrap.
        192 => Ok((Layer::Link(le16(data, 4)?), advancing(le16(data, 2)?)?)),
        258 => Ok((Layer::Link(le16(data, 8)?), advancing(le16(data, 0)?)?)),
        117 => Ok((Layer::Ip, usize::from(byte(data, 0)?).next_multiple_of(4))),
        197 => behind_erf(data),
        239 => behind_nflog(data),
        _ if link == LinkType::NONE.0 => Err(Reason::NoHeaders.into()),
        code => Err(Outside { reason: Reason::UnknownLink, code }),
    }
}

fn behind_ether_type(kind: u16, data: &[u8]) -> Step {
    let tagged = |len| Ok((Layer::EtherType(be16(data, len - 2)?), len));
    match kind {
        IPV4 | IPV6 => Ok((Layer::Ip, 0)),
        // In this range the field is the length of an 802.3 frame.
        0..=1500 => Ok((Layer::Llc, 0)),
        0x8100 | 0x88a8 | 0x9100 | 0x9200 | 0x9300 => tagged(4),
        // Cisco's VN-Tag, and the E-Tag of 802.1BR.
        0x8926 => tagged(6),
        0x893f => tagged(8),
        // Provider backbone bridging.
        0x88e7 => Ok((Layer::Link(LinkType::ETHERNET.0), 4)),
        0x8847 | 0x8848 => Ok((Layer::Mpls, 0)),
        0x8864 => Ok((Layer::Ppp, 6)),
        code => Err(Outside { reason: Reason::NotIp, code }),
    }
}

/// The address family of NULL and LOOP stands in either byte order, and IPv6's differs by system.
fn behind_family(data: &[u8]) -> Step {
    match *data.first_chunk().ok_or(Reason::Truncated)? {
        [family, 0, 0, 0] | [0, 0, 0, family] => match family {
            2 | 10 | 23 | 24 | 28 | 30 => Ok((Layer::Ip, 4)),
            _ => Err(Reason::NotIp.into()),
        },
        [0xff, 0x03, ..] => Ok((Layer::Ppp, 0)),
        [_, _, high, low] => Ok((Layer::EtherType(u16::from_be_bytes([high, low])), 4)),
    }
}

fn behind_cooked(hardware: u16, protocol: u16, len: usize) -> Step {
    const ARPHRD_RADIOTAP: u16 = 803;
    const ARPHRD_NETLINK: u16 = 824;
    const ETH_P_ALL: u16 = 3;
    const ETH_P_802_2: u16 = 4;
    match (hardware, protocol) {
        (ARPHRD_RADIOTAP, _) => Ok((Layer::Link(LinkType::RADIOTAP.0), len)),
        (ARPHRD_NETLINK, _) => Err(Reason::NotIp.into()),
        (_, ETH_P_ALL) => Ok((Layer::Link(LinkType::ETHERNET.0), len)),
        (_, ETH_P_802_2 | 1501..) => Ok((Layer::EtherType(protocol), len)),
        _ => Err(Reason::NotIp.into()),
    }
}

fn behind_llc(data: &[u8]) -> Step {
    match data {
        [0xaa, 0xaa, 3, 0, 0, 0 | 0xf8, ..] => Ok((Layer::EtherType(be16(data, 6)?), 8)),
        // Ethernet bridged over ATM, with two bytes of padding.
        [0xaa, 0xaa, 3, 0, 0x80, 0xc2, 0, 1 | 7, ..] => Ok((Layer::Link(LinkType::ETHERNET.0), 10)),
        [6, 6, 3, ..] => Ok((Layer::Ip, 3)),
        _ => Err(Reason::NotIp.into()),
    }
}

/// Labels do not say what they carry, so the first four bits behind the last one have to.
fn behind_mpls(data: &[u8]) -> Step {
    let is_last = byte(data, 2)? & 1 == 1;
    match byte(data, 4)? >> 4 {
        _ if !is_last => Ok((Layer::Mpls, 4)),
        4 | 6 => Ok((Layer::Ip, 4)),
        // A pseudowire's control word.
        0 => Ok((Layer::Link(LinkType::ETHERNET.0), 8)),
        _ => Err(Outside { reason: Reason::NotIp, code: 0x8847 }),
    }
}

fn behind_ppp(data: &[u8]) -> Step {
    let (protocol, len) = match byte(data, 0)? {
        0xff => return Ok((Layer::Ppp, 2)),
        // Cisco HDLC, which shares PPP's link types.
        0x0f | 0x8f => return Ok((Layer::EtherType(be16(data, 2)?), 4)),
        compressed if compressed & 1 == 1 => (compressed.into(), 1),
        _ => (be16(data, 0)?, 2),
    };
    match protocol {
        0x21 | 0x57 => Ok((Layer::Ip, len)),
        0x281 | 0x283 => Ok((Layer::Mpls, len)),
        _ => Err(Reason::NotIp.into()),
    }
}

/// An ERF record, which is what `editcap` keeps when it converts a native ERF file.
fn behind_erf(data: &[u8]) -> Step {
    let kind = byte(data, 8)?;
    let (mut len, mut extended) = (16, kind & 0x80 != 0);
    while extended {
        extended = byte(data, len)? & 0x80 != 0;
        len += 8;
    }
    match kind & 0x7f {
        2 | 11 | 16 | 20 => Ok((Layer::Link(LinkType::ETHERNET.0), len + 2)),
        1 | 10 | 15 | 17 => Ok((Layer::Ppp, len)),
        3 | 4 => Ok((Layer::Llc, len + 4)),
        22 | 23 => Ok((Layer::Ip, len)),
        _ => Err(Reason::NotIp.into()),
    }
}

/// Attributes stand in the capturing machine's byte order, which their small type numbers show.
fn behind_nflog(data: &[u8]) -> Step {
    const PAYLOAD: u16 = 9;
    let field = if byte(data, 6)? == 0 { be16 } else { le16 };
    let mut at = 4;
    while field(data, at + 2)? != PAYLOAD {
        at += advancing(field(data, at)?)?.next_multiple_of(4);
    }
    match byte(data, 0)? {
        2 | 10 => Ok((Layer::Ip, at + 4)),
        _ => Err(Reason::NotIp.into()),
    }
}

/// A header's own length, which must cover at least the fields that gave it.
fn advancing(len: u16) -> Result<usize, Reason> {
    if len >= 4 { Ok(len.into()) } else { Err(Reason::Malformed) }
}

#[inline]
pub(super) fn byte(data: &[u8], at: usize) -> Result<u8, Reason> {
    data.get(at).copied().ok_or(Reason::Truncated)
}

#[inline]
pub(super) fn be16(data: &[u8], at: usize) -> Result<u16, Reason> {
    match data.get(at..at + 2) {
        Some(&[high, low]) => Ok(u16::from_be_bytes([high, low])),
        _ => Err(Reason::Truncated),
    }
}

fn le16(data: &[u8], at: usize) -> Result<u16, Reason> {
    be16(data, at).map(u16::swap_bytes)
}
