//! The choice of threshold, and an interval that allows for what the choice leaves of the bias.
//!
//! The plateau is the most top bands over which one index holds. A test sees a drift only when its
//! bias is several standard errors, so α comes from the top quarter of the plateau. How far it
//! moves from there to the plateau's end measures the bias that is left, and widens the interval.

use statrs::distribution::{ContinuousCDF, Gamma};

use super::{
    band::{self, Band},
    fit::{Fit, Law},
};

/// No index comes from fewer uncensored values.
pub(super) const FEWEST: f64 = 19.0;
/// The plateau holds this many times the values that α comes from.
const RETREAT: f64 = 4.0;
/// A power law spans at least this factor in value.
const REAL_RANGE: f64 = 4.0;

pub(super) struct Plateau<'a> {
    /// The fit to all of the plateau.
    pub(super) whole: Fit<'a>,
    /// The fit that α comes from.
    pub(super) fit: Fit<'a>,
    pub(super) is_power_law: bool,
}

impl<'a> Plateau<'a> {
    pub(super) fn find(bands: &'a [Band]) -> Option<Self> {
        let plain = || tops(bands, FEWEST).filter_map(Fit::plain);
        let hill = plain().find(Fit::holds).or_else(|| plain().next_back())?;
        let other = truncated(bands, &hill).or_else(|| shifted(bands, &hill));
        let is_power_law = other.is_some() || is_power_law(&hill);
        let whole = other.unwrap_or(hill);
        let wanted =
            if whole.bands.len() == bands.len() { whole.ends } else { whole.ends / RETREAT };
        let fit = tops(whole.bands, wanted.max(FEWEST)).rev().find_map(|top| whole.refit(top))?;
        Some(Self { whole, fit, is_power_law })
    }

    /// The bounds of a 95% interval for α.
    pub(super) fn interval(&self) -> (f64, f64) {
        let (low, high) = chance_interval(self.fit.alpha, self.fit.error());
        // A bias that grows as k^ρ is this drift over 4^ρ − 1. This allows for ρ down to 0.37.
        let bias = (self.fit.alpha / self.whole.alpha).powf(1.5);
        (low * bias.min(1.0), high * bias.max(1.0))
    }
}

/// The 95% interval for an unbiased `alpha` whose log has the standard `error`. It is exact for
/// Hill's estimate on k values of a Pareto law, with an error of 1/√k.
pub(super) fn chance_interval(alpha: f64, error: f64) -> (f64, f64) {
    let k = error.powi(-2);
    let quantile = |p| Gamma::new(k, k).map_or(f64::NAN, |gamma| gamma.inverse_cdf(p));
    (alpha * quantile(0.025), alpha * quantile(0.975))
}

/// The runs of top bands that hold at least `fewest` ends, longest first.
pub(super) fn tops(bands: &[Band], fewest: f64) -> impl DoubleEndedIterator<Item = &[Band]> {
    let runs = (1..=bands.len()).rev().map(|len| &bands[..len]);
    runs.filter(move |top| band::ends(top) >= fewest)
}

fn is_power_law(fit: &Fit) -> bool {
    band::span(fit.bands) > REAL_RANGE.ln() && fit.holds() && fit.rules_out_lognormal()
}

/// A power law that is cut off, if one holds further down than the plain law does.
fn truncated<'a>(bands: &'a [Band], hill: &Fit) -> Option<Fit<'a>> {
    let is_cut_off = |fit: &Fit| match fit.law {
        // Chance leaves m expected values out once in e^m samples.
        Law::Truncated { missing } => missing > 7.0 && missing < 0.1 * fit.ends,
        _ => false,
    };
    // Censoring also thins the top, and the two cannot be told apart.
    let uncensored = |top: &&[Band]| top.last().is_some_and(|b| b.rank == band::ends(top) as u64);
    let fits = tops(bands, hill.ends).filter(uncensored).filter_map(Fit::truncated);
    fits.filter(is_cut_off).find(Fit::holds).filter(is_power_law)
}

/// A shifted power law, if one holds so much further down that it is the more precise.
fn shifted<'a>(bands: &'a [Band], hill: &Fit) -> Option<Fit<'a>> {
    // The offset multiplies the variance of α by (1 + α)².
    let fits = tops(bands, 4.0 * hill.ends).filter_map(Fit::shifted);
    let fit = fits.into_iter().find(Fit::holds).filter(is_power_law)?;
    let gain = if matches!(fit.law, Law::Shifted { offset } if offset > 0.0) { 1.0 } else { 2.0 };
    (gain * fit.error() < hill.error()).then_some(fit)
}
