//! Packets grouped into two-way flows.
//!
//! A [`Flow`] counts its packets, and knows from them alone when it has ended: see `record.rs`. The
//! [`FlowTable`] finds each packet's flow, and passes ended flows to the [`FlowStats`],
//! from which counts and tails are drawn.

mod eviction;
mod index;
mod record;
mod room;
mod stats;
mod table;
mod table_thread;

pub(crate) use record::{Ending, Flow};
pub(crate) use stats::{FlowCounts, FlowSizes, FlowStats};
pub(crate) use table::{FlowTable, MAX_FLOWS};
pub(crate) use table_thread::TableThread;
