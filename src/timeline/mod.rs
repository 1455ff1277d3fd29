//! Rate and backlog against time, in few enough bytes for a page.
//!
//! The [`TimeAxis`] numbers a trace's bins, without the gaps that were cut out. A `Tiling` groups
//! them into [`Cell`]s, which are single bins around the bursts and wider away from them. The whole
//! and each class have a [`Track`] of cells, which is made coarser until it fits its share of the
//! page. Each figure of a cell is exact for its bins.

mod axis;
mod cell;
mod rate_timeline;
#[cfg(test)]
mod tests;
mod tiling;
mod track;

pub(crate) use axis::TimeAxis;
pub(crate) use cell::Cell;
pub(crate) use rate_timeline::{NoTimeline, RateTimeline};
pub(crate) use track::Track;
