//! The choices that shape an analysis.

use crate::{
    burst::Criteria,
    queue::Link,
    stored::{Loaded, Stored, load, require},
    units::{BitRate, Span},
};

/// How to cut traffic into bins and flows. The default is that of `nilometer analyze`.
///
/// Saved summaries bring their own. Those that are set here must then be the same.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Settings {
    pub(crate) bin: Span,
    pub(crate) aligned: bool,
    pub(crate) max_gap: Span,
    pub(crate) idle_timeout: Span,
    pub(crate) max_flows: usize,
    pub(crate) link: Option<Link>,
    /// Whether a snapshot keeps its bins, for the timeline of a page.
    pub(crate) keeps_bins: bool,
    pub(crate) chosen: Chosen,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            bin: Span::from_millis(1),
            aligned: false,
            max_gap: Span::from_secs(3600),
            idle_timeout: Span::from_secs(60),
            // A million live flows, with room for those that have ended since the last sweep.
            max_flows: 1_250_000,
            link: None,
            keeps_bins: false,
            chosen: Chosen::default(),
        }
    }
}

impl Settings {
    /// The width of a bin, which is at least a nanosecond.
    pub fn bin(self, width: Span) -> Self {
        Self { bin: width.max(Span::from_nanos(1)), chosen: self.chosen.with(0), ..self }
    }

    /// Starts bins on multiples of their width since 1970, and not at the first packet.
    pub fn aligned(self) -> Self {
        Self { aligned: true, ..self }
    }

    /// A silence longer than `gap` is cut out of the trace.
    pub fn max_gap(self, gap: Span) -> Self {
        Self { max_gap: gap, chosen: self.chosen.with(1), ..self }
    }

    /// A flow ends when it has been silent for `timeout`.
    pub fn idle_timeout(self, timeout: Span) -> Self {
        Self { idle_timeout: timeout, chosen: self.chosen.with(2), ..self }
    }

    /// The cap on live flows, each of which takes about 75 bytes.
    pub fn max_flows(self, count: usize) -> Self {
        Self { max_flows: count, chosen: self.chosen.with(3), ..self }
    }

    /// Also follows the queue in front of a link of this `rate`.
    pub fn link_rate(self, rate: BitRate) -> Self {
        Self { link: Some(Link::unlimited(rate)), ..self }
    }
}

/// Which settings were asked for, and so may not give way to those of saved summaries. That changes
/// no result, so all are equal.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Chosen([bool; 4]);

impl Chosen {
    fn with(mut self, place: usize) -> Self {
        self.0[place] = true;
        self
    }
}

impl PartialEq for Chosen {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Settings {
    /// Bursts are ranked as the replay's are: in a queue that never drops.
    pub(crate) fn for_bursts(&self) -> Criteria {
        Criteria { bin: self.bin, link: self.link.map(|link| Link::unlimited(link.rate)) }
    }

    /// The first of the settings that were asked for in which `saved` differs, as flags of both.
    pub(crate) fn conflict_with(&self, saved: &Self) -> Option<[String; 2]> {
        self.differences(saved)
            .into_iter()
            .zip(self.chosen.0)
            .find_map(|(it, chosen)| it.filter(|_| chosen))
    }

    /// The first in which `other` differs, likewise.
    pub(crate) fn difference(&self, other: &Self) -> Option<[String; 2]> {
        self.differences(other).into_iter().flatten().next()
    }

    /// In the order of [`Chosen`], and then the link.
    fn differences(&self, other: &Self) -> [Option<[String; 2]>; 5] {
        let link = |link: Option<Link>| match link.map(|it| (it.rate, it.buffer)) {
            None => "no --link-rate".into(),
            Some((rate, None)) => format!("--link-rate {rate} and no --buffer"),
            Some((rate, Some(buffer))) => format!("--link-rate {rate} and --buffer {buffer}"),
        };
        let both = [self, other];
        [
            differing(both.map(|it| it.bin), |it| format!("--bin {it}")),
            differing(both.map(|it| it.max_gap), |it| format!("--max-gap {it}")),
            differing(both.map(|it| it.idle_timeout), |it| format!("--idle-timeout {it}")),
            differing(both.map(|it| it.max_flows), |it| format!("--max-flows {it}")),
            differing(both.map(|it| it.link), link),
        ]
    }
}

fn differing<T: PartialEq>(both: [T; 2], flag: impl Fn(T) -> String) -> Option<[String; 2]> {
    (both[0] != both[1]).then(|| both.map(flag))
}

/// Bins are aligned, and the queue is a FIFO.
impl Stored for Settings {
    fn store(&self, out: &mut Vec<u8>) {
        ((self.bin, self.max_gap), (self.idle_timeout, self.max_flows)).store(out);
        self.link.map(|link| (link.rate.bits_per_second(), link.buffer)).store(out);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        let ((bin, max_gap), (idle_timeout, max_flows)) = load(bytes)?;
        let link: Option<(f64, _)> = load(bytes)?;
        require(bin > Span::ZERO && link.is_none_or(|link| link.0 > 0.0), "settings")?;
        let link = link.map(|(rate, buffer)| Link {
            buffer,
            ..Link::unlimited(BitRate::from_bits_per_second(rate))
        });
        Ok(Self { bin, aligned: true, max_gap, idle_timeout, max_flows, link, ..Self::default() })
    }
}
