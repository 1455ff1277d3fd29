//! What a [`Packet`] has no room for, noted beside the packets in case they turn out to be a burst:
//! the IPv6 addresses behind their keys and, if asked, the headers of their frames.

use std::{collections::BTreeMap, mem, ops::RangeInclusive};

use etherparse::IpNumber;

use super::{
    Packet,
    ip::Datagram,
    key::{AddressPair, PairId},
    link::{self, Layer},
};
use crate::{
    capture::{Frame, LinkType},
    stored::{Loaded, Stored, load, store_list},
    units::Timestamp,
};

/// Enough for a radio header or a stack of tags, IPv6 and TCP with all its options.
pub(crate) const MAX_HEADERS_LEN: usize = 256;
/// Few enough to clear for each block.
const NOTED_PAIRS: usize = 1024;

/// Fills one [`HeaderBlock`] after the other.
pub(crate) struct HeaderLog {
    block: HeaderBlock,
    /// Most of the pairs that the block has, so that few are noted twice.
    noted: Box<[PairId; NOTED_PAIRS]>,
}

/// The notes on some consecutive frames. It needs no other block.
#[derive(Clone, Debug)]
pub(crate) struct HeaderBlock {
    earliest: Timestamp,
    latest: Timestamp,
    pairs: Vec<(PairId, AddressPair)>,
    frames: Vec<Record>,
    /// The headers of `frames`, one after the other.
    headers: Vec<u8>,
}

#[derive(Clone, Copy, Debug)]
struct Record {
    time: Timestamp,
    wire_len: u32,
    link: LinkType,
    headers_len: u16,
}

impl Default for HeaderLog {
    fn default() -> Self {
        Self { block: HeaderBlock::default(), noted: Box::new([PairId::default(); NOTED_PAIRS]) }
    }
}

impl Default for HeaderBlock {
    fn default() -> Self {
        let (pairs, frames, headers) = Default::default();
        Self { earliest: Timestamp::MAX, latest: Timestamp::EPOCH, pairs, frames, headers }
    }
}

impl HeaderLog {
    /// Notes the addresses of the last of `packets`, which is that of `frame`, if it is IPv6.
    #[inline(always)]
    pub(crate) fn note_addresses<L>(&mut self, frame: &Frame, packets: &[Packet<L>]) {
        let Some(packet) = packets.last() else { return };
        let Some(id) = packet.key.ipv6_pair() else { return };
        self.block.cover(packet.time);
        if self.noted[id.slot(NOTED_PAIRS)] != id {
            self.note_pair(id, frame.link, frame.data);
        }
    }

    #[inline(never)]
    fn note_pair(&mut self, id: PairId, link: LinkType, data: &[u8]) {
        self.noted[id.slot(NOTED_PAIRS)] = id;
        let addresses = link::ip_bytes(link, data).ok().and_then(|ip| ip.get(8..40));
        if let Some((&[a, b], _)) = addresses.map(<[u8]>::as_chunks) {
            self.block.pairs.push((id, [a.min(b), a.max(b)]));
        }
    }

    /// Keeps `frame` without its payload.
    pub(crate) fn note_frame(&mut self, frame: &Frame) {
        self.block.push(&Frame { data: &frame.data[..headers_len(frame)], ..*frame });
    }

    /// What has been noted since the last call, if anything.
    pub(crate) fn take(&mut self) -> Option<HeaderBlock> {
        (self.block.earliest <= self.block.latest).then(|| {
            self.noted.fill(PairId::default());
            let (frames, headers) = (self.block.frames.len(), self.block.headers.len());
            let (frames, headers) = (Vec::with_capacity(frames), Vec::with_capacity(headers));
            let next = HeaderBlock { frames, headers, ..HeaderBlock::default() };
            let mut full = mem::replace(&mut self.block, next);
            full.frames.shrink_to_fit();
            full.headers.shrink_to_fit();
            full
        })
    }
}

impl HeaderBlock {
    /// One that has only `pairs`, for packets at any of these `times`.
    pub(crate) fn of_pairs(
        pairs: BTreeMap<PairId, AddressPair>,
        times: RangeInclusive<Timestamp>,
    ) -> Self {
        let (pairs, (earliest, latest)) = (pairs.into_iter().collect(), times.into_inner());
        Self { earliest, latest, pairs, ..Self::default() }
    }

    /// Adds `frame` as it is, unless it has no time.
    pub(crate) fn push(&mut self, &Frame { time, wire_len, link, data, .. }: &Frame) {
        let Some(time) = time else { return };
        self.cover(time);
        self.frames.push(Record { time, wire_len, link, headers_len: data.len() as u16 });
        self.headers.extend_from_slice(data);
    }

    #[inline(always)]
    fn cover(&mut self, time: Timestamp) {
        (self.earliest, self.latest) = (self.earliest.min(time), self.latest.max(time));
    }

    pub(crate) fn times(&self) -> RangeInclusive<Timestamp> {
        self.earliest..=self.latest
    }

    pub(crate) fn pairs(&self) -> &[(PairId, AddressPair)] {
        &self.pairs
    }

    /// In the order that they came in.
    pub(crate) fn frames(&self) -> impl Iterator<Item = Frame<'_>> {
        self.frames.iter().scan(&self.headers[..], |rest, it| {
            let data = rest.split_off(..usize::from(it.headers_len))?;
            Some(Frame::new(it.time, it.link, it.wire_len, data))
        })
    }

    /// Moves its times as those of its packets were moved.
    pub(crate) fn retime(&mut self, correct: impl Fn(Timestamp) -> Timestamp) {
        let (a, b) = (correct(self.earliest), correct(self.latest));
        (self.earliest, self.latest) = (a.min(b), a.max(b));
        for at in 0..self.frames.len() {
            self.frames[at].time = correct(self.frames[at].time);
            self.cover(self.frames[at].time);
        }
    }

    /// In bytes.
    pub(crate) fn memory(&self) -> usize {
        let pairs = self.pairs.capacity() * size_of::<(PairId, AddressPair)>();
        size_of::<Self>() + pairs + size_of_val(&*self.frames) + self.headers.len()
    }
}

/// Without its frames.
impl Stored for HeaderBlock {
    fn store(&self, out: &mut Vec<u8>) {
        (self.earliest, self.latest).store(out);
        store_list(&self.pairs, out, |&(id, [low, high]), out| (id, (low, high)).store(out));
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        let ((earliest, latest), pairs): (_, Vec<(_, (_, _))>) = load(bytes)?;
        let pairs = pairs.into_iter().map(|(id, pair)| (id, pair.into())).collect();
        Ok(Self { earliest, latest, pairs, ..Self::default() })
    }
}

/// Where the link, IP and transport headers of `frame` end. What is not understood counts as payload.
fn headers_len(frame: &Frame) -> usize {
    let mut rest = frame.data;
    let ip = link::walk(Layer::Link(frame.link), frame.data, |_, from_layer| rest = from_layer);
    let link_len = frame.data.len() - rest.len();
    let len = ip.ok().and_then(|ip| Datagram::parse(ip).ok()).map_or(0, |datagram| {
        let transport = match (datagram.protocol, datagram.payload) {
            _ if datagram.is_later_fragment() => 0,
            (IpNumber::TCP, bytes) => bytes.get(12).map_or(20, |it| usize::from(it >> 4) * 4),
            (IpNumber::SCTP | IpNumber::DCCP, _) => 12,
            (IpNumber::UDP | IpNumber::UDP_LITE | IpNumber::ICMP | IpNumber::IPV6_ICMP, _) => 8,
            _ => 0,
        };
        datagram.headers_len + transport.min(datagram.payload.len())
    });
    (link_len + len).min(frame.data.len()).min(MAX_HEADERS_LEN)
}

#[cfg(test)]
mod tests {
    use etherparse::{PacketBuilder, TcpOptionElement::Timestamp as Stamp};

    use super::*;

    #[test]
    fn a_frame_is_cut_where_its_payload_begins() {
        let ethernet = || PacketBuilder::ethernet2([2; 6], [4; 6]);
        let [mut udp, mut tcp] = [Vec::new(), Vec::new()];
        ethernet().ipv4([1; 4], [2; 4], 9).udp(1, 2).write(&mut udp, b"secret").unwrap();
        let builder = ethernet().ipv6([1; 16], [2; 16], 9).tcp(1, 2, 3, 4);
        builder.options(&[Stamp(1, 2)]).unwrap().write(&mut tcp, b"secret").unwrap();
        let mut fragment = udp.clone();
        fragment[21] = 1;
        let not_ip = [&udp[..12], b"\x88\xb5secret"].concat();
        let len = |link, data| headers_len(&Frame::new(Timestamp::EPOCH, link, 1500, data));

        assert_eq!(len(LinkType::ETHERNET, &udp), 14 + 20 + 8);
        assert_eq!(len(LinkType::ETHERNET, &tcp), 14 + 40 + 32);
        assert_eq!(len(LinkType::ETHERNET, &tcp[..64]), 64);
        assert_eq!(len(LinkType::ETHERNET, &fragment), 14 + 20);
        assert_eq!(len(LinkType::ETHERNET, &not_ip), 14);
        assert_eq!(len(LinkType(147), &udp), 0);
    }
}
