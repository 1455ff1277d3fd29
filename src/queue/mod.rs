//! What a queue does with the traffic.
//!
//! A [`Replay`] passes [`Arrival`]s through the queue of one [`Link`]. To try many links, arrivals
//! are kept in a [`Spool`]: [`losses`] replays them through many at once, [`least`] finds the
//! smallest that meets a target, and a [`Growth`] makes more traffic of their kind. Each [`Model`]
//! gives the same answers by formula. A [`Queue`] takes one packet at a time, under any [`Discipline`].

mod arrival;
mod burst;
mod discipline;
mod excerpts;
mod flow_queued;
mod growth;
mod head;
mod lanes;
mod link;
mod model;
mod passes;
mod replay;
mod search;
mod shortened;
mod sieve;
mod spool;
#[cfg(test)]
mod tests;

pub(crate) use arrival::{Arrival, Tag};
pub(crate) use burst::Microburst;
pub(crate) use discipline::{Fifo, FqCodel, Offer, Policer, Queue};
pub(crate) use growth::Growth;
pub(crate) use head::{MAX_HEAD_LEN, ends_head};
pub use link::Discipline;
pub(crate) use link::{Link, MAX_SANE_DELAY};
pub(crate) use model::{Envelope, Model, Norros, Poisson, VarianceBound};
pub(crate) use passes::{Arrivals, losses, outcome};
pub(crate) use replay::{Backlog, Outcome, Percentiles, Replay};
pub(crate) use search::{Buffer, Goal, Unknown, least};
pub(crate) use spool::{Spool, SpoolRange};

/// The highest buffer in bytes, and rate in bits a second, that can be typed.
const CEILING: u64 = 1_000_000_000_000_000;
