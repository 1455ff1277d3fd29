//! What kind of tail the values have.
//!
//! Heavy and light are told apart by the mean excess, E[X − x | X > x]. It is constant for an
//! exponential law, falls for a bounded one, and grows for a heavy one: its log rises by about 1/α
//! for each factor of e by which the values get rarer.

use serde::{Serialize, Serializer};

use super::{
    band::{self, Band},
    fit::Law,
    plateau::{Plateau, tops},
    sample::Sample,
};

/// What kind of tail the values have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// One index holds over a real range of values.
    PowerLaw,
    /// Slower than exponential, with no stable index. α describes only the largest values.
    Heavy,
    /// Exponential or bounded. There is no α.
    Light,
    /// The values are too few to tell.
    TooLittleData,
}

impl Verdict {
    pub(crate) const ALL: [Self; 4] =
        [Self::PowerLaw, Self::Heavy, Self::Light, Self::TooLittleData];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::PowerLaw => "power_law",
            Self::Heavy => "heavy",
            Self::Light => "light",
            Self::TooLittleData => "too_little_data",
        }
    }

    pub(super) fn judge(sample: &Sample, bands: &[Band], plateau: Option<&Plateau>) -> Self {
        /// No verdict comes from fewer uncensored values above the least.
        const FEWEST: f64 = 19.0;
        /// Less growth than this is not worth calling heavy: gamma laws show as much.
        const SLIGHT: f64 = 0.04;
        /// A light verdict must rule out this growth, which is a power law's at α = 4.
        const STRONG: f64 = 0.25;

        let at_top = sample.cells.first().map_or(0, |cell| cell.whole) as f64;
        if at_top > FEWEST && at_top > 0.25 * sample.len as f64 {
            return Self::Light;
        }
        let Some(plateau) = plateau.filter(|_| band::ends(bands) >= FEWEST) else {
            return Self::TooLittleData;
        };
        let n = sample.len as f64;
        let (growth, error) = excess_growth(bands, (20.0 * n.sqrt()).min(n / 3.0));
        // A light body can hide a rare heavy tail, so the very top gets a look of its own.
        let (far_growth, far_error) = excess_growth(bands, 2.0 * n.sqrt());
        let grows = growth > SLIGHT + 2.0 * error || far_growth > SLIGHT + 3.0 * far_error;
        let flat = !grows && growth + 2.0 * error < STRONG;
        let cut_off = matches!(plateau.whole.law, Law::Truncated { .. });
        match () {
            () if plateau.is_power_law && (cut_off || !flat) => Self::PowerLaw,
            () if grows => Self::Heavy,
            () if flat => Self::Light,
            () => Self::TooLittleData,
        }
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// The slope of the log of the mean excess against −ln P(X > x), to first order, and its standard
/// error under an exponential law. It comes from the `count` largest values.
fn excess_growth(bands: &[Band], count: f64) -> (f64, f64) {
    let mut top = tops(bands, count.max(50.0)).rev();
    // Coarse rounding can put that many values in one or two bands, which have no slope.
    let top = top.find(|top| top.len() > 3).unwrap_or(bands);
    let (ends, unit) = (band::ends(top), top[0].high);
    let excess = |band: &Band| band.at_risk * ((band.high - band.low) / unit);
    let rarity = |band: &Band| -band.survival.max(f64::MIN_POSITIVE).ln();
    let mean = top.iter().map(|band| band.ends * rarity(band)).sum::<f64>() / ends;
    let spread: f64 = top.iter().map(|band| band.ends * (rarity(band) - mean).powi(2)).sum();
    let lean: f64 = top.iter().map(|band| excess(band) * (rarity(band) - mean)).sum();
    let total: f64 = top.iter().map(excess).sum();
    (lean / total * ends / spread, (band::dispersion(top) / spread).sqrt())
}
