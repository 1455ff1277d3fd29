//! Measures how bursty network traffic is, in one pass and bounded memory.
//!
//! For captures in files, describe a [`Trace`]. Then [`analyze`] gives a [`Snapshot`] of its peaks,
//! Hurst exponents and tails, and [`size`] the buffer or link rate that it needs. [`summarize`]
//! reads a piece of a long trace into a [`Summary`] that merges with the next. Each has an example.
//!
//! For frames from anywhere else, push them into an [`Analyzer`]:
//!
//! ```
//! use nilometer::units::{ByteSize, Span, Timestamp};
//! use nilometer::{Analyzer, Frame, LinkType, Settings};
//!
//! let mut analyzer = Analyzer::new(Settings::default().link_rate("8M".parse()?));
//! // Each second, a burst of ten packets of 1,000 bytes. Real frames would bring their headers.
//! for second in 0..60 {
//!     for packet in 0..10 {
//!         let time = Timestamp::from_nanos(second * 1_000_000_000 + packet * 100_000);
//!         analyzer.push(&Frame::new(time, LinkType::NONE, 1000, &[]));
//!     }
//! }
//! let snapshot = analyzer.finish();
//!
//! assert_eq!(snapshot.capture.packets, 600);
//! assert_eq!(snapshot.peak_rates().next(), Some((Span::from_millis(1), "80M".parse()?)));
//! assert_eq!(snapshot.buffer_for_no_loss(), Some(ByteSize(9100)));
//! println!("H: {:?}, {:?}", snapshot.hurst.bytes.h, snapshot.hurst.bytes.verdict);
//! # Ok::<(), nilometer::units::UnitError>(())
//! ```
//!
//! The estimators in [`hurst`] and [`tail`] also work on plain numbers, and [`synth`] makes series
//! whose H is known.

mod analysis;
mod burst;
mod capture;
mod class;
#[doc(hidden)]
pub mod cli;
mod demand;
mod error;
mod estimate;
mod flow;
pub mod hurst;
mod input;
mod metrics;
mod monitor;
mod numeric;
mod output;
mod packet;
mod queue;
mod repair;
mod report;
mod runtime;
mod saved;
mod series_repair;
mod simulation;
mod sizing;
mod stored;
mod summary;
pub mod synth;
pub mod tail;
mod tcp;
mod text_input;
mod timeline;
mod trace;
pub mod units;
mod warning;

pub use analysis::{Analyzer, analyze, summarize};
pub use capture::{Frame, LinkType};
pub use class::{ClassBy, ClassResult};
pub use error::{Error, ErrorKind};
pub use estimate::{Capture, Flows, HurstPair, Snapshot, Tails};
pub use queue::Discipline;
pub use sizing::{Question, Sizing, size};
pub use summary::{Settings, Summary};
pub use tcp::Algorithm;
pub use trace::Trace;
pub use warning::{Severity, Warning};
