//! A link, and the queue in front of it.

use std::fmt;

use serde::Serialize;

use crate::units::{BitRate, ByteSize, Span};

/// A buffer that takes longer to empty is no cure for a slow link. This is the round trip of the
/// longest paths on land, and so the most that the rule of rate × round trip asks for.
pub(crate) const MAX_SANE_DELAY: Span = Span::from_millis(250);

/// Rounding must not drop a packet that fits exactly.
const SLACK_BYTES: f64 = 1e-6;

/// How a link treats the packets that it cannot send at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Discipline {
    /// One queue, which drops a packet that does not fit
    #[default]
    Fifo,
    /// A token bucket the size of the buffer, which drops and never delays
    Policer,
    /// A queue for each flow, served in turn, which drops when delay persists
    FqCodel,
}

impl Discipline {
    /// Whether it drops a packet only when that packet does not fit.
    pub(crate) fn is_tail_drop(self) -> bool {
        matches!(self, Self::Fifo | Self::Policer)
    }
}

impl fmt::Display for Discipline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fifo => "fifo",
            Self::Policer => "policer",
            Self::FqCodel => "fq-codel",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub(crate) rate: BitRate,
    /// `None` is never full.
    pub(crate) buffer: Option<ByteSize>,
    pub(crate) discipline: Discipline,
}

impl Link {
    pub(crate) fn new(rate: BitRate, buffer: ByteSize) -> Self {
        Self { buffer: Some(buffer), ..Self::unlimited(rate) }
    }

    pub(crate) fn unlimited(rate: BitRate) -> Self {
        Self { rate, buffer: None, discipline: Discipline::Fifo }
    }

    pub(crate) fn with(self, discipline: Discipline) -> Self {
        Self { discipline, ..self }
    }

    pub(super) fn bytes_per_nano(self) -> f64 {
        self.rate.bytes_per_second() / 1e9
    }

    /// The most backlog that is let in.
    pub(super) fn limit(self) -> f64 {
        self.buffer.map_or(f64::INFINITY, |buffer| buffer.0 as f64 + SLACK_BYTES)
    }
}

/// What is left of `backlog` after `nanos`.
#[inline(always)]
pub(super) fn drained(backlog: f64, nanos: f64, bytes_per_nano: f64) -> f64 {
    drained_to(0.0, backlog, nanos, bytes_per_nano)
}

/// The same, but no less than `floor`.
#[inline(always)]
pub(super) fn drained_to(floor: f64, backlog: f64, nanos: f64, bytes_per_nano: f64) -> f64 {
    let left = backlog - nanos * bytes_per_nano;
    // `max` would spend instructions on NaN.
    if left > floor { left } else { floor }
}

/// The least buffer that holds `backlog`.
#[inline]
pub(super) fn buffer_for(backlog: f64) -> ByteSize {
    ByteSize((backlog + (1.0 - SLACK_BYTES)) as i64 as u64)
}
