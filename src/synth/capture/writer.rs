//! A pcap file of made-up Ethernet frames.

use std::io::{self, Write};

use crate::{
    capture::{Frame, LinkType, write_pcap_header, write_pcap_record},
    units::{Span, Timestamp},
};

/// 2020-01-01 00:00:00 UTC. A fixed date keeps a seed's file the same.
const START: Timestamp = Timestamp::from_nanos(1_577_836_800_000_000_000);
/// The most that libpcap accepts.
pub(crate) const MAX_SNAP_LENGTH: u32 = 262_144;

pub(crate) struct Writer<'a, W> {
    out: &'a mut W,
    snap_length: u32,
    frame: Vec<u8>,
}

impl<'a, W: Write> Writer<'a, W> {
    pub(crate) fn new(out: &'a mut W, snap_length: u32) -> io::Result<Self> {
        write_pcap_header(out, LinkType::ETHERNET, snap_length)?;
        Ok(Self { out, snap_length, frame: Vec::new() })
    }

    /// Adds a frame of `length` bytes: what `headers` appends, and then zeros.
    pub(crate) fn write(
        &mut self,
        time: Span,
        length: u64,
        headers: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
    ) -> io::Result<()> {
        self.frame.clear();
        headers(&mut self.frame)?;
        self.frame.resize(length.min(self.snap_length.into()) as usize, 0);
        let frame = Frame::new(START + time, LinkType::ETHERNET, length as u32, &self.frame);
        write_pcap_record(self.out, &frame)
    }
}
