//! Time in whole nanoseconds: a [`Timestamp`] is a moment and a [`Span`] is a length.

use std::{fmt, ops, str::FromStr};

use serde::{Serialize, Serializer};

use super::{
    number::write_scaled,
    parse::{Quantity, UnitError},
};

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// Half of `u64`, so that the sum of two times never overflows. It is in the year 2262.
const MAX_NANOS: u64 = i64::MAX as u64;

/// A moment, counted from the Unix epoch or from the start of a trace that has no date.
///
/// It displays and serializes as seconds with nine decimals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(u64);

impl Timestamp {
    pub(crate) const EPOCH: Self = Self(0);
    pub(crate) const MAX: Self = Self(MAX_NANOS);

    /// The moment `nanos` after the epoch, or the latest there is, in the year 2262.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(if nanos < MAX_NANOS { nanos } else { MAX_NANOS })
    }

    /// The moment `nanos` after the epoch, if that is between 1970 and 2262.
    pub(crate) fn checked(nanos: i128) -> Option<Self> {
        u64::try_from(nanos).ok().filter(|&nanos| nanos < MAX_NANOS).map(Self)
    }

    /// Nanoseconds since the epoch.
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// The time since `earlier`, or zero if that is later.
    pub(crate) const fn since(self, earlier: Self) -> Span {
        Span(self.0.saturating_sub(earlier.0))
    }

    /// The earliest and the latest moment of two periods, either of which may be absent.
    pub(crate) fn enclose(
        a: Option<(Self, Self)>,
        b: Option<(Self, Self)>,
    ) -> Option<(Self, Self)> {
        a.into_iter().chain(b).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// Whether it is a calendar date, after March 1973, and not an offset from a trace's start.
    pub(crate) const fn is_date(self) -> bool {
        self.0 >= 100_000_000 * NANOS_PER_SECOND
    }

    /// The seconds since `start`, as Wireshark's time column shows them.
    pub(crate) fn after(self, start: Option<Self>) -> String {
        format!("{:.3} s", self.since(start.unwrap_or_default()).as_secs_f64())
    }

    /// To the microsecond, in characters that any file system takes.
    pub(crate) fn for_file_name(self) -> String {
        if self.is_date() {
            self.format("%Y%m%dT%H%M%S.%6fZ")
        } else {
            format!("{:.6}s", self.since(Self::EPOCH).as_secs_f64())
        }
    }

    /// The date and time in UTC, to the second.
    pub(crate) fn utc(self) -> String {
        self.format("%Y-%m-%d %H:%M:%S UTC")
    }

    fn format(self, pattern: &str) -> String {
        let time = jiff::Timestamp::from_nanosecond(self.0.into()).expect("2262 is within range");
        time.strftime(pattern).to_string()
    }
}

impl ops::Add<Span> for Timestamp {
    type Output = Self;

    fn add(self, span: Span) -> Self {
        Self::from_nanos(self.0 + span.0)
    }
}

impl ops::Sub<Span> for Timestamp {
    type Output = Self;

    fn sub(self, span: Span) -> Self {
        Self(self.0.saturating_sub(span.0))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:09}", self.0 / NANOS_PER_SECOND, self.0 % NANOS_PER_SECOND)
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A length of time, typed as `500us`, `10ms` or `1h30m`. A bare number is seconds.
///
/// It serializes as a number of seconds. Arithmetic saturates at 292 years.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span(u64);

impl Span {
    pub(crate) const ZERO: Self = Self(0);

    /// A span of `nanos` nanoseconds.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(if nanos < MAX_NANOS { nanos } else { MAX_NANOS })
    }

    /// A span of `millis` milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self::from_nanos(millis.saturating_mul(1_000_000))
    }

    /// A span of `seconds` seconds.
    pub const fn from_secs(seconds: u64) -> Self {
        Self::from_nanos(seconds.saturating_mul(NANOS_PER_SECOND))
    }

    pub(crate) fn from_secs_f64(seconds: f64) -> Self {
        Self::from_nanos((seconds * 1e9).round() as u64)
    }

    pub(crate) fn checked_sub(self, other: Self) -> Option<Self> {
        self.0.checked_sub(other.0).map(Self)
    }

    /// The length in nanoseconds.
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// The length in seconds.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e9
    }
}

impl ops::Add for Span {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::from_nanos(self.0 + other.0)
    }
}

impl ops::Sub for Span {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl ops::Mul<u64> for Span {
    type Output = Self;

    fn mul(self, times: u64) -> Self {
        Self::from_nanos(self.0.saturating_mul(times))
    }
}

impl ops::Div<u64> for Span {
    type Output = Self;

    fn div(self, parts: u64) -> Self {
        Self(self.0 / parts)
    }
}

const TIME: Quantity = Quantity {
    examples: "500us, 10ms, 30s, 15m or 1h",
    units: &["ns", "us", "ms", "s", "min", "h", "d"],
    factor: |unit| match unit {
        "ns" | "nsec" => Some(1e-9),
        "us" | "µs" | "μs" | "usec" => Some(1e-6),
        "ms" | "msec" => Some(1e-3),
        "" | "s" | "sec" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        "d" => Some(86_400.0),
        _ => None,
    },
};

impl FromStr for Span {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let next_part = text.as_bytes().windows(2).position(|pair| {
            matches!(pair[0], b'd' | b'h' | b'm' | b's') && pair[1].is_ascii_digit()
        });
        if let Some(at) = next_part {
            return Ok(text[..=at].parse::<Self>()? + text[at + 1..].parse()?);
        }
        match TIME.parse(text)? {
            seconds if seconds > 9e9 => Err(TIME.refusal("it is too long")),
            seconds => Ok(Self::from_secs_f64(seconds)),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.as_secs_f64();
        let units: &[(f64, &str)] = match self.0 {
            0 => &[(1.0, "s")],
            _ if seconds < 120.0 => &[(1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms"), (1.0, "s")],
            _ if seconds < 172_800.0 => &[(60.0, "min"), (3600.0, "h")],
            _ => &[(86_400.0, "days")],
        };
        write_scaled(f, seconds, units)
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_parse_to_exact_nanoseconds() {
        let nanos =
            ["500us", "0.1ms", "1h30m", "2", "1e-3s"].map(|text| text.parse::<Span>().unwrap().0);
        assert_eq!(nanos, [500_000, 100_000, 5_400_000_000_000, 2_000_000_000, 1_000_000]);
    }

    #[test]
    fn spans_show_in_the_nearest_unit() {
        let shown =
            [0, 1, 1024, 90_000, 900_000].map(|millis| Span::from_millis(millis).to_string());
        assert_eq!(shown, ["0 s", "1 ms", "1.02 s", "90 s", "15 min"]);
    }

    #[test]
    fn timestamps_show_nine_decimals_or_a_date() {
        let time = Timestamp::from_nanos(1_000_000_000_000_000_042);
        assert_eq!(time.to_string(), "1000000000.000000042");
        assert_eq!(time.utc(), "2001-09-09 01:46:40 UTC");
        assert_eq!(time.for_file_name(), "20010909T014640.000000Z");
    }
}
