//! Writes frames with nanosecond times: as pcap or, if they have several link types, as pcapng.

use std::io::{self, Write};

use super::{Frame, LinkType};

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// Starts a pcap file.
pub(crate) fn write_pcap_header(
    out: &mut impl Write,
    link: LinkType,
    snap_len: u32,
) -> io::Result<()> {
    const NANOSECOND_MAGIC: u32 = 0xa1b2_3c4d;
    const VERSION_2_4: u32 = 4 << 16 | 2;
    write_words(out, &[NANOSECOND_MAGIC, VERSION_2_4, 0, 0, snap_len, link_number(link)])
}

#[inline]
pub(crate) fn write_pcap_record(out: &mut impl Write, frame: &Frame) -> io::Result<()> {
    let nanos = frame.time.unwrap_or_default().as_nanos();
    let (seconds, nanos) = ((nanos / NANOS_PER_SECOND) as u32, (nanos % NANOS_PER_SECOND) as u32);
    write_words(out, &[seconds, nanos, frame.data.len() as u32, frame.wire_len])?;
    out.write_all(frame.data)
}

/// Writes a whole file of `frames`, none of which has over `snap_len` bytes.
pub(crate) fn write_capture(
    out: &mut impl Write,
    frames: &[Frame],
    snap_len: u32,
) -> io::Result<()> {
    let mut links: Vec<_> = frames.iter().map(|frame| frame.link).collect();
    links.sort_unstable_by_key(|link| link.0);
    links.dedup();
    let [link] = links[..] else { return write_pcapng(out, frames, &links, snap_len) };
    write_pcap_header(out, link, snap_len)?;
    frames.iter().try_for_each(|frame| write_pcap_record(out, frame))
}

/// With one interface for each of `links`.
fn write_pcapng(
    out: &mut impl Write,
    frames: &[Frame],
    links: &[LinkType],
    snap_len: u32,
) -> io::Result<()> {
    use pcap_parser::pcapng::{BOM_MAGIC, EPB_MAGIC, IDB_MAGIC, SHB_MAGIC};
    /// `if_tsresol` with one byte, which says 10⁻⁹ s, and the end of the options.
    const NANOSECONDS: [u32; 3] = [1 << 16 | 9, 9, 0];
    const VERSION_1_0: u32 = 1;

    let mut block = |kind, fields: &[u32], data: &[u8]| {
        let padding = &[0; 3][..data.len().next_multiple_of(4) - data.len()];
        let len = (12 + size_of_val(fields) + data.len() + padding.len()) as u32;
        write_words(out, &[&[kind, len], fields].concat())?;
        out.write_all(&[data, padding, &len.to_le_bytes()].concat())
    };
    block(SHB_MAGIC, &[BOM_MAGIC, VERSION_1_0, u32::MAX, u32::MAX], &[])?;
    for &link in links {
        block(IDB_MAGIC, &[&[link_number(link), snap_len][..], &NANOSECONDS].concat(), &[])?;
    }
    frames.iter().try_for_each(|&Frame { time, link, wire_len, data, .. }| {
        let interface = links.partition_point(|other| other.0 < link.0) as u32;
        let nanos = time.unwrap_or_default().as_nanos();
        let fields = [interface, (nanos >> 32) as u32, nanos as u32, data.len() as u32, wire_len];
        block(EPB_MAGIC, &fields, data)
    })
}

/// A frame of a text trace has no bytes, and so can pass for any kind.
fn link_number(link: LinkType) -> u32 {
    (if link == LinkType::NONE { LinkType::RAW_IP } else { link }).0.into()
}

#[inline]
fn write_words(out: &mut impl Write, words: &[u32]) -> io::Result<()> {
    words.iter().try_for_each(|word| out.write_all(&word.to_le_bytes()))
}
