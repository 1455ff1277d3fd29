//! Frames from a source.
//!
//! A [`Reader`] turns the bytes of a pcap, pcapng or text file into [`Frame`]s, and a [`Live`]
//! does so for an interface. A [`Filter`] picks among them. Only those last two need libpcap.

mod buffer;
mod error;
mod filter;
mod foreign;
mod frame;
mod interface;
mod libpcap;
mod live;
mod order;
mod pcap;
mod pcapng;
mod reader;

pub(crate) use error::{Damage, FormatError};
pub(crate) use filter::{Filter, FilterError};
pub use frame::{Frame, LinkType};
pub(crate) use live::{Direction, Live, LiveError, LiveOptions, is_up};
pub(crate) use order::field;
pub(crate) use reader::Reader;

/// The longest record or block, which bounds what a length field can make us allocate.
const MAX_RECORD_LEN: usize = 16 << 20;

/// How far ahead of a parser the bytes of a mapped file are fetched from memory.
const PREFETCH_LEN: usize = 2048;

/// Why a parser stopped.
enum Halt {
    /// The next record needs this many bytes.
    Need(usize),
    /// Another file begins here.
    NewFile,
    Damaged(error::Flaw),
}
