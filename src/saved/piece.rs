//! The times and the bins of packets that were read in one pass.

use std::io::Write;

use super::extent::{Extent, Scratch};
use crate::{
    error::Error,
    packet::Class,
    runtime::Cancel,
    stored::stored_fields,
    summary::{PackedBins, PackedSeries, Segment},
    trace::HoleFinder,
    units::Timestamp,
};

#[derive(Clone)]
pub(crate) struct Piece {
    /// `None` if no hole is to be looked for, as a file without packets shows an idle link.
    pub(super) silences: Option<HoleFinder>,
    /// If not, no file can be missing before it.
    pub(super) begins_file: bool,
    pub(super) segments: Vec<SavedSegment>,
    /// Those of all series, in their order.
    pub(super) bins: Extent,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct SavedSegment {
    pub(super) times: Segment,
    /// The whole is their sum.
    pub(super) series: Vec<PackedSeries>,
}

stored_fields!(Piece { silences, begins_file, segments, ..bins });
stored_fields!(SavedSegment { times, series });

impl Piece {
    pub(crate) fn new(
        (silences, begins_file): (Option<HoleFinder>, bool),
        times: &[Segment],
        mut classes: Vec<(Class, PackedBins)>,
    ) -> Result<Self, Error> {
        let mut segments = Vec::new();
        classes.iter_mut().try_for_each(|(_, bins)| bins.bytes.check())?;
        let bins = Scratch::default().keep(String::new(), &Cancel::default(), |out| {
            let mut offsets = vec![0; classes.len()];
            for (number, &times) in times.iter().enumerate() {
                let mut series = Vec::new();
                for ((class, bins), offset) in classes.iter().zip(&mut offsets) {
                    let Some(own) = bins.series.get(number).filter(|it| it.len > 0) else {
                        continue;
                    };
                    let mut written = Ok(());
                    bins.bytes.all().part(*offset..*offset + own.len).scan(|chunk| {
                        written = out.write_all(chunk).and(std::mem::replace(&mut written, Ok(())));
                    })?;
                    written?;
                    *offset += own.len;
                    series.push(PackedSeries { class: *class, ..*own });
                }
                segments.push(SavedSegment { times, series });
            }
            Ok(())
        })?;
        Ok(Self { silences, begins_file, segments, bins })
    }

    /// What pieces are sorted by. One whose packets were all left out still has its place.
    pub(super) fn start(&self) -> Option<Timestamp> {
        self.segments.first().map(|first| first.times.0).or(self.silences.and_then(|it| it.first))
    }

    pub(super) fn series(&self) -> impl Iterator<Item = &PackedSeries> {
        self.segments.iter().flat_map(|segment| &segment.series)
    }

    /// Moves its bins to `scratch`, so that many pieces take one file between them.
    pub(crate) fn move_to(&mut self, scratch: &mut Scratch) -> Result<(), Error> {
        let bins = std::mem::take(&mut self.bins);
        self.bins = scratch.keep(String::new(), &Cancel::default(), |out| bins.copy_to(out))?;
        Ok(())
    }
}
