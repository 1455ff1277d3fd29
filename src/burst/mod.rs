//! The worst bursts of a trace: when they came, who sent them, and their frames.
//!
//! A [`Finder`] keeps the `recent` packets, and applies one of two rules to them. Without a link, it
//! finds each `peak` of the rate, whose bursts lie in its `surroundings`. With one, a burst is the part
//! of a `busy_period` in which the queue builds. Either is offered to a [`Judge`]. Those that it wants
//! end in an [`Outline`], whose flows are counted (`tally.rs`) with the help of the [`HeaderRing`].
//!
//! [`Finders`] runs one finder for the whole and one for each class. Each ends in a [`BurstLog`],
//! which merges with that of the next piece. A [`BusiestBins`] tells which bursts recur like a timer.

mod busy_period;
mod finder;
mod finders;
mod found;
mod height;
mod log;
mod outline;
mod peak;
mod recent;
mod result;
mod ring;
mod sieve;
mod surroundings;
mod tally;
#[cfg(test)]
mod tests;
mod timer;

pub(crate) use finder::{Criteria, Finder};
pub(crate) use finders::{BurstLogs, Finders};
pub(crate) use found::{Found, Judge, Severity};
pub(crate) use log::BurstLog;
pub(crate) use outline::Outline;
pub(crate) use result::{Burst, BurstFlow};
pub(crate) use ring::HeaderRing;
pub(crate) use sieve::LatestBins;
pub(crate) use surroundings::Load;
pub(crate) use timer::BusiestBins;
