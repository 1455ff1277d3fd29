//! What packets add up to: counts, bins, sketches of flow sizes, and the state of a queue.
//!
//! A [`Collector`] takes packets in time order, and counts each in a [`Summary`]: in its totals
//! (`volume.rs`), in a bin (`bins.rs`), in the link's queue (`link_queue.rs`), and through the flow
//! table. Summaries of neighbouring pieces of a trace merge. Nothing is estimated here.

mod bins;
mod collector;
mod kept_bins;
mod link_queue;
mod merge;
mod packing;
mod settings;
mod volume;

pub(crate) use bins::{Bin, BinReader, BinSeries, ClosedBin};
pub(crate) use collector::Collector;
pub(crate) use kept_bins::KeptBins;
pub(crate) use link_queue::QueueOutcomes;
pub use merge::Summary;
pub(crate) use merge::{Seam, Segment};
pub(crate) use packing::{BinPacker, MAX_BIN_LEN, PackedBins, PackedSeries, unpack};
pub use settings::Settings;
pub(crate) use volume::Volume;
