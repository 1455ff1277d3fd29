//! Reads frames from files and network interfaces.
//!
//! A [`Reader`] turns the bytes of a capture or a text file into [`Frame`]s, and a [`Live`]
//! does so for an interface. A [`Filter`] picks among them. Only those last two need libpcap.
//! An [`InterfaceQueue`] tells what became of outgoing packets before a [`Live`] could see them.

mod buffer;
mod byte_order;
mod device;
mod erf;
mod error;
mod filter;
mod frame;
mod interface;
mod libpcap;
mod link_type;
mod live;
mod magic;
mod netlink;
mod pcap;
mod pcap_variant;
mod pcapng;
mod qdisc;
mod reader;
mod slice;
mod snoop;
mod survey;
mod time_units;
mod unsupported;
mod writer;

pub(crate) use byte_order::field;
pub(crate) use device::Device;
pub(crate) use error::{Damage, FormatError};
pub(crate) use filter::{Filter, FilterError};
pub use frame::Frame;
pub(crate) use frame::{Direction, InterfaceId};
pub use link_type::LinkType;
pub(crate) use live::{Live, LiveError, LiveOptions};
pub(crate) use qdisc::{InterfaceQueue, QueueActivity};
pub(crate) use reader::Reader;
pub(crate) use slice::Slice;
pub(crate) use time_units::WrongUnits;
pub(crate) use writer::{write_capture, write_pcap_header, write_pcap_record};
