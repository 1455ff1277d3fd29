//! The bins of a whole trace, packed in a spool, for a view that can only be cut at the end.

use std::{
    fmt, io,
    sync::{Arc, Mutex, PoisonError},
};

use super::{
    bins::Bin,
    packing::{MAX_BIN_LEN, PackedBins, unpack},
};
use crate::units::Span;

/// Clones share the spool.
#[derive(Clone)]
pub(crate) struct KeptBins {
    width: Span,
    packed: Arc<Mutex<PackedBins>>,
}

impl KeptBins {
    pub(crate) fn new(packed: PackedBins, width: Span) -> Self {
        Self { width, packed: Arc::new(Mutex::new(packed)) }
    }

    /// Visits each bin that holds packets, with the number of breaks before it.
    pub(crate) fn each(&self, mut visit: impl FnMut(usize, Bin)) -> io::Result<()> {
        let mut packed = self.packed.lock().unwrap_or_else(PoisonError::into_inner);
        packed.bytes.check()?;
        let (mut offset, mut unread) = (0, Vec::new());
        for (segment, series) in packed.series.iter().enumerate() {
            let (mut next, mut left) = (series.first, series.len);
            packed.bytes.all().part(offset..offset + series.len).scan(|chunk| {
                unread.extend_from_slice(chunk);
                left -= chunk.len() as u64;
                // A chunk may end inside a bin.
                let (mut bytes, spare) = (&unread[..], if left > 0 { MAX_BIN_LEN } else { 0 });
                while bytes.len() > spare
                    && let Ok(bin) = unpack(&mut bytes, next, self.width)
                {
                    next = bin.start + self.width;
                    visit(segment, bin);
                }
                unread.drain(..unread.len() - bytes.len());
            })?;
            offset += series.len;
        }
        Ok(())
    }
}

impl fmt::Debug for KeptBins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeptBins").field("width", &self.width).finish_non_exhaustive()
    }
}
