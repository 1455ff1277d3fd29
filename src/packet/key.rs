//! The identity of a two-way flow, in 16 bytes for either version of IP.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    hint::select_unpredictable,
};

use etherparse::IpNumber;
use foldhash::quality::RandomState;

use super::ip::Hosts;

/// The same for both directions of a flow.
///
/// IPv4 addresses stand in it whole. An IPv6 pair stands as an 86-bit fingerprint under a secret
/// seed: among a billion flows on the same ports, the odds that any two share one are 1 in 10⁸.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FlowKey {
    hosts: u64,
    /// From the top: two flags, 22 more bits of fingerprint, the protocol and the two ports.
    rest: u64,
}

const IPV6: u64 = 1 << 63;
/// Both ends of an IPv6 flow are one host.
const IPV6_LOOP: u64 = 1 << 62;
const PROTOCOL_SHIFT: u32 = 32;
const FINGERPRINT_SHIFT: u32 = 40;

/// Makes keys. Only keys of one maker and its clones can be compared.
#[derive(Clone, Default)]
pub(super) struct KeyMaker([RandomState; 2]);

impl KeyMaker {
    /// The key, and whether the packet runs from the higher end to the lower.
    #[inline(always)]
    pub(super) fn key(&self, hosts: Hosts, protocol: IpNumber, ports: [u16; 2]) -> (FlowKey, bool) {
        let ports = u32::from(ports[0]) << 16 | u32::from(ports[1]);
        let (hosts, tag, ports, reversed) = match hosts {
            Hosts::V4(source, destination) => {
                // Directions mix at random, so this is written to need no branch.
                let hosts = u64::from(source) << 32 | u64::from(destination);
                let (forth, back) =
                    ((hosts, ports), (hosts.rotate_left(32), ports.rotate_left(16)));
                let number = |(hosts, ports)| u128::from(hosts) << 64 | u128::from(ports);
                let reversed = number(forth) > number(back);
                let hosts = select_unpredictable(reversed, back.0, forth.0);
                (hosts, 0, select_unpredictable(reversed, back.1, forth.1), reversed)
            }
            Hosts::V6(source, destination) => {
                let reversed = (source, ports) > (destination, ports.rotate_left(16));
                let pair = (source.min(destination), source.max(destination));
                let flags = IPV6 | (IPV6_LOOP * u64::from(source == destination));
                let tag = flags | self.0[1].hash_one(pair) >> 42 << FINGERPRINT_SHIFT;
                let ports = ports.rotate_left(16 * u32::from(reversed));
                (self.0[0].hash_one(pair), tag, ports, reversed)
            }
        };
        let rest = tag | u64::from(protocol.0) << PROTOCOL_SHIFT | u64::from(ports);
        (FlowKey { hosts, rest }, reversed)
    }
}

impl FlowKey {
    #[inline]
    pub(crate) fn is_tcp(self) -> bool {
        self.protocol() == IpNumber::TCP
    }

    /// Cheaper than a hash, and easy to make collide.
    #[inline]
    pub(crate) fn digest(self) -> u16 {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        ((self.hosts ^ self.rest.rotate_left(13)).wrapping_mul(GOLDEN) >> 48) as u16
    }

    pub(super) fn protocol(self) -> IpNumber {
        IpNumber((self.rest >> PROTOCOL_SHIFT) as u8)
    }

    /// Whether both ends are one host.
    pub(super) fn is_loop(self) -> bool {
        match self.rest & IPV6 {
            0 => self.hosts == self.hosts.rotate_left(32),
            _ => self.rest & IPV6_LOOP != 0,
        }
    }

    /// What all the fragments of a datagram share. In IPv6 only the first knows its protocol.
    pub(super) fn of_fragments(self) -> Self {
        let shift = if self.rest & IPV6 == 0 { PROTOCOL_SHIFT } else { FINGERPRINT_SHIFT };
        Self { rest: self.rest >> shift << shift, ..self }
    }
}

impl Hash for FlowKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from(self.hosts) << 64 | u128::from(self.rest));
    }
}
