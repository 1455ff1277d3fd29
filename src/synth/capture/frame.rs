//! The bytes of a packet: Ethernet, IP, TCP or UDP, and a payload of zeros, with true checksums.

use etherparse::{PacketBuilder, TcpHeader, TcpOptionElement};

use super::endpoint::Endpoint;
use crate::synth::packet::{IpVersion, Kind, MAX_FRAME, Packet};

const HOP_LIMIT: u8 = 64;
static ZEROS: [u8; MAX_FRAME as usize] = [0; _];

pub(super) fn encode(packet: &Packet, ip: IpVersion, frame: &mut Vec<u8>) {
    let (client, server) = Endpoint::pair(packet.flow);
    let (from, to) = match packet.kind {
        Kind::SynAck | Kind::Ack { .. } => (server, client),
        _ => (client, server),
    };
    let link = PacketBuilder::ethernet2(from.mac, to.mac);
    let network = match ip {
        IpVersion::V4 => link.ipv4(from.ipv4, to.ipv4, HOP_LIMIT),
        IpVersion::V6 => link.ipv6(from.ipv6(), to.ipv6(), HOP_LIMIT),
    };
    let payload = |headers: usize| &ZEROS[..packet.length as usize - headers];
    let written = if let Some(header) = tcp_header(packet.kind, &from, &to, ip) {
        let builder = network.tcp_header(header);
        let payload = payload(builder.size(0));
        builder.write(frame, payload)
    } else {
        let builder = network.udp(from.port, to.port);
        let payload = payload(builder.size(0));
        builder.write(frame, payload)
    };
    written.expect("a frame within the MTU fits its length fields");
}

fn tcp_header(kind: Kind, from: &Endpoint, to: &Endpoint, ip: IpVersion) -> Option<TcpHeader> {
    // Counted from each side's SYN. A SYN and a FIN take one number each.
    let (sequence, acknowledged, fin) = match kind {
        Kind::Datagram => return None,
        Kind::Syn => (0, None, false),
        Kind::SynAck => (0, Some(1), false),
        Kind::Data { offset, fin } => (1 + offset, Some(1), fin),
        Kind::Ack { received, fin } => (1, Some(1 + received + u64::from(fin)), fin),
        Kind::LastAck { sent } => (2 + sent, Some(2), false),
    };
    let number = |end: &Endpoint, count: u64| end.first_sequence.wrapping_add(count as u32);
    let mut header = TcpHeader::new(from.port, to.port, number(from, sequence), u16::MAX);
    header.syn = sequence == 0;
    header.fin = fin;
    header.ack = acknowledged.is_some();
    header.acknowledgment_number = acknowledged.map_or(0, |count| number(to, count));
    if header.syn {
        let option = TcpOptionElement::MaximumSegmentSize(ip.max_segment() as u16);
        header.set_options(&[option]).expect("one option fits");
    }
    Some(header)
}
