//! Measures how bursty network traffic is, in one pass and bounded memory.

#[doc(hidden)]
pub mod cli;
pub mod hurst;
mod input;
mod numeric;
mod output;
mod random;
mod report;
mod simulation;
pub mod synth;
mod table;
pub mod tail;
pub mod units;
mod warning;

pub use warning::Warning;
