//! One pass over arrivals, through links of any discipline.
//!
//! A policer drops just what a FIFO does, so the two share their replays.

use std::io;

use super::{
    Arrival, Discipline, Link, Outcome, Replay, SpoolRange,
    flow_queued::{FlowQueuedDrops, FlowQueuedReplay},
    lanes::{LANES, Lanes},
    sieve::{self, Group, Sieve},
};
use crate::units::Share;

/// Arrivals in time order, which can be read any number of times.
pub(crate) trait Arrivals {
    fn each_chunk(&self, visit: impl FnMut(&[Arrival])) -> io::Result<()>;

    /// How many more there are, which are known not to be dropped.
    fn skipped(&self) -> u64 {
        0
    }
}

impl Arrivals for SpoolRange<'_, Arrival> {
    fn each_chunk(&self, visit: impl FnMut(&[Arrival])) -> io::Result<()> {
        self.scan(visit)
    }
}

/// All that becomes of the packets on one link.
pub(crate) fn outcome(arrivals: &impl Arrivals, link: Link) -> io::Result<Outcome> {
    Ok(match link.discipline {
        Discipline::Fifo | Discipline::Policer => {
            let mut replay = Replay::new(link);
            arrivals.each_chunk(|chunk| replay.push(chunk))?;
            replay.outcome()
        }
        Discipline::FqCodel => {
            let mut replay = FlowQueuedReplay::new(link);
            arrivals.each_chunk(|chunk| replay.push(chunk))?;
            replay.finish()
        }
    })
}

/// The share of the packets that each of `links` drops.
pub(crate) fn losses(arrivals: &impl Arrivals, links: &[Link]) -> io::Result<Vec<Share>> {
    let fits_lane = |link: &Link| link.discipline.is_tail_drop();
    let (in_lanes, alone): (Vec<_>, Vec<_>) = links.iter().copied().partition(fits_lane);
    let mut groups: Vec<_> = in_lanes.chunks(LANES).map(Lanes::new).collect();
    let mut alone: Vec<_> = alone.into_iter().map(FlowQueuedDrops::new).collect();
    let (mut previous, mut count) = (Arrival::default(), arrivals.skipped());
    arrivals.each_chunk(|chunk| {
        groups.iter_mut().for_each(|lanes| lanes.push(previous, chunk));
        alone.iter_mut().for_each(|queue| queue.push(chunk));
        previous = chunk.last().copied().unwrap_or(previous);
        count += chunk.len() as u64;
    })?;
    let mut in_lanes = groups.iter().flat_map(|lanes| lanes.dropped);
    let mut alone = alone.into_iter().map(FlowQueuedDrops::finish);
    let dropped = links
        .iter()
        .filter_map(|link| if fits_lane(link) { in_lanes.next() } else { alone.next() });
    Ok(dropped.map(|dropped| Share::of(dropped, count)).collect())
}

/// The [`losses`] of all `groups`, each of which replays only the packets that matter to it. A
/// group has up to [`LANES`] tail-drop links. Once a link has dropped more than the `most_drops` of
/// its group, further ones may go uncounted.
pub(super) fn sifted_losses(
    arrivals: &impl Arrivals,
    groups: &[Group],
    most_drops: &[u64],
) -> io::Result<Vec<Share>> {
    let by_rate = groups.chunk_by(|a, b| a[0].rate == b[0].rate);
    let by_rate: Vec<_> = by_rate.flat_map(|groups| groups.chunks(sieve::BUFFERS)).collect();
    let mut sieves: Vec<_> = by_rate.chunks(sieve::RATES).map(Sieve::new).collect();
    let (mut previous, mut count) = (Arrival::default(), arrivals.skipped());
    arrivals.each_chunk(|chunk| {
        let mut most_drops = most_drops.iter().copied();
        for sieve in &mut sieves {
            sieve.push(previous, chunk);
            sieve.give_up_above(&mut most_drops);
        }
        previous = chunk.last().copied().unwrap_or(previous);
        count += chunk.len() as u64;
    })?;
    let replays = sieves.iter().flat_map(Sieve::replays);
    let dropped = replays.zip(groups).flat_map(|(it, links)| &it.dropped[..links.len()]);
    Ok(dropped.map(|&dropped| Share::of(dropped, count)).collect())
}
