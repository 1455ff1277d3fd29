//! An interface of a pcapng section: its name, its link type, its clock and its drop counts.
//!
//! The values of options are decoded here, because pcap-parser reads them all as little-endian,
//! rejects a resolution in base 2, and overflows on one below a nanosecond.

use std::iter;

use pcap_parser::{
    InterfaceDescriptionBlock, OptionCode, PcapError, PcapNGOption, parse_option_be,
    parse_option_le,
};

use super::{Direction, LinkType, byte_order::ByteOrder};
use crate::units::Timestamp;

const EPB_FLAGS: OptionCode = OptionCode(2);
const EPB_DROPCOUNT: OptionCode = OptionCode(4);

/// Longer names are cut, which bounds the memory of a section's interfaces.
const MAX_NAME_LEN: usize = 128;

pub(super) struct Interface {
    pub(super) name: String,
    pub(super) link: LinkType,
    pub(super) snap_len: u32,
    tick: Tick,
    offset_nanos: i128,
    /// If its time is just a multiple of its ticks: the nanoseconds in one, and the most that fit.
    pub(super) plain_clock: Option<(u64, u64)>,
    /// From the statistics blocks, each of which counts from the start of the capture.
    dropped_in_all: u64,
    /// The sum over the packet blocks, each of which counts the drops since the one before.
    dropped_between_packets: u64,
}

enum Tick {
    Nanos(u64),
    /// A second is this many ticks.
    PerSecond(u128),
}

impl Interface {
    pub(super) fn new(order: ByteOrder, block: &InterfaceDescriptionBlock) -> Self {
        let (mut name, mut tick, mut offset_nanos) = (String::new(), Tick::Nanos(1000), 0);
        for option in block.options.iter().take_while(|it| it.code != OptionCode::EndOfOpt) {
            match (option.code, option.as_bytes().unwrap_or_default()) {
                (OptionCode::IfName, bytes) => {
                    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_NAME_LEN)]);
                    name = text.trim_end_matches('\0').into();
                }
                (OptionCode::IfTsresol, &[power @ 0..=9]) => {
                    tick = Tick::Nanos(10u64.pow(9 - u32::from(power)));
                }
                (OptionCode::IfTsresol, &[power]) => {
                    let base: u128 = if power & 0x80 == 0 { 10 } else { 2 };
                    tick = Tick::PerSecond(base.saturating_pow(u32::from(power & 0x7f)));
                }
                (OptionCode::IfTsoffset, seconds) if seconds.len() == 8 => {
                    offset_nanos = i128::from(order.u64(seconds, 0) as i64) * 1_000_000_000;
                }
                _ => {}
            }
        }
        let (link, snap_len) = (LinkType(block.linktype.0 as u16), block.snaplen);
        let plain_clock = match (&tick, offset_nanos) {
            (&Tick::Nanos(nanos), 0) => Some((nanos, (Timestamp::MAX.as_nanos() - 1) / nanos)),
            _ => None,
        };
        Self {
            plain_clock,
            name,
            link,
            snap_len,
            tick,
            offset_nanos,
            dropped_in_all: 0,
            dropped_between_packets: 0,
        }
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

    pub(super) fn note_statistics(&mut self, order: ByteOrder, options: Vec<PcapNGOption>) {
        let dropped =
            sum_of(order, options.into_iter(), &[OptionCode::IsbIfDrop, OptionCode::IsbOsDrop]);
        self.dropped_in_all = self.dropped_in_all.max(dropped);
    }

    pub(super) fn note_drops(&mut self, count: u64) {
        self.dropped_between_packets = self.dropped_between_packets.saturating_add(count);
    }

    pub(super) fn dropped(&self) -> u64 {
        self.dropped_in_all.max(self.dropped_between_packets)
    }
}

/// The drop count and the direction among the options of an enhanced packet block.
pub(super) fn packet_options(order: ByteOrder, mut bytes: &[u8]) -> (u64, Option<Direction>) {
    let parse =
        if order == ByteOrder::Big { parse_option_be } else { parse_option_le::<PcapError<_>> };
    let mut direction = None;
    let options = iter::from_fn(|| {
        let option;
        (bytes, option) = parse(bytes).ok()?;
        if option.code == EPB_FLAGS && option.len == 4 {
            let lowest_bits = order.u32(option.value(), 0) as usize & 3;
            direction = [None, Some(Direction::In), Some(Direction::Out), None][lowest_bits];
        }
        Some(option)
    });
    (sum_of(order, options, &[EPB_DROPCOUNT]), direction)
}

/// The sum of the 64-bit counters with one of `codes`. All ones stands for an unknown count.
fn sum_of<'a>(
    order: ByteOrder,
    options: impl Iterator<Item = PcapNGOption<'a>>,
    codes: &[OptionCode],
) -> u64 {
    options
        .take_while(|option| option.code != OptionCode::EndOfOpt)
        .filter(|option| codes.contains(&option.code) && option.len == 8)
        .map(|option| order.u64(option.value(), 0))
        .filter(|&count| count != u64::MAX)
        .fold(0, u64::saturating_add)
}
