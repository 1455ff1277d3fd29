//! What a queue does with the traffic.

mod arrival;
mod replay;
mod sorter;

pub(crate) use arrival::{Arrival, Tag};
pub(crate) use replay::{Burst, Link, Outcome, Percentiles, Replay};
pub(crate) use sorter::Sorter;
