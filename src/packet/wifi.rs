//! The 802.11 header, whose length depends on its flags.

use super::{
    Reason,
    link::{Layer, Step, byte},
};

/// The link type of 802.11 with no radio header.
pub(super) const PLAIN: u16 = 105;

const TYPE: u8 = 0x0c;
const DATA: u8 = 0x08;
const NO_BODY: u8 = 0x40;
const QOS: u8 = 0x80;

const FOUR_ADDRESSES: u8 = 0x03;
const PROTECTED: u8 = 0x40;
const HT_CONTROL: u8 = 0x80;

pub(super) fn behind_header(data: &[u8]) -> Step {
    let (kind, flags) = (byte(data, 0)?, byte(data, 1)?);
    if kind & TYPE != DATA || kind & NO_BODY != 0 {
        return Err(Reason::NotIp.into());
    }
    if flags & PROTECTED != 0 {
        return Err(Reason::Encrypted.into());
    }
    let mut len = if flags & FOUR_ADDRESSES == FOUR_ADDRESSES { 30 } else { 24 };
    if kind & QOS != 0 {
        len += if flags & HT_CONTROL == 0 { 2 } else { 6 };
    }
    // Drivers pad the header to a word, and a mesh control field or the header of an aggregate's
    // first subframe may follow. The flags for these are unreliable, and the SNAP header is not.
    let starts = [0, 2, 6, 8, 12, 14, 16, 18, 20].map(|extra| len + extra);
    let snap = starts.into_iter().find(|&at| data.get(at..at + 3) == Some(&[0xaa, 0xaa, 0x03]));
    Ok((Layer::Llc, snap.unwrap_or(len)))
}
