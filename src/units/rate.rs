//! Link and traffic rates.

use std::{fmt, str::FromStr};

use serde::Serialize;

use super::{
    ByteSize, Share, Span,
    number::write_scaled,
    parse::{Quantity, UnitError, decimal_prefix},
};

/// Bits a second. Prefixes are decimal: `100M`, `1Gbit`, `2.5Gbps`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize)]
pub struct BitRate(f64);

impl BitRate {
    /// The rate of `bits` a second.
    pub const fn from_bits_per_second(bits: f64) -> Self {
        Self(bits)
    }

    /// The rate that carries `bytes` in `span`.
    pub(crate) fn of(bytes: f64, span: Span) -> Self {
        Self(bytes * 8e9 / span.as_nanos() as f64)
    }

    /// The rate in bits a second.
    pub const fn bits_per_second(self) -> f64 {
        self.0
    }

    /// How long it takes to send `size`.
    pub(crate) fn time_for(self, size: ByteSize) -> Span {
        Span::from_secs_f64(size.0 as f64 / self.bytes_per_second())
    }

    /// The whole bytes that are sent in `span`.
    pub(crate) fn bytes_in(self, span: Span) -> ByteSize {
        ByteSize((self.0 * span.as_nanos() as f64 / 8e9) as u64)
    }

    pub(crate) fn share_of(self, whole: Self) -> Share {
        Share(self.0 / whole.0)
    }

    pub(crate) fn bytes_per_second(self) -> f64 {
        self.0 / 8.0
    }
}

const RATE: Quantity = Quantity {
    examples: "100M, 1Gbit or 2.5Gbps",
    units: &["kbit", "Mbit", "Gbit", "Tbit", "kbps", "Mbps", "Gbps"],
    factor: |unit| {
        let unit = unit.strip_suffix("/s").unwrap_or(unit);
        let bits = ["bits", "bit", "Bit", "bps", "b"].iter().find_map(|end| unit.strip_suffix(end));
        decimal_prefix(bits.unwrap_or(unit))
    },
};

impl FromStr for BitRate {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        if ["B", "B/s", "Bps"].iter().any(|bytes| text.ends_with(bytes)) {
            return Err(RATE.refusal("rates are in bits, and a capital B means bytes"));
        }
        match RATE.parse(text)? {
            bits if bits < 1.0 => Err(RATE.refusal("it must be at least 1 bit a second")),
            bits if bits > 1e15 => Err(RATE.refusal("it must be at most 1000T")),
            bits => Ok(Self(bits)),
        }
    }
}

impl fmt::Display for BitRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units =
            [(1.0, "bit/s"), (1e3, "kbit/s"), (1e6, "Mbit/s"), (1e9, "Gbit/s"), (1e12, "Tbit/s")];
        write_scaled(f, self.0, &units)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_is_the_same_rate() {
        for text in ["2.5G", "2.5Gbit", "2.5Gbps", "2500mbit", "2.5 Gb/s", "2.5Gbit/s", "2.5e9"] {
            assert_eq!(text.parse(), Ok(BitRate(2.5e9)), "{text}");
        }
    }

    #[test]
    fn bytes_and_typos_are_refused_with_the_cure() {
        let error = |text: &str| text.parse::<BitRate>().unwrap_err().to_string();
        assert!(error("10MB/s").contains("capital B means bytes"));
        assert!(error("10Mbti").contains("did you mean '10Mbit'"));
        assert!(error("-1M").contains("negative"));
        assert!(error("1,5M").contains("point for decimals"));
    }
}
