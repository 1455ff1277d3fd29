//! Numbers the bins of a trace from zero, without the gaps that were cut out.

use std::{io, ops::Range};

use crate::{
    summary::KeptBins,
    units::{Span, Timestamp},
};

pub(crate) struct TimeAxis {
    pub(crate) bin: Span,
    /// One for each segment of the trace. A break lies between each two.
    pub(crate) segments: Vec<AxisSegment>,
}

pub(crate) struct AxisSegment {
    /// The numbers of its bins.
    pub(crate) bins: Range<u64>,
    /// When the first of them starts.
    pub(crate) start: Timestamp,
}

impl TimeAxis {
    /// From the bins of the `whole`, in which each segment starts and ends with a packet.
    pub(super) fn of(whole: &KeptBins, bin: Span) -> io::Result<Self> {
        let mut ends: Vec<Option<(Timestamp, Timestamp)>> = Vec::new();
        whole.each(|segment, bin| {
            ends.resize(segment + 1, None);
            ends[segment].get_or_insert((bin.start, bin.start)).1 = bin.start;
        })?;
        let mut len = 0;
        let segments = ends.into_iter().map(|ends| {
            let first = len;
            len +=
                ends.map_or(0, |(start, last)| last.since(start).as_nanos() / bin.as_nanos() + 1);
            AxisSegment { bins: first..len, start: ends.unwrap_or_default().0 }
        });
        Ok(Self { bin, segments: segments.collect() })
    }

    /// How many bins there are.
    pub(crate) fn len(&self) -> u64 {
        self.segments.last().map_or(0, |last| last.bins.end)
    }

    /// Whether one lies between the bins of these numbers.
    pub(super) fn has_break(&self, a: u64, b: u64) -> bool {
        let segment = |bin| self.segments.partition_point(|segment| segment.bins.end <= bin);
        segment(a) != segment(b)
    }

    /// The number of the bin of this `segment` that holds `time`, or else of the nearest.
    #[inline]
    pub(super) fn number(&self, segment: usize, time: Timestamp) -> u64 {
        let AxisSegment { bins, start } = &self.segments[segment];
        (bins.start + time.since(*start).as_nanos() / self.bin.as_nanos()).min(bins.end - 1)
    }
}
