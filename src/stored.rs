//! How a value is written into a saved summary, and read from one. `docs/summary-format.md` has the
//! whole format, which must never change within a version.
//!
//! Reading trusts nothing. No length is believed before its items have come, so memory follows the
//! bytes that are really there.

use std::{
    collections::BTreeMap,
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
};

use crate::units::{Amount, ByteSize, Span, Timestamp};

/// Like PNG's, it is no text, and does not survive a transfer that changes the ends of lines.
pub(crate) const SUMMARY_MAGIC: [u8; 8] = *b"\x89NIL\r\n\0\n";
/// A few counts can be added up without overflowing. 400 Gbit/s fills it with bytes in nine months.
pub(crate) const MAX_COUNT: u64 = 1 << 60;

/// Names what makes no sense.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("its checksum is right, but not its {0}")]
pub(crate) struct Malformed(pub(crate) &'static str);

pub(crate) type Loaded<T> = Result<T, Malformed>;

pub(crate) trait Stored: Sized {
    fn store(&self, out: &mut Vec<u8>);

    /// Reads one from the front of `bytes`, and moves that past it.
    fn load(bytes: &mut &[u8]) -> Loaded<Self>;
}

/// [`Stored::load`], for a type that is inferred.
pub(crate) fn load<T: Stored>(bytes: &mut &[u8]) -> Loaded<T> {
    T::load(bytes)
}

pub(crate) fn require(holds: bool, what: &'static str) -> Loaded<()> {
    if holds { Ok(()) } else { Err(Malformed(what)) }
}

/// Stores a struct as these of its fields, in this order. Those after `..` are left out, and are
/// loaded as their defaults. A field that is in neither list does not compile.
macro_rules! stored_fields {
    ($type:ty { $($field:ident),+ $(, ..$($unstored:ident),+)? }) => {
        impl $crate::stored::Stored for $type {
            fn store(&self, out: &mut Vec<u8>) {
                $($crate::stored::Stored::store(&self.$field, out);)+
            }

            fn load(bytes: &mut &[u8]) -> $crate::stored::Loaded<Self> {
                Ok(Self {
                    $($field: $crate::stored::load(bytes)?,)+
                    $($($unstored: Default::default(),)+)?
                })
            }
        }
    };
}

/// Stores an enum as a byte for its variant, and then that variant's fields.
macro_rules! stored_variants {
    ($type:ty { $($tag:literal => $variant:ident $(($($field:ident),+))?),+ $(,)? }) => {
        impl $crate::stored::Stored for $type {
            fn store(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$variant $(($($field),+))? => {
                        out.push($tag);
                        $($($crate::stored::Stored::store($field, out);)+)?
                    })+
                }
            }

            fn load(bytes: &mut &[u8]) -> $crate::stored::Loaded<Self> {
                match $crate::stored::load::<u8>(bytes)? {
                    $($tag => {
                        $($(let $field = $crate::stored::load(bytes)?;)+)?
                        Ok(Self::$variant $(($($field),+))?)
                    })+
                    _ => Err($crate::stored::Malformed("tags")),
                }
            }
        }
    };
}

pub(crate) use {stored_fields, stored_variants};

/// LEB128: seven bits a byte, the lowest first, with the top bit set on all but the last.
#[inline(always)]
pub(crate) fn store_number(mut number: u64, out: &mut Vec<u8>) {
    // A bin's bytes take one byte or two at random, so those have no branch between them.
    if number < 1 << 14 {
        let (high, len) = ((number >> 7) as u8, out.len());
        out.extend_from_slice(&[number as u8 & 0x7f | u8::from(high > 0) << 7, high]);
        return out.truncate(len + 1 + usize::from(high > 0));
    }
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline(always)]
pub(crate) fn load_number(bytes: &mut &[u8]) -> Loaded<u64> {
    if let [low, high, ..] = **bytes
        && low & high < 0x80
    {
        let goes_on = low >> 7;
        *bytes = &bytes[1 + usize::from(goes_on)..];
        return Ok(u64::from(low & 0x7f) | u64::from(high * goes_on) << 7);
    }
    let mut number = 0;
    for (at, &byte) in bytes.iter().take(10).enumerate() {
        number |= u64::from(byte & 0x7f) << (7 * at);
        if byte < 0x80 {
            *bytes = &bytes[at + 1..];
            return Ok(number);
        }
    }
    Err(Malformed("lengths"))
}

/// A time that lies near `previous`, either way, takes few bytes.
pub(crate) fn store_step(previous: Timestamp, time: Timestamp, out: &mut Vec<u8>) {
    let step = time.as_nanos().wrapping_sub(previous.as_nanos()).cast_signed();
    store_number((step << 1 ^ step >> 63).cast_unsigned(), out);
}

pub(crate) fn load_step(previous: Timestamp, bytes: &mut &[u8]) -> Loaded<Timestamp> {
    let folded = load_number(bytes)?;
    let step = folded >> 1 ^ (folded & 1).wrapping_neg();
    Ok(Timestamp::from_nanos(previous.as_nanos().wrapping_add(step)))
}

pub(crate) fn store_list<T>(
    items: &[T],
    out: &mut Vec<u8>,
    mut store: impl FnMut(&T, &mut Vec<u8>),
) {
    items.len().store(out);
    items.iter().for_each(|item| store(item, out));
}

/// `load_item` must take at least a byte.
pub(crate) fn load_list<T>(
    bytes: &mut &[u8],
    max_len: usize,
    mut load_item: impl FnMut(&mut &[u8]) -> Loaded<T>,
) -> Loaded<Vec<T>> {
    let len: usize = load(bytes)?;
    require(len <= max_len.min(bytes.len()), "lengths")?;
    (0..len).map(|_| load_item(bytes)).collect()
}

impl<const N: usize> Stored for [u8; N] {
    fn store(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        let (&array, rest) = bytes.split_first_chunk().ok_or(Malformed("lengths"))?;
        *bytes = rest;
        Ok(array)
    }
}

/// Stores a type as another that it converts to, and from if that gives `Some`.
macro_rules! stored_as {
    ($type:ty, $other:ty, $to:expr, $from:expr) => {
        impl $crate::stored::Stored for $type {
            fn store(&self, out: &mut Vec<u8>) {
                let to: fn(&Self) -> $other = $to;
                $crate::stored::Stored::store(&to(self), out);
            }

            fn load(bytes: &mut &[u8]) -> $crate::stored::Loaded<Self> {
                let from: fn($other) -> Option<Self> = $from;
                from($crate::stored::load(bytes)?).ok_or($crate::stored::Malformed("numbers"))
            }
        }
    };
}

pub(crate) use stored_as;

/// A number that is no count, and so may have all 64 bits.
pub(crate) struct Wide(pub(crate) u64);

impl Stored for Wide {
    fn store(&self, out: &mut Vec<u8>) {
        store_number(self.0, out);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        load_number(bytes).map(Self)
    }
}

stored_as!(u8, [u8; 1], |it| [*it], |it| Some(it[0]));
stored_as!(bool, u8, |it| (*it).into(), |it| (it <= 1).then_some(it == 1));
stored_as!(u64, Wide, |it| Wide(MAX_COUNT.min(*it)), |it| Some(it.0).filter(|&it| it <= MAX_COUNT));
stored_as!(u16, u64, |it| (*it).into(), |it| it.try_into().ok());
stored_as!(u32, u64, |it| (*it).into(), |it| it.try_into().ok());
stored_as!(usize, u64, |it| *it as u64, |it| it.try_into().ok());
stored_as!(u128, (Wide, u64), |it| (Wide(*it as u64), (*it >> 64) as u64), |(low, high)| {
    Some(u128::from(high) << 64 | u128::from(low.0))
});
stored_as!(f64, [u8; 8], |it| it.to_le_bytes(), |it| {
    Some(f64::from_le_bytes(it)).filter(|it| it.is_finite() && it.is_sign_positive())
});
stored_as!(String, Vec<u8>, |it| it.clone().into(), |it| it.try_into().ok());
stored_as!(Timestamp, Wide, |it| Wide(it.as_nanos()), |it| Some(Self::from_nanos(it.0)));
stored_as!(Span, Wide, |it| Wide(it.as_nanos()), |it| Some(Self::from_nanos(it.0)));
stored_as!(ByteSize, u64, |it| it.0, |it| Some(Self(it)));
stored_as!(Ipv4Addr, [u8; 4], |it| it.octets(), |it| Some(it.into()));
stored_as!(Ipv6Addr, [u8; 16], |it| it.octets(), |it| Some(it.into()));
stored_variants!(IpAddr { 4 => V4(address), 6 => V6(address) });
stored_fields!(Amount { packets, bytes });

impl<T: Stored> Stored for Option<T> {
    fn store(&self, out: &mut Vec<u8>) {
        store_list(self.as_slice(), out, T::store);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        load::<bool>(bytes)?.then(|| load(bytes)).transpose()
    }
}

impl<A: Stored, B: Stored> Stored for (A, B) {
    fn store(&self, out: &mut Vec<u8>) {
        self.0.store(out);
        self.1.store(out);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        Ok((load(bytes)?, load(bytes)?))
    }
}

impl<T: Stored> Stored for Vec<T> {
    fn store(&self, out: &mut Vec<u8>) {
        store_list(self, out, T::store);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        load_list(bytes, usize::MAX, T::load)
    }
}

impl<K: Stored + Ord + Copy, V: Stored + Copy> Stored for BTreeMap<K, V> {
    fn store(&self, out: &mut Vec<u8>) {
        self.iter().map(|(&key, &value)| (key, value)).collect::<Vec<_>>().store(out);
    }

    fn load(bytes: &mut &[u8]) -> Loaded<Self> {
        Ok(load::<Vec<_>>(bytes)?.into_iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn numbers_are_leb128() {
        let mut out = Vec::new();
        (624_485u64, Some(true)).store(&mut out);
        assert_eq!(out, [0xe5, 0x8e, 0x26, 1, 1]);
    }

    #[test]
    fn a_list_that_claims_more_than_there_is_fails_at_once() {
        let mut lie = Vec::new();
        (MAX_COUNT, 7u8).store(&mut lie);
        assert_eq!(load::<Vec<u8>>(&mut &lie[..]), Err(Malformed("lengths")));
    }

    proptest! {
        #[test]
        fn any_two_times_make_a_step(nanos: [u64; 2]) {
            let ([previous, time], mut out) = (nanos.map(Timestamp::from_nanos), Vec::new());
            store_step(previous, time, &mut out);
            prop_assert_eq!(load_step(previous, &mut &out[..]), Ok(time));
        }
    }
}
