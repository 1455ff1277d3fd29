//! Summaries that outlive their packets: in a file, or on their way from one thread to another.
//!
//! An [`Archive`] is what one file holds. Its `Totals` are merged from summary to summary. Its bins
//! are too many for memory, so they stay packed, in the [`Piece`]s that counted them. When they are
//! wanted, a [`Timeline`] places the pieces, and a [`BinMerge`] unpacks their bins in the order of
//! time. A [`Spreader`] turns those into packets again, for a queue.

mod archive;
mod bin_merge;
mod extent;
mod file;
mod gather;
mod piece;
mod spreader;
mod timeline;
mod totals;
mod unpacker;
mod warning;

pub(crate) use archive::Archive;
pub(crate) use bin_merge::BinMerge;
pub(crate) use extent::Scratch;
pub(crate) use file::SummaryFile;
pub(crate) use gather::gather;
pub(crate) use piece::Piece;
pub(crate) use spreader::{Spread, Spreader};
pub(crate) use timeline::{Placed, Timeline};
pub(crate) use warning::SummaryWarning;
