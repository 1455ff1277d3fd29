//! Reads the packed bins of a saved summary, and trusts none of them.

use super::extent::Extent;
use crate::{
    error::Error,
    stored::{Loaded, Malformed, require},
    summary::{Bin, MAX_BIN_LEN, PackedSeries, Segment, unpack},
    units::{Amount, Span, Timestamp},
};

/// Many series may be read at once, each with this much at hand.
const READ_LEN: u64 = 32 << 10;

/// Reads a [`PackedSeries`], and fails unless its bins add up and lie within their segment.
pub(super) struct BinUnpacker {
    width: Span,
    unread: Extent,
    bytes: Vec<u8>,
    at: usize,
    /// Where the next bin starts at the earliest, and at the latest.
    bounds: Segment,
    left: Amount,
}

impl BinUnpacker {
    pub(super) fn new(series: PackedSeries, bytes: Extent, width: Span, end: Timestamp) -> Self {
        let (bounds, left) = ((series.first, end), series.amount);
        Self { width, unread: bytes, bytes: Vec::new(), at: 0, bounds, left }
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> Result<Option<Bin>, Error> {
        if self.bytes.len() - self.at < MAX_BIN_LEN {
            self.read_more()?;
        }
        self.unpack().map_err(|cause| self.unread.damage(cause))
    }

    #[cold]
    fn read_more(&mut self) -> Result<(), Error> {
        if self.unread.len() > 0 {
            self.bytes = [&self.bytes[self.at..], &self.unread.take(READ_LEN).read()?].concat();
            self.at = 0;
        }
        Ok(())
    }

    #[inline(always)]
    fn unpack(&mut self) -> Loaded<Option<Bin>> {
        let mut bytes = &self.bytes[self.at..];
        if bytes.is_empty() {
            return require(self.left == Amount::default(), "bins").map(|()| None);
        }
        let Bin { start, amount } = unpack(&mut bytes, self.bounds.0, self.width)?;
        if amount.packets == 0 || !amount.is_within(self.left) || start > self.bounds.1 {
            return Err(Malformed("bins"));
        }
        self.left.packets -= amount.packets;
        self.left.bytes -= amount.bytes;
        (self.at, self.bounds.0) = (self.bytes.len() - bytes.len(), start + self.width);
        Ok(Some(Bin { start, amount }))
    }
}
