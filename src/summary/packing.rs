//! Bins in about three bytes each. Empty ones take none.
//!
//! A bin is twice its packets, plus one if empty bins precede it; then the number of those, if so;
//! and then its bytes.

use super::bins::{Bin, BinSeries};
use crate::{
    packet::Class,
    queue::Spool,
    stored::{Loaded, load_number, store_number, stored_fields},
    units::{Amount, Span, Timestamp},
};

/// Three numbers of ten bytes.
pub(crate) const MAX_BIN_LEN: usize = 30;

/// The bins of one class between two breaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct PackedSeries {
    pub(crate) class: Class,
    /// The start of its first bin.
    pub(crate) first: Timestamp,
    pub(crate) amount: Amount,
    pub(crate) len: u64,
}

stored_fields!(PackedSeries { class, first, amount, len });

/// The bins of one class, with a series for each segment.
pub(crate) struct PackedBins {
    pub(crate) series: Vec<PackedSeries>,
    pub(crate) bytes: Spool<u8>,
}

pub(crate) struct BinPacker {
    width: Span,
    ended: PackedBins,
    current: PackedSeries,
    /// The latest bin, which the next part may add to, and where the one before it ends.
    open: Option<Bin>,
    packed_until: Timestamp,
    buffer: Vec<u8>,
}

impl BinPacker {
    pub(crate) fn new(width: Span) -> Self {
        let (series, bytes, current, open, packed_until, buffer) = Default::default();
        Self { width, ended: PackedBins { series, bytes }, current, open, packed_until, buffer }
    }

    /// One that keeps little in memory.
    pub(crate) fn small(width: Span) -> Self {
        Self { ended: PackedBins { series: Vec::new(), bytes: Spool::small() }, ..Self::new(width) }
    }

    /// Takes the consecutive parts of a series.
    pub(crate) fn push(&mut self, part: &BinSeries) {
        for (number, bins) in part.segments().enumerate() {
            if number > 0 {
                self.end_segment();
            }
            for bin in bins {
                match &mut self.open {
                    Some(open) if open.start == bin.start => open.amount += bin.amount,
                    open => open.replace(bin).into_iter().for_each(|closed| self.pack(closed)),
                }
            }
        }
        self.flush();
    }

    pub(crate) fn finish(mut self) -> PackedBins {
        self.end_segment();
        self.ended
    }

    #[inline(always)]
    fn pack(&mut self, Bin { start, amount }: Bin) {
        if self.current.amount.packets == 0 {
            (self.current.first, self.packed_until) = (start, start);
        }
        let has_gap = start > self.packed_until;
        store_number(amount.packets << 1 | u64::from(has_gap), &mut self.buffer);
        if has_gap {
            let empty = start.since(self.packed_until).as_nanos() / self.width.as_nanos();
            store_number(empty, &mut self.buffer);
        }
        store_number(amount.bytes, &mut self.buffer);
        self.current.amount += amount;
        self.packed_until = start + self.width;
    }

    fn flush(&mut self) {
        self.current.len += self.buffer.len() as u64;
        self.ended.bytes.extend(&self.buffer);
        self.buffer.clear();
    }

    fn end_segment(&mut self) {
        self.open.take().into_iter().for_each(|last| self.pack(last));
        self.flush();
        self.ended.series.push(std::mem::take(&mut self.current));
    }
}

/// Takes a bin off the front of `bytes`. Unless empty bins precede it, it starts at `next`.
#[inline(always)]
pub(crate) fn unpack(bytes: &mut &[u8], next: Timestamp, width: Span) -> Loaded<Bin> {
    let marked = load_number(bytes)?;
    let empty = if marked & 1 == 1 { load_number(bytes)? } else { 0 };
    let amount = Amount { packets: marked >> 1, bytes: load_number(bytes)? };
    Ok(Bin { start: next + width * empty, amount })
}
