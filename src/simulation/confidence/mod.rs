//! Intervals for the mean wait and sojourn, by regeneration.
//!
//! [`Cycles`] cuts a run where the system starts afresh, and [`Splitting`] makes more such moments
//! where it rarely empties. An [`Obstacle`] is a reason why a mean can have no interval.

mod cycles;
mod interval;
mod obstacle;
mod splitting;

pub(super) use cycles::{Cycles, Totals};
pub(super) use interval::interval;
pub(crate) use obstacle::Obstacle;
pub(super) use splitting::Splitting;
