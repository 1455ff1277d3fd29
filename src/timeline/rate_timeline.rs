//! Shares a page's room among the tracks, and finds where they need single bins.

use std::{collections::BTreeMap, io, ops::RangeInclusive};

use super::{
    axis::TimeAxis,
    track::{Cutter, Track},
};
use crate::{
    Snapshot,
    summary::KeptBins,
    units::{Count, Share, Span, Timestamp},
};

/// The room for all packed tracks, and the most that one of them takes.
const MAX_BYTES: usize = 900_000;
const MAX_TRACK_BYTES: usize = 180_000;
/// Each takes about 30 bytes of the page.
const MAX_BREAKS: usize = 2000;

pub(crate) struct RateTimeline {
    pub(crate) axis: TimeAxis,
    pub(crate) whole: Track,
    /// In the order of the snapshot's.
    pub(crate) classes: Vec<Track>,
    /// The numbers of the first and the last bin of each burst that the report lists.
    pub(crate) bursts: Vec<Option<RangeInclusive<u64>>>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum NoTimeline {
    #[error("the trace breaks off over {} times", Count(MAX_BREAKS as u64))]
    TooManyBreaks,
    #[error(
        "its bins could not be kept; set TMPDIR to a directory with room for 4 bytes a bin and class"
    )]
    NoRoom(#[from] io::Error),
}

impl RateTimeline {
    /// `None` if no bins were kept, or there is only one.
    pub(crate) fn of(whole: &Snapshot) -> Result<Option<Self>, NoTimeline> {
        let lead = whole.direction_of_bursts().map_or(whole, |worse| &worse.result);
        let bursts: Vec<_> = lead.bursts.iter().map(|burst| (burst.time, burst.length)).collect();
        let Some((bins, lead_bins)) = whole.bins.as_ref().zip(lead.bins.as_ref()) else {
            return Ok(None);
        };
        let axis = TimeAxis::of(bins, whole.bin)?;
        if axis.segments.len() > MAX_BREAKS + 1 {
            return Err(NoTimeline::TooManyBreaks);
        } else if axis.len() < 2 {
            return Ok(None);
        }
        let peak = lead.rates.by_scale.first().map(|finest| (finest.peak_time, Span::ZERO));
        let mut found = locate(&axis, lead_bins, &[&bursts, peak.as_slice()].concat())?;
        let foci =
            found.iter().flatten().flat_map(|it| [*it.bins.start(), it.fullest.1, *it.bins.end()]);
        let mut foci: Vec<_> = foci.collect();
        foci.sort_unstable();
        found.truncate(bursts.len());

        let cutter =
            Cutter { axis: &axis, foci: &foci, link: whole.link.as_ref().map(|it| it.rate) };
        let track = cutter.track(bins, MAX_TRACK_BYTES)?;
        let classes = class_tracks(whole, &cutter, MAX_BYTES - track.packed.len())?;
        let bursts = found.into_iter().map(|it| Some(it?.bins)).collect();
        Ok(Some(Self { axis, whole: track, classes, bursts }))
    }
}

/// Half of the room is shared evenly, and half by bytes. The smallest go first, so that what they
/// leave goes to the larger.
fn class_tracks(whole: &Snapshot, cutter: &Cutter, mut room: usize) -> io::Result<Vec<Track>> {
    let mut classes: Vec<_> = whole.classes.iter().map(|it| &it.result).enumerate().collect();
    classes.sort_by_key(|(_, class)| class.capture.packets);
    let weight = |class: &Snapshot| {
        Share::of(class.capture.bytes, whole.capture.bytes).0 + (classes.len() as f64).recip()
    };
    let mut tracks = Vec::new();
    for (done, &(place, class)) in classes.iter().enumerate() {
        let rest: f64 = classes[done..].iter().map(|it| weight(it.1)).sum();
        let share = ((room as f64 * weight(class) / rest) as usize).min(MAX_TRACK_BYTES);
        let bins = class.bins.as_ref().expect("a class keeps its bins if the whole does");
        let track = cutter.track(bins, share)?;
        room = room.saturating_sub(track.packed.len());
        tracks.push((place, track));
    }
    tracks.sort_by_key(|track| track.0);
    Ok(tracks.into_iter().map(|track| track.1).collect())
}

/// Where a period lies in one segment.
struct Located {
    bins: RangeInclusive<u64>,
    bytes: u64,
    /// The bytes of its fullest bin, and the number of that.
    fullest: (u64, u64),
}

/// After a clock has stepped back, a time comes twice. A period is then taken to lie where it holds
/// the most bytes.
fn locate(
    axis: &TimeAxis,
    bins: &KeptBins,
    periods: &[(Timestamp, Span)],
) -> io::Result<Vec<Option<Located>>> {
    let mut found: Vec<_> = periods.iter().map(|_| BTreeMap::new()).collect();
    bins.each(|segment, bin| {
        for (&(start, length), by_segment) in periods.iter().zip(&mut found) {
            if bin.start <= start + length && start < bin.start + axis.bin {
                let number = |time| axis.number(segment, time);
                let bins = number(start)..=number(start + length);
                let it = by_segment.entry(segment).or_insert(Located {
                    bins,
                    bytes: 0,
                    fullest: (0, 0),
                });
                it.bytes += bin.amount.bytes;
                it.fullest = it.fullest.max((bin.amount.bytes, number(bin.start)));
            }
        }
    })?;
    Ok(found.into_iter().map(|it| it.into_values().max_by_key(|it| it.bytes)).collect())
}
