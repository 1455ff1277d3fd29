//! An interface of a pcapng section: its link type, its clock and its drop counts.

use std::iter;

use pcap_parser::{PcapError, PcapNGOption, parse_option_be, parse_option_le};

use super::{LinkType, order::Order};
use crate::units::Timestamp;

pub(super) const MAX_INTERFACES: usize = 65_536;

const IF_TSRESOL: u16 = 9;
const IF_TSOFFSET: u16 = 14;
const ISB_IFDROP: u16 = 5;
const ISB_OSDROP: u16 = 7;
const EPB_DROPCOUNT: u16 = 4;

pub(super) struct Interface {
    pub(super) link: LinkType,
    pub(super) snap_len: u32,
    tick: Tick,
    offset_nanos: i128,
    /// By the latest statistics block, which counts from the start of the capture.
    dropped_in_all: u64,
    /// By the packets, each of which counts from the one before.
    dropped_between_packets: u64,
}

#[derive(Clone, Copy)]
enum Tick {
    Nanos(u64),
    /// A second is this many ticks.
    PerSecond(u128),
}

impl Interface {
    /// From the body of an interface description block, of eight bytes or more.
    pub(super) fn new(order: Order, body: &[u8]) -> Self {
        let (mut tick, mut offset_nanos) = (Tick::Nanos(1000), 0);
        for option in options(order, &body[8..]) {
            match (option.code.0, option.as_bytes().unwrap_or_default()) {
                (IF_TSRESOL, &[power @ 0..=9]) => {
                    tick = Tick::Nanos(10u64.pow(9 - u32::from(power)));
                }
                (IF_TSRESOL, &[power]) => {
                    let base: u128 = if power & 0x80 == 0 { 10 } else { 2 };
                    tick = Tick::PerSecond(base.saturating_pow(u32::from(power & 0x7f)));
                }
                (IF_TSOFFSET, seconds) if seconds.len() == 8 => {
                    offset_nanos = i128::from(order.u64(seconds, 0) as i64) * 1_000_000_000;
                }
                _ => {}
            }
        }
        let (link, snap_len) = (LinkType(order.u16(body, 0)), order.u32(body, 4));
        Self { link, snap_len, tick, offset_nanos, dropped_in_all: 0, dropped_between_packets: 0 }
    }

    /// The time of `ticks`, unless that is before 1970 or after 2262.
    #[inline(always)]
    pub(super) fn time(&self, ticks: u64) -> Option<Timestamp> {
        let nanos = match self.tick {
            Tick::Nanos(nanos) => u128::from(ticks) * u128::from(nanos),
            Tick::PerSecond(count) => u128::from(ticks) * 1_000_000_000 / count,
        };
        Timestamp::checked(nanos as i128 + self.offset_nanos)
    }

    pub(super) fn note_statistics(&mut self, order: Order, option_bytes: &[u8]) {
        let dropped = sum_of(order, option_bytes, &[ISB_IFDROP, ISB_OSDROP]);
        self.dropped_in_all = self.dropped_in_all.max(dropped);
    }

    pub(super) fn note_packet_options(&mut self, order: Order, option_bytes: &[u8]) {
        self.note_drops(sum_of(order, option_bytes, &[EPB_DROPCOUNT]));
    }

    pub(super) fn note_drops(&mut self, count: u64) {
        self.dropped_between_packets = self.dropped_between_packets.saturating_add(count);
    }

    pub(super) fn dropped(&self) -> u64 {
        self.dropped_in_all.max(self.dropped_between_packets)
    }
}

/// The sum of the 64-bit counters with one of `codes`. All ones stands for an unknown count.
fn sum_of(order: Order, option_bytes: &[u8], codes: &[u16]) -> u64 {
    options(order, option_bytes)
        .filter(|option| codes.contains(&option.code.0) && option.len == 8)
        .map(|option| order.u64(option.value(), 0))
        .filter(|&count| count != u64::MAX)
        .fold(0, u64::saturating_add)
}

fn options(order: Order, mut bytes: &[u8]) -> impl Iterator<Item = PcapNGOption<'_>> {
    iter::from_fn(move || {
        let option;
        (bytes, option) = match order {
            Order::Little => parse_option_le::<PcapError<&[u8]>>(bytes).ok()?,
            Order::Big => parse_option_be::<PcapError<&[u8]>>(bytes).ok()?,
        };
        (option.code.0 != 0).then_some(option)
    })
}
