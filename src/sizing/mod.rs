//! The capacity question: what buffer or link rate does this traffic need?
//!
//! A trace is read once into a `Recording`, whose packets can be replayed at will. [`size`] puts a
//! [`Question`] to it, and returns a [`Sizing`]: the replay's answer, its margin, and what the
//! models say. The same pass recovers the demand of its TCP, for the `ClosedLoop`.

mod answer;
mod bursts;
mod case;
mod closed_loop;
mod curves;
mod headroom;
mod margin;
mod models;
mod names;
mod offered;
mod open_loop;
mod profile;
mod question;
mod recording;
mod replayed;
mod result;
mod sane_rate;
mod saved;
mod spread;
mod table;
mod trade;
mod warning;
mod windows;

pub use answer::size;
pub(crate) use closed_loop::{MAX_UNASKED_PACKETS, Point, TcpSizing};
pub(crate) use curves::{Curves, Family};
pub(crate) use margin::{Margin, NoMargin, PROMISE};
pub(crate) use models::Rule;
pub(crate) use question::Asked;
pub(crate) use question::MAX_GROWTH;
pub use question::Question;
pub(crate) use replayed::Replayed;
pub use result::Sizing;
pub(crate) use result::{ActOn, Basis};
pub(crate) use trade::{TcpOutcome, Trade, TradePoint};
