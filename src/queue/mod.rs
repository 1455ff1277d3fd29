//! What a queue does with the traffic.
//!
//! [`Arrival`]s, put in order by a [`Sorter`], pass a [`Replay`] of one [`Link`] or wait in a
//! [`Spool`]. From there [`losses`] replays them through many links at once, [`least`] finds the
//! smallest link that meets a target, and a [`Growth`] makes more traffic of their kind. Each
//! [`Model`] gives the same answers by formula.

mod arrival;
mod burst;
mod excerpts;
mod growth;
mod lanes;
mod model;
mod replay;
mod search;
mod sorter;
mod spool;
#[cfg(test)]
mod tests;

pub(crate) use arrival::{Arrival, Tag};
pub(crate) use burst::Burst;
pub(crate) use growth::Growth;
pub(crate) use lanes::{Arrivals, losses};
pub(crate) use model::{Model, Norros, Poisson, VarianceBound};
pub(crate) use replay::{Link, Outcome, Percentiles, Replay};
pub(crate) use search::{Buffer, Goal, Unknown, least};
pub(crate) use sorter::Sorter;
pub(crate) use spool::{Reel, Spool};

/// The highest buffer in bytes, and rate in bits a second, that can be typed.
const CEILING: u64 = 1_000_000_000_000_000;
