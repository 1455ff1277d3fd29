//! From inputs to a result.
//!
//! A [`Trace`] merges its inputs and yields batches of packets with mended times. Each batch then
//! passes two stages: a `Timeline`, whose bins feed a `Series`, and the flow table, whose flows
//! feed a `Census`. [`analyze`] runs these on threads and [`Analyzer`] on the caller's. Both end in
//! a [`Snapshot`].

mod account;
mod analyzer;
mod caveat;
mod census;
mod cursor;
mod error;
mod load;
mod merge;
mod run;
mod selection;
mod series;
mod settings;
mod snapshot;
mod stages;
mod timeline;
mod trace;

pub use analyzer::Analyzer;
pub(crate) use caveat::of_input as input_warnings;
pub(crate) use error::Error;
pub(crate) use load::LinkLoad;
pub(crate) use run::{Taps, analyze, flows_of};
pub(crate) use selection::{Moment, Selection};
pub(crate) use series::{RateAtScale, Rates, Series};
pub use settings::Settings;
pub use snapshot::{Capture, Flows, HurstPair, Snapshot, Tails};
pub(crate) use trace::{Reading, Trace};
