//! Amounts of data.

use std::{fmt, str::FromStr};

use serde::Serialize;

use super::{
    number::write_scaled,
    parse::{Quantity, UnitError, decimal_prefix},
};

/// A number of bytes: `65536`, `1.5MB` (decimal) or `64KiB` (binary).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct ByteSize(pub u64);

const SIZE: Quantity = Quantity {
    examples: "65536, 64KiB or 1.5MB",
    units: &["B", "kB", "MB", "GB", "KiB", "MiB", "GiB"],
    factor: |unit| {
        let prefix = unit.strip_suffix('B').unwrap_or(unit);
        match prefix.to_ascii_lowercase().as_str() {
            "ki" | "kib" => Some(1024.0),
            "mi" | "mib" => Some(1024f64.powi(2)),
            "gi" | "gib" => Some(1024f64.powi(3)),
            "ti" | "tib" => Some(1024f64.powi(4)),
            "byte" | "bytes" => Some(1.0),
            _ => decimal_prefix(prefix),
        }
    },
};

impl FromStr for ByteSize {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        match SIZE.parse(text)? {
            bytes if bytes > 1e15 => Err(SIZE.refusal("it must be at most 1000TB")),
            bytes => Ok(Self(bytes.round() as u64)),
        }
    }
}

impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(1.0, "B"), (1e3, "kB"), (1e6, "MB"), (1e9, "GB"), (1e12, "TB"), (1e15, "PB")];
        write_scaled(f, self.0 as f64, &units)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binary_and_decimal_prefixes_differ() {
        let sizes = ["64KiB", "64kB", "1.5MB", "1MiB", "65536"]
            .map(|text| text.parse::<ByteSize>().unwrap().0);
        assert_eq!(sizes, [65_536, 64_000, 1_500_000, 1_048_576, 65_536]);
    }

    #[test]
    fn a_small_b_is_not_taken_for_bytes() {
        let error = "64kb".parse::<ByteSize>().unwrap_err();
        assert!(error.to_string().contains("did you mean '64kB'"), "{error}");
    }
}
