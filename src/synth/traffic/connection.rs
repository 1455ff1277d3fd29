//! The packets of one TCP upload, whose frames add up to a given size and last a given time.
//!
//! After the handshake come the segments, evenly spaced. The server acknowledges the first window
//! at once and then every second segment. The last one carries the FIN, and two packets close.
//! The ACKs that the first window saves make up for opening and closing: a flow of n ≥ 10 segments
//! has 1.5·n packets, so packets, bytes and duration have one tail index even in short flows.

use crate::{
    synth::packet::{IpVersion, Kind, MAX_FRAME, Packet, SYN_OPTIONS},
    units::Span,
};

const FIRST_WINDOW: u64 = 10;
/// The packets before the first segment, and after the last.
const OPENING: u64 = 3;
const CLOSING: u64 = 2;
/// A SYN or a FIN is answered within these nanoseconds, however slow the flow.
const MAX_TURN: f64 = 10e6;

pub(super) struct Connection {
    flow: u64,
    ip: IpVersion,
    segments: u64,
    payload: u64,
    packets: u64,
    /// The index of the next packet.
    next: u64,
    /// In nanoseconds: the time of the SYN, which may be long before the trace; the wait for an
    /// answer in opening and closing; and the wait between other packets.
    start: f64,
    turn: f64,
    gap: f64,
}

impl Connection {
    /// A flow of `size` bytes that lasts `nanos` from `start`, less its packets before time zero.
    pub(super) fn new(flow: u64, ip: IpVersion, size: u64, start: f64, nanos: f64) -> Self {
        let headers = ip.tcp_headers();
        let body = size - (OPENING + CLOSING) * headers - 2 * SYN_OPTIONS;
        let segments = segments_to_fill(body, headers);
        let frames = segments + segments.saturating_sub(FIRST_WINDOW).div_ceil(2);
        let packets = OPENING + frames + CLOSING;
        let turn = (nanos / (packets - 1) as f64).min(MAX_TURN);
        let gap = (nanos - 4.0 * turn) / frames as f64;
        let payload = body - frames * headers;
        // Starts at or just before the first packet that is in the trace.
        let next = (((-start - 2.0 * turn) / gap) as u64).min(packets - 1);
        let mut connection = Self { flow, ip, segments, payload, packets, next, start, turn, gap };
        while connection.due().is_some_and(|nanos| nanos < 0.0) {
            connection.next += 1;
        }
        connection
    }

    /// When the next packet is sent, in nanoseconds.
    pub(super) fn due(&self) -> Option<f64> {
        (self.next < self.packets).then(|| self.time_of(self.next))
    }

    /// The packet that is [`due`](Self::due).
    pub(super) fn send(&mut self) -> Packet {
        let time = Span::from_nanos(self.time_of(self.next) as u64);
        let (kind, extra) = self.content(self.next);
        self.next += 1;
        Packet { time, flow: self.flow, length: self.ip.tcp_headers() + extra, kind }
    }

    fn time_of(&self, index: u64) -> f64 {
        let gaps = index.saturating_sub(OPENING - 1).min(self.packets - OPENING - CLOSING);
        self.start + (gaps as f64 * self.gap + (index - gaps) as f64 * self.turn)
    }

    /// What packet `index` says, and its bytes beyond the plain headers.
    fn content(&self, index: u64) -> (Kind, u64) {
        match (index, self.packets - index) {
            (0, _) => (Kind::Syn, SYN_OPTIONS),
            (1, _) => (Kind::SynAck, SYN_OPTIONS),
            (2, _) => (Kind::Data { offset: 0, fin: false }, 0),
            (_, 2) => (Kind::Ack { received: self.payload, fin: true }, 0),
            (_, 1) => (Kind::LastAck { sent: self.payload }, 0),
            _ if index < OPENING + FIRST_WINDOW => self.segment(index - OPENING),
            _ => {
                let later = index - OPENING - FIRST_WINDOW;
                let sent = FIRST_WINDOW + later / 3 * 2;
                match later % 3 {
                    0 => (Kind::Ack { received: self.offset(sent), fin: false }, 0),
                    step => self.segment(sent + step - 1),
                }
            }
        }
    }

    fn segment(&self, index: u64) -> (Kind, u64) {
        let offset = self.offset(index);
        (Kind::Data { offset, fin: index + 1 == self.segments }, self.offset(index + 1) - offset)
    }

    /// The data before segment `index`. Segments are full, short of leaving a later one empty.
    fn offset(&self, index: u64) -> u64 {
        (index * self.ip.max_segment()).min(self.payload - (self.segments - index))
    }
}

/// The fewest segments that, when full and with their ACKs, make at least `bytes`.
fn segments_to_fill(bytes: u64, ack: u64) -> u64 {
    let Some(later) = bytes.checked_sub(FIRST_WINDOW * MAX_FRAME + 1) else {
        return bytes.div_ceil(MAX_FRAME);
    };
    let round = ack + 2 * MAX_FRAME;
    FIRST_WINDOW + later / round * 2 + if later % round < ack + MAX_FRAME { 1 } else { 2 }
}

#[cfg(test)]
mod tests {
    use super::{super::Sizes, *};

    fn packets(ip: IpVersion, size: u64, start: f64) -> Vec<Packet> {
        let mut connection = Connection::new(1, ip, size, start, 1e9);
        std::iter::from_fn(|| connection.due().map(|_| connection.send())).collect()
    }

    #[test]
    fn frames_add_up_to_the_size_and_segments_to_an_unbroken_stream() {
        for (ip, size) in [IpVersion::V4, IpVersion::V6]
            .into_iter()
            .flat_map(|ip| (Sizes::SMALLEST..25_000).map(move |size| (ip, size)))
        {
            let packets = packets(ip, size, 0.0);
            assert_eq!(packets.iter().map(|packet| packet.length).sum::<u64>(), size);
            let mut sent = 0;
            for packet in &packets[OPENING as usize..] {
                match packet.kind {
                    Kind::Data { offset, .. } => {
                        assert_eq!(offset, sent, "{size}");
                        assert!((ip.tcp_headers() + 1..=MAX_FRAME).contains(&packet.length));
                        sent += packet.length - ip.tcp_headers();
                    }
                    Kind::Ack { received: bytes, .. } | Kind::LastAck { sent: bytes } => {
                        assert_eq!(bytes, sent, "{size}");
                    }
                    kind => panic!("{kind:?} after the handshake"),
                }
            }
            assert!(matches!(packets[packets.len() - 3].kind, Kind::Data { fin: true, .. }));
            assert!(packets[packets.len() - 1].time.as_nanos().abs_diff(1_000_000_000) <= 1);
        }
    }

    #[test]
    fn a_flow_that_began_before_the_trace_is_the_rest_of_the_whole_one() {
        let whole = packets(IpVersion::V4, 50_000, 0.0);
        for age in (0..200).map(|step| 1_000_001 + step * 5_000_000) {
            let rest = packets(IpVersion::V4, 50_000, -(age as f64));
            let expected = whole.iter().filter(|packet| packet.time.as_nanos() >= age);
            assert!(rest.iter().map(|it| it.kind).eq(expected.map(|it| it.kind)), "{age}");
        }
    }
}
