//! The choice of threshold, and an interval that allows for what the choice leaves of the bias.
//!
//! The plateau is the most top bands over which one index holds. A test sees a drift only when its
//! bias is several standard errors, so α comes from the top third of the plateau. How far it
//! moves from there to the plateau's end measures the bias that is left, and widens the interval.

use statrs::distribution::{ContinuousCDF, Gamma};

use super::{
    band::{self, Band},
    fit::{Fit, Law},
};

/// No index comes from fewer uncensored values.
const FEWEST: f64 = 10.0;
/// The plateau holds this many times the values that α comes from.
const RETREAT: f64 = 3.0;
/// A power law spans at least this factor in value.
const REAL_RANGE: f64 = 4.0;

pub(super) struct Plateau<'a> {
    /// The fit to all of the plateau.
    pub(super) whole: Fit<'a>,
    /// The fit that α comes from.
    pub(super) fit: Fit<'a>,
    pub(super) is_power_law: bool,
    /// The factor by which the true α may lie beyond the fit's, apart from chance.
    bias: f64,
    /// The α of another law that holds too, which the interval has to reach.
    rival: Option<f64>,
}

impl<'a> Plateau<'a> {
    pub(super) fn find(bands: &'a [Band]) -> Option<Self> {
        let plain = || tops(bands, FEWEST).filter_map(Fit::plain);
        let whole = plain().find(Fit::holds).or_else(|| plain().next_back())?;
        let hill = Self::on(is_power_law(&whole), whole, bands)?;
        Some(match (hill.truncated(bands), hill.shifted(bands)) {
            (Some(truncated), _) => truncated,
            (None, Some(shifted)) if shifted.beats(&hill) => shifted,
            (None, shifted) => Self { rival: shifted.map(|shifted| shifted.fit.alpha), ..hill },
        })
    }

    fn on(is_power_law: bool, whole: Fit<'a>, all: &'a [Band]) -> Option<Self> {
        let top = |ends: f64| tops(all, ends.max(FEWEST)).next_back().unwrap_or(all);
        let drift =
            |inner: &Fit, ends| whole.refit(top(ends)).map_or(1.0, |o| inner.alpha / o.alpha);

        // A power law that holds for all values has no body to keep away from.
        let has_body = !is_power_law || whole.bands.len() < all.len();
        let start = if has_body { top(whole.ends / RETREAT) } else { all };
        let fits = || tops(start, FEWEST).filter_map(|top| whole.refit(top));
        let fit = fits().find(|fit| fit.rounding_bias() < fit.error()).or_else(|| fits().next())?;

        // A bias that grows as k^ρ is the drift from k to 3k over 3^ρ − 1. Twice the drift allows
        // for ρ down to 0.37.
        let bias = if fit.bands.len() < all.len() {
            drift(&fit, whole.ends.max(0.9 * RETREAT * fit.ends)).powi(2)
        } else if whole.trend() > 1.5 {
            // Too little for the test, but a small sample shows no more of a real bias. With
            // ρ = 1, the top third has a third of it.
            drift(&whole, whole.ends / RETREAT).powf(-1.5)
        } else {
            1.0
        };
        // A drift beyond this has reached the body, and says nothing more about the tail.
        Some(Self { whole, fit, is_power_law, bias: bias.clamp(1.0 / 3.0, 3.0), rival: None })
    }

    /// A power law that is cut off, if one holds as far down as this plain one does.
    fn truncated(&self, bands: &'a [Band]) -> Option<Self> {
        // Chance leaves out m expected values once in e^m samples.
        let is_cut_off = |fit: &Fit| matches!(fit.law, Law::Truncated { missing } if 7.0 < missing && missing < fit.ends / 10.0);
        // Censoring also thins the top, and this fit cannot tell the two apart.
        let uncensored = |top: &&[Band]| top[top.len() - 1].rank == band::ends(top) as u64;
        let fits = tops(bands, self.whole.ends).filter(uncensored).filter_map(Fit::truncated);
        Self::on(true, fits.filter(is_cut_off).find(Fit::holds).filter(is_power_law)?, bands)
    }

    /// A shifted power law, if one holds well below this plain one.
    fn shifted(&self, bands: &'a [Band]) -> Option<Self> {
        let mut fits = tops(bands, 1.5 * self.whole.ends).filter_map(Fit::shifted);
        // A fixed overhead makes the index fall outwards, and a lognormal's only rises.
        let is_overhead = |fit: &Fit| self.is_power_law && fit.offset() > Some(0.0);
        Self::on(true, fits.find(Fit::holds).filter(|f| is_overhead(f) || is_power_law(f))?, bands)
    }

    /// Whether this shifted law tells more than the `plain` one.
    fn beats(&self, plain: &Self) -> bool {
        if self.fit.offset() > Some(0.0) {
            return self.width() < plain.width();
        }
        // Many laws whose index rises outwards pass for this one, so it has to be clearly better.
        1.5 * self.fit.error() < plain.fit.error()
    }

    fn width(&self) -> f64 {
        let (low, high) = self.interval();
        (high / low).ln()
    }

    /// The bounds of a 95% interval for α.
    pub(super) fn interval(&self) -> (f64, f64) {
        let (low, high) =
            chance_interval(self.fit.alpha, self.fit.error().hypot(self.fit.rounding_bias()));
        let rival = self.rival.unwrap_or(self.fit.alpha);
        (rival.min(low * self.bias.min(1.0)), rival.max(high * self.bias.max(1.0)))
    }
}

fn is_power_law(fit: &Fit) -> bool {
    fit.span() > REAL_RANGE.ln() && fit.holds() && fit.rules_out_lognormal()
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
