//! Measures how bursty network traffic is, in one pass and bounded memory.

mod capture;
#[doc(hidden)]
pub mod cli;
pub mod hurst;
mod input;
mod metrics;
mod monitor;
mod numeric;
mod output;
mod packet;
mod pipeline;
mod queue;
mod random;
mod relay;
mod report;
mod simulation;
mod sizing;
pub mod synth;
mod table;
pub mod tail;
mod traffic;
pub mod units;
mod warning;

pub use capture::{Frame, LinkType};
pub use pipeline::{Analyzer, Capture, Flows, HurstPair, Settings, Snapshot, Tails};
pub use warning::Warning;
