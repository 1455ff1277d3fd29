//! Decodes a frame into the few facts that the analysis needs.
//!
//! A [`Decoder`] walks the link layers to the outermost IP header and gives a [`Packet`]: a time,
//! a length, and either a [`FlowKey`] or the reason that it is [`Outside`] all flows. A packet
//! carries its addresses only in a [`Label`], which is empty unless a report will show them.
//! For the repairs that come first, an [`Envelope`] finds a frame in a tunnel, and [`Stamped`] a
//! switch's time. A [`FrameFilter`] picks frames. A [`HeaderLog`] notes what it takes to name
//! and save a burst.
//!
//! To add a link type, name it in `capture/link_type.rs` and give it an arm in `link::link_header`.
//! The numbers inside link headers, such as `EtherType`s, are named in `numbers.rs`.

mod decoder;
mod fast_path;
mod fields;
mod filter;
mod fingerprint;
mod fragments;
mod header_log;
mod ip;
mod key;
mod label;
mod link;
mod mentions;
mod numbers;
mod one_way;
mod outside;
mod record;
mod stamp;
mod tcp;
#[cfg(test)]
mod tests;
mod tunnel;
mod untyped;
mod xxh3;

pub(crate) use decoder::Decoder;
pub(crate) use fast_path::is_plainly_whole;
pub(crate) use fields::{IpFields, interface_index, link_direction, outer_vlan, stations};
pub(crate) use filter::FrameFilter;
pub(crate) use fingerprint::{Fingerprint, Fingerprinter, Tail};
pub(crate) use header_log::{HeaderBlock, HeaderLog, MAX_HEADERS_LEN};
pub(crate) use ip::{Hosts, IpBytes};
pub(crate) use key::{AddressPair, FlowKey, PairId};
pub(crate) use label::{FiveTuple, HashedTuple, Label, protocol_name};
pub(crate) use one_way::OneWayKey;
pub(crate) use outside::{Outside, Reason};
pub(crate) use record::{Class, Packet, PacketFlags};
pub(crate) use stamp::{ClockId, Stamp, Stamped};
pub(crate) use tunnel::{Envelope, Part};
