//! The identity of a two-way flow, in 16 bytes for either version of IP.

use std::{
    hash::{Hash, Hasher},
    hint::select_unpredictable,
};

use etherparse::IpNumber;

use super::{
    ip::{Headers, Hosts},
    xxh3,
};
use crate::stored::{Wide, stored_as};

/// The same for both directions of a flow.
///
/// It holds IPv4 addresses in full, and a pair of IPv6 addresses as 87 bits of XXH3. Among a
/// billion flows on the same ports, the odds that any two share those are under 1 in 10⁸. The hash
/// has no secret, as saved summaries compare their keys. A forged collision only joins two flows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FlowKey {
    hosts: u64,
    /// From the top: the IPv6 flag, 23 more bits of fingerprint, the protocol and the two ports.
    rest: u64,
}

const IPV6: u64 = 1 << 63;
const PROTOCOL_SHIFT: u32 = 32;
const FINGERPRINT_SHIFT: u32 = 40;

impl FlowKey {
    /// The key, and whether the packet runs from the higher endpoint to the lower.
    #[inline(always)]
    pub(super) fn new(Headers { hosts, protocol, ports, .. }: Headers) -> (Self, bool) {
        let ports = u32::from(ports[0]) << 16 | u32::from(ports[1]);
        let (hosts, tag, ports, reversed) = match hosts {
            Hosts::V4(source, destination) => {
                // The direction is unpredictable, so a branch on it would be slow.
                let hosts = u64::from(source) << 32 | u64::from(destination);
                let (forth, back) =
                    ((hosts, ports), (hosts.rotate_left(32), ports.rotate_left(16)));
                let number = |(hosts, ports)| u128::from(hosts) << 64 | u128::from(ports);
                let reversed = number(forth) > number(back);
                let hosts = select_unpredictable(reversed, back.0, forth.0);
                (hosts, 0, select_unpredictable(reversed, back.1, forth.1), reversed)
            }
            Hosts::V6(source, destination) => {
                let tie = ports > ports.rotate_left(16);
                let reversed = if source == destination { tie } else { source > destination };
                // Halves, as a choice between wider numbers compiles to a branch.
                let ordered = |a: u128, b: u128| {
                    let half = |shift: u32| {
                        select_unpredictable(reversed, (b >> shift) as u64, (a >> shift) as u64)
                    };
                    [half(64).swap_bytes(), half(0).swap_bytes()]
                };
                let hash =
                    xxh3::of_32_bytes([ordered(source, destination), ordered(destination, source)]);
                let tag = IPV6 | ((hash >> 105) as u64) << FINGERPRINT_SHIFT;
                let ports = ports.rotate_left(16 * u32::from(reversed));
                (hash as u64, tag, ports, reversed)
            }
        };
        let rest = tag | u64::from(protocol.0) << PROTOCOL_SHIFT | u64::from(ports);
        (Self { hosts, rest }, reversed)
    }

    pub(crate) fn is_tcp(self) -> bool {
        IpNumber((self.rest >> PROTOCOL_SHIFT) as u8) == IpNumber::TCP
    }

    /// The source of a packet with this key, if it is IPv4.
    #[inline(always)]
    pub(super) fn ipv4_source(self, reversed: bool) -> Option<u32> {
        (self.rest & IPV6 == 0).then_some((self.hosts >> (32 * u32::from(!reversed))) as u32)
    }

    /// What it has in place of its addresses, if they are IPv6.
    #[inline(always)]
    pub(crate) fn ipv6_pair(self) -> Option<PairId> {
        (self.rest & IPV6 != 0).then_some(PairId(self.hosts))
    }

    /// The same, with `mark` in two bits that no IPv4 key uses and an IPv6 key can spare.
    #[inline(always)]
    pub(super) fn marked(self, mark: u8) -> Self {
        let rest = self.rest & !(3 << FINGERPRINT_SHIFT) | u64::from(mark) << FINGERPRINT_SHIFT;
        Self { rest, ..self }
    }

    pub(super) fn mark(self) -> u8 {
        (self.rest >> FINGERPRINT_SHIFT) as u8 & 3
    }

    /// Those of a packet from the lower endpoint to the higher. `pair` looks up IPv6 addresses.
    pub(super) fn headers(
        self,
        pair: impl FnOnce(PairId) -> Option<AddressPair>,
    ) -> Option<Headers> {
        let hosts = match self.ipv6_pair() {
            Some(id) => {
                pair(id).map(|it| it.map(u128::from_be_bytes)).map(|[a, b]| Hosts::V6(a, b))?
            }
            None => Hosts::V4((self.hosts >> 32) as u32, self.hosts as u32),
        };
        let protocol = IpNumber((self.rest >> PROTOCOL_SHIFT) as u8);
        let ports = [(self.rest >> 16) as u16, self.rest as u16];
        Some(Headers { hosts, protocol, ports, tcp_flags: 0 })
    }

    /// A cheap hash for caches. It has no secret seed, so a sender can make it collide.
    pub(crate) fn digest(self) -> u16 {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        ((self.hosts ^ self.rest.rotate_left(13)).wrapping_mul(GOLDEN) >> 48) as u16
    }

    /// What a packet outside flows has in place of a key.
    pub(super) fn from_code(code: u16) -> Self {
        Self { hosts: code.into(), rest: 0 }
    }

    pub(super) fn code(self) -> u16 {
        self.hosts as u16
    }
}

/// The lower and the higher IPv6 address of a flow.
pub(crate) type AddressPair = [[u8; 16]; 2];

/// 64 bits of the hash of an [`AddressPair`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PairId(u64);

impl PairId {
    /// Its place in a cache of `len` entries.
    #[inline(always)]
    pub(super) fn slot(self, len: usize) -> usize {
        self.0 as usize % len
    }
}

stored_as!(PairId, [u8; 8], |it| it.0.to_be_bytes(), |it| Some(Self(u64::from_be_bytes(it))));

impl Hash for FlowKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from(self.hosts) << 64 | u128::from(self.rest));
    }
}

stored_as!(FlowKey, ([u8; 8], Wide), |it| (it.hosts.to_be_bytes(), Wide(it.rest)), |(
    hosts,
    rest,
)| {
    Some(Self { hosts: u64::from_be_bytes(hosts), rest: rest.0 })
});
