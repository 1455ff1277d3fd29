//! The packets within reach of a peak, and the bursts among them.
//!
//! A burst is the run of packets around a busiest bin that most exceeds a rate between that bin's and
//! the trace's mean. The mean is known only at the end, so the packets are kept until then.

use std::{cmp::Reverse, ops::Range};

use super::{
    height,
    outline::Outline,
    recent::{MAX_REACH_LEN, MAX_WINDOW_BINS, Recent},
    ring::HeaderRing,
    tally::Tally,
};
use crate::{
    packet::HeaderBlock,
    stored::{Loaded, Stored, load, require},
    units::Span,
};

/// A burst that comes this near to the end of the reach is taken to go on.
const NEARLY_ALL: f64 = 0.95;

#[derive(Debug)]
pub(crate) struct Surroundings {
    packets: Recent,
    peak: usize,
    headers: HeaderRing,
}

/// The bytes of a whole trace, and the time that it covers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub(crate) bytes: u64,
    pub(crate) time: Span,
}

/// A burst among some [`Surroundings`].
pub(super) struct Run<'a> {
    of: &'a Surroundings,
    range: Range<usize>,
    /// That which its own packets reach, without those before it.
    height: u64,
}

impl Surroundings {
    pub(super) fn of(recent: &Recent, peak: usize, ring: &HeaderRing) -> Self {
        let range = recent.reach_start(peak)..recent.reach_end(peak);
        let headers = ring.around(&recent.times(range.clone()));
        Self { peak: peak - range.start, packets: recent.part(range), headers }
    }

    /// The burst at the peak, and on either side the highest other if that is at least half as high.
    /// So a burst is not hidden by its like just after it, whose long window holds them both.
    pub(super) fn runs(&self, load: Load) -> Vec<Run<'_>> {
        let main = self.run_at(self.peak, 0..self.packets.len(), load);
        let beside = |side: Range<usize>| {
            let (at, _) =
                height::highest(&self.packets.part(side.clone()), 0..side.len(), main.height / 2)?;
            Some(self.run_at(side.start + at, side, load)).filter(|it| it.height > main.height / 2)
        };
        let others = [0..main.range.start, main.range.end..self.packets.len()].map(beside);
        others.into_iter().flatten().chain([main]).collect()
    }

    /// The burst among the packets `within` whose peak is that `at`.
    fn run_at(&self, at: usize, within: Range<usize>, load: Load) -> Run<'_> {
        let packets = self.packets.part(within.clone());
        let found = extent(&packets, &busiest_bin(&packets, at - within.start), load);
        let height =
            height::highest(&packets.part(found.clone()), 0..found.len(), 0).map_or(0, |it| it.1);
        Run { of: self, range: within.start + found.start..within.start + found.end, height }
    }

    pub(super) fn store(&self, out: &mut Vec<u8>) {
        self.packets.store(out);
        (self.peak, self.headers.addresses_of(&self.packets)).store(out);
    }

    pub(super) fn load(bin: Span, bytes: &mut &[u8]) -> Loaded<Self> {
        let packets = Recent::load(bin, bytes)?;
        let (peak, addresses): (_, Option<HeaderBlock>) = load(bytes)?;
        require(peak < packets.len(), "bursts")?;
        Ok(Self { packets, peak, headers: addresses.into_iter().collect() })
    }
}

impl Run<'_> {
    /// The highest `count` of `runs`, without those that overlap a higher one, as the peaks of one
    /// long burst do.
    pub(super) fn worst(mut runs: Vec<Self>, count: usize) -> Vec<Outline> {
        let times = |run: &Self| run.of.packets.times(run.range.clone());
        runs.sort_by_key(|run| (Reverse(run.height), *times(run).start()));
        let mut listed: Vec<Self> = Vec::new();
        for run in runs {
            let (first, last) = times(&run).into_inner();
            if listed.iter().map(times).all(|it| last < *it.start() || *it.end() < first) {
                listed.push(run);
            }
        }
        listed.iter().take(count).map(Self::outline).collect()
    }

    fn outline(&self) -> Outline {
        let Surroundings { packets, peak, headers } = self.of;
        let times = packets.times(self.range.clone());
        let is_far = |at: usize| {
            let time = packets.time(at.max(*peak)).since(packets.time(at.min(*peak)));
            time.as_secs_f64() > NEARLY_ALL * packets.reach.as_secs_f64()
                || at.abs_diff(*peak) as f64 > NEARLY_ALL * MAX_REACH_LEN as f64
        };
        // A short burst may lie beside the peak and near that end by chance.
        let is_clipped =
            self.range.contains(peak) && (is_far(self.range.start) || is_far(self.range.end - 1));
        let tally = Tally::of(packets, self.range.clone(), headers);
        Outline { is_clipped, ..Outline::new(&times, &tally, headers.excerpt(&times)) }
    }
}

/// Of the stretches of one bin that end within the longest window of the packet `at`.
fn busiest_bin(recent: &Recent, at: usize) -> Range<usize> {
    let first = recent.window_start(at, recent.bin * MAX_WINDOW_BINS);
    let mut start = recent.window_start(first, recent.bin);
    let (mut bytes, mut best) = (recent.bytes(start..first), (0, at..at + 1));
    for last in first..=at {
        bytes += u64::from(recent.packets[last].length);
        while recent.time(last).since(recent.time(start)) >= recent.bin
            || last - start >= MAX_REACH_LEN
        {
            bytes -= u64::from(recent.packets[start].length);
            start += 1;
        }
        if bytes > best.0 {
            best = (bytes, start..last + 1);
        }
    }
    best.1
}

/// The run of packets that overlaps the `busiest` bin, and most exceeds the dividing rate.
fn extent(recent: &Recent, busiest: &Range<usize>, load: Load) -> Range<usize> {
    let (bytes_per_nano, origin) = (dividing_rate(recent, busiest, load), recent.time(0));
    let (mut bytes, mut lowest) = (0.0, (f64::INFINITY, 0));
    let mut best = (f64::NEG_INFINITY, busiest.clone());
    for (last, packet) in recent.packets.iter().enumerate() {
        let drained = bytes_per_nano * packet.time.since(origin).as_nanos() as f64;
        if last < busiest.end && bytes - drained < lowest.0 {
            lowest = (bytes - drained, last);
        }
        bytes += f64::from(packet.length);
        let surplus = bytes - drained - lowest.0;
        if last >= busiest.start && surplus > best.0 {
            best = (surplus, lowest.1..last + 1);
        }
    }
    best.1
}

/// The logarithmic mean of the two rates, in bytes a nanosecond. Above it, a stretch of a Poisson
/// stream is likelier to have the `busiest` bin's rate than the mean.
fn dividing_rate(recent: &Recent, busiest: &Range<usize>, load: Load) -> f64 {
    let rate = |bytes: u64, time: Span| bytes as f64 / time.as_nanos().max(1) as f64;
    let (first, last) = recent.times(busiest.clone()).into_inner();
    let bin = if busiest.len() < MAX_REACH_LEN { recent.bin } else { last.since(first) };
    let high = rate(recent.bytes(busiest.clone()), bin);
    // A capture of little but the burst says nothing of the usual rate, which is then taken as half.
    let low = rate(load.bytes, load.time);
    let low = if load.time < recent.reach { low.min(high / 2.0) } else { low };
    if high > low { (high - low) / (high / low).ln() } else { high }
}
