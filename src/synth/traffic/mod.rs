//! Streams of packets in time order, in memory that does not grow with their number.
//!
//! [`Shaped`] follows a series bin by bin, and [`poisson`] has no memory at all. A [`FlowModel`] merges
//! TCP [`connection`]s whose [`Sizes`] are Pareto, and which start as their [`Arrivals`] say.
//!
//! Every stream has a packet at time zero and one at its duration, so that a reader who knows only
//! the packets finds the same bins, all of them whole.

mod agenda;
mod connection;
mod flows;
mod poisson;
mod shaped;
mod sizes;

pub(crate) use flows::{Arrivals, FlowModel};
pub(crate) use poisson::{poisson, unanswered};
pub(crate) use shaped::{Shaped, to_bytes};
pub(crate) use sizes::Sizes;

use super::packet::{IpVersion, Packet};
use crate::units::{BitRate, Span};

/// What every kind of traffic is told.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    /// The mean rate.
    pub(crate) rate: BitRate,
    pub(crate) duration: Span,
    pub(crate) ip: IpVersion,
    pub(crate) seed: u64,
}

impl Link {
    /// The bytes that `span` carries on average.
    pub(crate) fn bytes_in(&self, span: Span) -> f64 {
        self.rate.bytes_per_second() * span.as_secs_f64()
    }

    /// The mean nanoseconds between events of `bytes` each.
    fn interval(&self, bytes: f64) -> f64 {
        1e9 * bytes / self.rate.bytes_per_second()
    }
}

/// The sum of `weight` over each `bin` of `packets`, without end.
pub(crate) fn per_bin(
    packets: impl Iterator<Item = Packet>,
    bin: Span,
    weight: impl Fn(Packet) -> u64,
) -> impl Iterator<Item = u64> {
    let mut packets = packets.peekable();
    (1..).map(move |count| {
        std::iter::from_fn(|| packets.next_if(|it| it.time < bin * count)).map(&weight).sum()
    })
}

#[cfg(test)]
fn link(rate: &str, duration: &str, seed: u64) -> Link {
    Link {
        rate: rate.parse().unwrap(),
        duration: duration.parse().unwrap(),
        ip: IpVersion::V4,
        seed,
    }
}
