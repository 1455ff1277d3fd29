//! What a packet carries along for the reports that name flows.

use std::{
    borrow::Cow,
    fmt,
    hash::BuildHasher,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
};

use bytemuck::{Pod, Zeroable};
use etherparse::IpNumber;
use foldhash::quality::FixedState;

use super::{
    Packet,
    ip::{Headers, Hosts, has_ports},
    tcp::{TcpFields, Transport},
};
use crate::stored::{Loaded, Malformed, Stored, load};

/// Stages are generic over the label, so that a run which names no flow pays for none.
pub(crate) trait Label: Copy + Default + Send + 'static {
    /// Whether it tells of both ends of a connection, so that a filter must not hide the other.
    const READS_BOTH_ENDS: bool = false;

    fn new(headers: Headers, transport: Transport) -> Self;

    /// The same packets without their labels.
    fn strip(packets: &[Packet<Self>]) -> Cow<'_, [Packet]> {
        packets.iter().map(Packet::unlabelled).collect()
    }
}

impl Label for () {
    #[inline(always)]
    fn new(_: Headers, _: Transport) {}

    fn strip(packets: &[Packet]) -> Cow<'_, [Packet]> {
        packets.into()
    }
}

/// The addresses, ports and protocol of one direction of a flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FiveTuple {
    /// Source, then destination. An IPv4 address fills the last four bytes.
    addresses: [[u8; 16]; 2],
    ports: [u16; 2],
    protocol: u8,
    version: u8,
}

impl Label for FiveTuple {
    #[inline(always)]
    fn new(Headers { hosts, protocol, ports, .. }: Headers, _: Transport) -> Self {
        let (addresses, version) = match hosts {
            Hosts::V4(source, destination) => ([source.into(), destination.into()], 4),
            Hosts::V6(source, destination) => ([source, destination], 6),
        };
        let addresses = [u128::to_be_bytes(addresses[0]), u128::to_be_bytes(addresses[1])];
        Self { addresses, ports, protocol: protocol.0, version }
    }
}

impl FiveTuple {
    /// Source and destination.
    pub(crate) fn addresses(&self) -> [IpAddr; 2] {
        self.addresses.map(|bytes| match (self.version, bytes) {
            (4, [.., a, b, c, d]) => Ipv4Addr::new(a, b, c, d).into(),
            _ => Ipv6Addr::from(bytes).into(),
        })
    }

    /// Source and destination, if the protocol has ports.
    pub(crate) fn ports(&self) -> Option<[u16; 2]> {
        has_ports(IpNumber(self.protocol)).then_some(self.ports)
    }

    /// That of the other direction.
    pub(super) fn reversed(mut self) -> Self {
        self.addresses.reverse();
        self.ports.reverse();
        self
    }

    pub(crate) fn is_ipv6(&self) -> bool {
        self.version == 6
    }

    /// Hashes of the source's and the destination's /24 or /48, the same in every run.
    pub(crate) fn network_hashes(&self) -> [u32; 2] {
        let len = if self.is_ipv6() { 6 } else { 15 };
        self.addresses.map(|it| (FixedState::with_seed(0).hash_one(&it[..len]) >> 32) as u32)
    }

    /// The same for both directions and in every run. Unsafe for hash tables, as its seed is known.
    #[inline(always)]
    fn fixed_hash(&self) -> u32 {
        const HASHER: FixedState = FixedState::with_seed(0);
        let end = |at: usize| {
            HASHER.hash_one(u128::from_le_bytes(self.addresses[at]) ^ u128::from(self.ports[at]))
        };
        (end(0).wrapping_add(end(1)) >> 32) as u32
    }

    pub(crate) fn protocol(&self) -> Cow<'static, str> {
        protocol_name(self.protocol)
    }
}

impl Stored for FiveTuple {
    fn store(&self, out: &mut Vec<u8>) {
        let ([from, to], [from_port, to_port]) = (self.addresses(), self.ports);
        (((from, from_port), (to, to_port)), self.protocol).store(out);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        let (((from, from_port), (to, to_port)), protocol) = load(bytes)?;
        let hosts = match (from, to) {
            (IpAddr::V4(from), IpAddr::V4(to)) => Hosts::V4(from.into(), to.into()),
            (IpAddr::V6(from), IpAddr::V6(to)) => Hosts::V6(from.into(), to.into()),
            _ => return Err(Malformed("addresses")),
        };
        let (protocol, ports) = (IpNumber(protocol), [from_port, to_port]);
        Ok(Self::new(Headers { hosts, protocol, ports, tcp_flags: 0 }, Transport::default()))
    }
}

impl fmt::Display for FiveTuple {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (protocol, [from, to]) = (self.protocol(), self.addresses());
        match self.ports() {
            Some([a, b]) => {
                write!(f, "{protocol} {} > {}", SocketAddr::new(from, a), SocketAddr::new(to, b))
            }
            None => write!(f, "{protocol} {from} > {to}"),
        }
    }
}

/// What `size` keeps of the headers. The hash is cheapest to take while the frame is decoded.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HashedTuple {
    pub(crate) tuple: FiveTuple,
    /// The tuple's [`FiveTuple::fixed_hash`].
    pub(crate) hash: u32,
    pub(crate) tcp: TcpFields,
}

impl Label for HashedTuple {
    const READS_BOTH_ENDS: bool = true;

    #[inline(always)]
    fn new(headers: Headers, transport: Transport) -> Self {
        let tuple = FiveTuple::new(headers, transport);
        let tcp = TcpFields::of(transport).filter(|_| headers.protocol == IpNumber::TCP);
        Self { tuple, hash: tuple.fixed_hash(), tcp: tcp.unwrap_or_default() }
    }
}

/// The usual name of an IP protocol, or else its number.
pub(crate) fn protocol_name(number: u8) -> Cow<'static, str> {
    Cow::Borrowed(match IpNumber(number) {
        IpNumber::TCP => "tcp",
        IpNumber::UDP => "udp",
        IpNumber::ICMP => "icmp",
        IpNumber::IPV6_ICMP => "icmpv6",
        IpNumber::IGMP => "igmp",
        IpNumber::GRE => "gre",
        IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => "esp",
        IpNumber::SCTP => "sctp",
        _ => return number.to_string().into(),
    })
}
