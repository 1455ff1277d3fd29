//! The pcapng format (draft-ietf-opsawg-pcapng): sections of blocks. A block begins with its type
//! and its length, and ends with its length again.

use pcap_parser::{
    Block, EPB_MAGIC, IDB_MAGIC, ISB_MAGIC, SHB_MAGIC, SPB_MAGIC, parse_block_be, parse_block_le,
    parse_sectionheaderblock,
};

use super::{
    Frame, InterfaceId, LinkType,
    buffer::prefetch_ahead,
    byte_order::ByteOrder,
    error::{DamageCause, MAX_INTERFACES, MAX_RECORD_LEN, Stop},
    interface::{self, Interface},
    magic,
};
use crate::units::Timestamp;

const OBSOLETE_PACKET: u32 = 2;
/// A block's type and its two lengths.
const MIN_BLOCK_LEN: usize = 12;
/// The fields before the frame in an enhanced or obsolete packet block.
const PACKET_FIELDS_LEN: usize = 20;
/// pcap-parser lists a block's options in eight times their size, so it is shown no more than this.
const MAX_METADATA_LEN: usize = 1 << 20;

/// One section. The next one counts as a new file.
pub(super) struct Section {
    order: ByteOrder,
    interfaces: Vec<Interface>,
    is_past_header: bool,
    /// Whether any of its interfaces has ERF records as frames.
    pub(super) has_erf: bool,
}

impl Section {
    /// Reads the 24 bytes before the header block's options. [`Self::parse`] then skips the block.
    pub(super) fn new(order: ByteOrder, head: &[u8]) -> Result<Self, DamageCause> {
        let block = rebuild(order, SHB_MAGIC, &head[8..24]);
        let (_, header) = parse_sectionheaderblock(&block).or(Err(DamageCause::SectionHeader))?;
        match (header.major_version, header.minor_version) {
            (1, _) => {
                Ok(Self { order, interfaces: Vec::new(), is_past_header: false, has_erf: false })
            }
            (major, minor) => Err(DamageCause::Version(major, minor)),
        }
    }

    pub(super) fn interface_count(&self) -> usize {
        self.interfaces.len()
    }

    /// How many packets the section says that its capture lost.
    pub(super) fn dropped(&self) -> u64 {
        self.interfaces.iter().map(Interface::dropped).fold(0, u64::saturating_add)
    }

    /// Visits the packets of the whole blocks at the front of `bytes`, and moves it past them.
    #[inline(never)]
    pub(super) fn parse(&mut self, bytes: &mut &[u8], visit: &mut impl FnMut(&Frame)) -> Stop {
        let had_erf = self.has_erf;
        loop {
            self.plain_packets(bytes, visit);
            let Some(head) = bytes.first_chunk::<MIN_BLOCK_LEN>() else {
                return Stop::Need(MIN_BLOCK_LEN);
            };
            prefetch_ahead(bytes);
            // pcap-parser takes a corrupt length for missing bytes, so lengths are checked here.
            let [kind, len] = self.order.words(head);
            let may_begin_file = kind != EPB_MAGIC && self.is_past_header;
            if may_begin_file && (kind == SHB_MAGIC || magic::begins_file(head)) {
                return Stop::NewFile;
            } else if len as usize > MAX_RECORD_LEN {
                return Stop::Damaged(DamageCause::TooLong(len));
            } else if (len as usize) < MIN_BLOCK_LEN {
                return Stop::Damaged(DamageCause::BlockLength);
            }
            // Some writers leave the padding out of the length.
            let padded_len = (len as usize).next_multiple_of(4);
            let Some((block, rest)) = bytes.split_at_checked(padded_len) else {
                return Stop::Need(padded_len);
            };
            if (self.order.u32(block, padded_len - 4) as usize).next_multiple_of(4) != padded_len {
                return Stop::Damaged(DamageCause::BlockLength);
            }
            let body = &block[8..padded_len - 4];
            let frame = match kind {
                EPB_MAGIC | OBSOLETE_PACKET => self.packet(kind, body).map(Some),
                SPB_MAGIC => self.simple_packet(block).map(Some),
                IDB_MAGIC | ISB_MAGIC => self.metadata(kind, body).map(|()| None),
                _ => Ok(None),
            };
            match frame {
                Ok(Some(frame)) => visit(&frame),
                Ok(None) => {
                    self.is_past_header = true;
                    if self.has_erf != had_erf {
                        // From here on, the caller visits frames in another way.
                        *bytes = rest;
                        return Stop::Need(0);
                    }
                }
                Err(cause) => return Stop::Damaged(cause),
            }
            *bytes = rest;
        }
    }

    /// Visits the blocks at the front that are like nearly all: little-endian enhanced packet blocks
    /// without options, from one Ethernet interface whose ticks are whole nanoseconds.
    #[inline(always)]
    fn plain_packets(&self, bytes: &mut &[u8], visit: &mut impl FnMut(&Frame)) {
        const HEAD_LEN: usize = 8 + PACKET_FIELDS_LEN;
        let order = ByteOrder::Little;
        let Some(id) = bytes.first_chunk::<HEAD_LEN>().map(|head| order.u32(head, 8)) else {
            return;
        };
        let is_plain = |it: &&Interface| self.order == order && it.link == LinkType::ETHERNET;
        let Some(interface) = self.interfaces.get(id as usize).filter(is_plain) else { return };
        let Some((nanos_per_tick, max_ticks)) = interface.plain_clock else { return };
        let mut rest = *bytes;
        while let Some(head) = rest.first_chunk::<HEAD_LEN>() {
            prefetch_ahead(rest);
            let [kind, len, its_id, high, low, captured, wire_len] = order.words(head);
            let ticks = u64::from(high) << 32 | u64::from(low);
            let Some((block, after)) = rest.split_at_checked(len as usize) else { break };
            let plain_len = (HEAD_LEN + captured as usize + 4 + 3) & !3;
            if kind != EPB_MAGIC
                || its_id != id
                || block.len() != plain_len
                || block.len() > MAX_RECORD_LEN
                || block.last_chunk() != Some(&len.to_le_bytes())
                || ticks > max_ticks
            {
                break;
            }
            let (time, data) = (
                Timestamp::from_nanos(ticks * nanos_per_tick),
                &block[HEAD_LEN..][..captured as usize],
            );
            let frame = Frame::new(time, LinkType::ETHERNET, wire_len, data);
            visit(&Frame { interface: InterfaceId(id), interface_name: &interface.name, ..frame });
            rest = after;
        }
        *bytes = rest;
    }

    /// Reads an enhanced packet block, or an obsolete one, which pcap-parser does not know.
    ///
    /// On ten million packets, pcap-parser's enhanced blocks made `analyze` take 53% more CPU time,
    /// and its pcap records under 5% more. A test checks that this agrees with pcap-parser.
    #[inline(always)]
    fn packet<'a>(&'a mut self, kind: u32, body: &'a [u8]) -> Result<Frame<'a>, DamageCause> {
        let order = self.order;
        let Some((fields, rest)) = body.split_first_chunk::<PACKET_FIELDS_LEN>() else {
            return Err(DamageCause::BlockLength);
        };
        let [id, high, low, captured, wire_len] = order.words(fields);
        let id = if kind == EPB_MAGIC { id } else { order.u16(fields, 0).into() };
        let interface = self.interface(id)?;
        let Some((data, rest)) = rest.split_at_checked(captured as usize) else {
            return Err(DamageCause::BlockLength);
        };
        let mut direction = None;
        if kind == OBSOLETE_PACKET {
            let drops = order.u16(fields, 2);
            interface.note_drops(if drops == u16::MAX { 0 } else { drops.into() });
        } else if rest.len() >= 4 {
            let drops;
            (drops, direction) = interface::packet_options(order, &rest[rest.len() % 4..]);
            interface.note_drops(drops);
        }
        let time = interface.time(u64::from(high) << 32 | u64::from(low));
        let (interface_name, link) = (&*interface.name, interface.link);
        Ok(Frame {
            time,
            interface: InterfaceId(id),
            interface_name,
            direction,
            link,
            wire_len,
            data,
        })
    }

    fn simple_packet<'a>(&'a mut self, block: &'a [u8]) -> Result<Frame<'a>, DamageCause> {
        let Some(Block::SimplePacket(packet)) = parse_block(self.order, block) else {
            return Err(DamageCause::BlockLength);
        };
        let (wire_len, &mut Interface { ref name, link, snap_len, .. }) =
            (packet.origlen, self.interface(0)?);
        // pcap-parser leaves the padding in the data.
        let captured = if snap_len == 0 { wire_len } else { wire_len.min(snap_len) };
        let data = packet.data.get(..captured as usize).unwrap_or(packet.data);
        let frame = Frame::new(Timestamp::EPOCH, link, wire_len, data);
        Ok(Frame { time: None, interface_name: name, ..frame })
    }

    /// Reads an interface's description or its statistics. Statistics that are damaged are skipped.
    fn metadata(&mut self, kind: u32, body: &[u8]) -> Result<(), DamageCause> {
        if kind == IDB_MAGIC && self.interfaces.len() == MAX_INTERFACES {
            return Err(DamageCause::TooManyInterfaces);
        }
        let order = self.order;
        match parse_block(order, &rebuild(order, kind, &body[..body.len().min(MAX_METADATA_LEN)])) {
            Some(Block::InterfaceDescription(block)) => {
                let interface = Interface::new(order, &block);
                self.has_erf |= interface.link == LinkType::ERF;
                self.interfaces.push(interface);
            }
            Some(Block::InterfaceStatistics(block)) => {
                if let Ok(interface) = self.interface(block.if_id) {
                    interface.note_statistics(order, block.options);
                }
            }
            _ if kind == IDB_MAGIC => return Err(DamageCause::BlockLength),
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn interface(&mut self, id: u32) -> Result<&mut Interface, DamageCause> {
        self.interfaces.get_mut(id as usize).ok_or(DamageCause::UnknownInterface(id))
    }
}

/// The error is dropped, as its message would show the bytes of packets.
fn parse_block(order: ByteOrder, block: &[u8]) -> Option<Block<'_>> {
    let parse = if order == ByteOrder::Big { parse_block_be } else { parse_block_le };
    parse(block).ok().map(|(_, block)| block)
}

/// A block around `body` with exact lengths. pcap-parser refuses lengths that leave out padding.
fn rebuild(order: ByteOrder, kind: u32, body: &[u8]) -> Vec<u8> {
    let len = order.bytes((MIN_BLOCK_LEN + body.len()) as u32);
    [&order.bytes(kind), &len, body, &len].concat()
}
