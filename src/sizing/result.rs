//! The one result that every view of `size` renders.

use serde::Serialize;

use super::{
    closed_loop::{Reaction, TcpSizing},
    curves::Curves,
    headroom::Headroom,
    margin::{Margin, NoMargin},
    models::Models,
    question::Asked,
    replayed::Replayed,
    sane_rate::SaneRate,
    spread::Stretch,
    table::Entry,
    trade::Trade,
    warning::NoAnswer,
};
use crate::{
    Warning,
    class::{ClassResult, worse_direction},
    estimate::{Capture, Rates},
    hurst,
    queue::Discipline,
    units::{BitRate, ByteSize, Share, Span},
};

/// The answer to a [`Question`](crate::Question). It serializes as `nilometer size --json` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sizing {
    /// Whether some input was damaged or left unread.
    pub(crate) partial: bool,
    pub(crate) asked: Asked,
    pub(crate) queue: Discipline,
    /// The link's rate, given or found. A table has none, and nor has a trace without packets.
    #[serde(rename = "rate_bits_per_second")]
    pub rate: Option<BitRate>,
    /// Likewise, its buffer.
    #[serde(rename = "buffer_bytes")]
    pub buffer: Option<ByteSize>,
    /// What was dropped at that rate and buffer.
    pub(crate) loss: Option<Share>,
    /// The longest that a packet waited there.
    #[serde(rename = "max_delay_seconds")]
    pub max_delay: Option<Span>,
    /// For a rate or buffer that the replay found, or else why it has none.
    pub(crate) with_margin: Option<Margin>,
    pub(crate) no_margin: Option<NoMargin>,
    pub(crate) target_loss: Option<Share>,
    pub(crate) growth: f64,
    pub(crate) overhead_bytes: u16,
    /// With growth and overhead, as all that follows is.
    #[serde(rename = "mean_bits_per_second")]
    pub(crate) mean: Option<BitRate>,
    pub(crate) replay: Option<Replayed>,
    pub(crate) tcp: Option<TcpSizing>,
    pub(crate) act_on: ActOn,
    /// Whether the link, its loss and its delay above are the closed loop's, and not the replay's.
    #[serde(skip)]
    pub(crate) is_closed_loop: bool,
    #[serde(skip)]
    pub(crate) basis: Basis,
    pub(crate) headroom: Option<Headroom>,
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) models: Models,
    pub(crate) table: Vec<Entry>,
    /// The longest wait that a buffer should hold, if its size is a wait.
    #[serde(rename = "sane_delay_seconds")]
    pub(crate) sane_delay: Option<Span>,
    /// For each target of a table of buffers, or for that of a link that is too slow.
    pub(crate) sane_rates: Vec<SaneRate>,
    /// The totals of the trace as it was read, without growth and overhead.
    pub capture: Capture,
    #[serde(skip)]
    pub(crate) hurst: hurst::Estimate,
    #[serde(skip)]
    pub(crate) rates: Rates,
    #[serde(skip)]
    pub(crate) length_moments: (f64, f64),
    #[serde(skip)]
    pub(crate) curves: Option<Curves>,
    /// Only the whole has it, and it is that of the worse direction if there is one.
    #[serde(skip)]
    pub(crate) trade: Option<Trade>,
    /// Why there is no link, if none is enough. Of a trace without classes, that is an error.
    #[serde(skip)]
    pub(crate) no_answer: Option<NoAnswer>,
    /// The same for each class, if the traffic was [divided](crate::Trace::by). A trace that plainly
    /// holds two directions is divided unasked, as a queue serves only one.
    pub classes: Vec<ClassResult<Self>>,
    /// Reasons to read the result with care.
    pub warnings: Vec<Warning>,
}

impl Sizing {
    /// The share of the packets that were dropped at that rate and buffer: in the replay, or under
    /// [`Question::tcp`](crate::Question::tcp) by senders that react.
    pub fn loss(&self) -> Option<f64> {
        self.loss.map(|share| share.0)
    }

    /// The rate and buffer that also meet the target on the next stretch of the same length, at
    /// least 85% of the time, if the senders do not react. `None` unless the replay found one of
    /// the two, and where the trace is too short or shifts too much.
    pub fn with_margin(&self) -> Option<(BitRate, ByteSize)> {
        self.with_margin.map(|margin| (margin.rate, margin.buffer))
    }

    /// How many times the traffic still meets the target, if rate, buffer and loss were all given.
    pub fn headroom(&self) -> Option<f64> {
        self.headroom.map(|headroom| headroom.growth)
    }

    /// The smallest buffer at which TCP's transfers finish about as soon as with any, if senders
    /// that react were modelled.
    pub fn recommended_buffer(&self) -> Option<ByteSize> {
        self.tcp.as_ref()?.recommended_buffer
    }

    /// The direction that needs more of what was asked for, if both were told apart.
    pub fn worse_direction(&self) -> Option<&ClassResult<Self>> {
        worse_direction(&self.classes, |it| {
            let need = match it.asked {
                _ if it.no_answer.is_some() => Some(f64::INFINITY),
                Asked::Buffer => it.buffer.map(|buffer| buffer.0 as f64),
                Asked::Rate => it.rate.map(BitRate::bits_per_second),
                Asked::Headroom => it.headroom().map(f64::recip),
                // Where neither loses a packet, the longer delay is the worse.
                Asked::Loss if it.loss() == Some(0.0) => {
                    it.max_delay.map(|it| -it.as_secs_f64().recip())
                }
                Asked::Loss => it.loss(),
                Asked::Table => it.mean.map(BitRate::bits_per_second),
            };
            need.unwrap_or(f64::NEG_INFINITY)
        })
    }
}

/// What was replayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    Packets,
    Bins,
    /// The buffer of the answer holds too few of them.
    CoarseBins,
}

/// Which answer tells what the network will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ActOn {
    Replay,
    Tcp,
    /// That for TCP, which a trace of this size gets only if it is asked for, and a summary never.
    RunTcp,
}

impl ActOn {
    /// `tcp` is the answer of `reaction`, if it has one.
    pub(super) fn of(reaction: &Reaction, tcp: Option<&TcpSizing>) -> Self {
        match (reaction, tcp) {
            (_, Some(_)) => Self::Tcp,
            (Reaction::NotRun(_), _) => Self::RunTcp,
            _ => Self::Replay,
        }
    }
}
