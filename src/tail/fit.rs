//! A power law fitted to the top bands by likelihood, and score tests of how well it holds.
//!
//! With d ends and exposure E in each band, α = Σd / ΣE, and d − αE has mean 0 and variance d. If
//! the local index drifts along some curve, these residuals correlate with it. Each test is that
//! correlation in standard deviations, after taking out all that the fitted parameters can mimic.

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::band::{self, Band, ln_ratio};

/// The law above the threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Law {
    /// P(X > x) ∝ x^(−α).
    Plain,
    /// P(X > x) ∝ (x − offset)^(−α), as when a handshake adds to every flow.
    Shifted { offset: f64 },
    /// A plain law that lacks the `missing` values which it would put above the largest.
    Truncated { missing: f64 },
}

impl Law {
    fn exposure(self, band: &Band) -> f64 {
        match self {
            Self::Plain => band.exposure,
            Self::Shifted { offset } => {
                band.at_risk * ((band.high - band.low) / (band.low - offset)).ln_1p()
            }
            Self::Truncated { missing } => band.exposure + missing * band.width,
        }
    }

    /// The local index in `band`, as a multiple of α.
    fn steepness(self, band: &Band) -> f64 {
        let middle = band.low.sqrt() * band.high.sqrt();
        match self {
            Self::Plain => 1.0,
            Self::Shifted { offset } => middle / (middle - offset),
            Self::Truncated { missing } => 1.0 + missing / band.at_risk,
        }
    }

    /// The curve along which the law's second parameter moves the log of the local index.
    fn leeway(self, band: &Band, floor: f64) -> f64 {
        match self {
            Self::Plain => 0.0,
            Self::Shifted { offset } => {
                (floor - offset) / (band.low - offset).sqrt() / (band.high - offset).sqrt()
            }
            Self::Truncated { missing } => missing / (band.at_risk + missing),
        }
    }
}

/// A band under a fitted law.
struct Residual {
    ends: f64,
    /// Ends less those that the law expects.
    surplus: f64,
    /// The share of the fit's ends that lie above the band's middle.
    depth: f64,
    /// [`Law::leeway`], less its mean.
    leeway: f64,
}

pub(super) struct Fit<'a> {
    pub(super) bands: &'a [Band],
    pub(super) law: Law,
    pub(super) alpha: f64,
    pub(super) ends: f64,
    dispersion: f64,
    residuals: Vec<Residual>,
}

impl<'a> Fit<'a> {
    pub(super) fn plain(bands: &'a [Band]) -> Option<Self> {
        Self::new(bands, Law::Plain)
    }

    /// The generalised Pareto fit, unless the bands are closer to exponential than to any.
    pub(super) fn shifted(bands: &'a [Band]) -> Option<Self> {
        // The threshold's distance from the offset is 1 / (2^(1/α) − 1) times the median excess.
        // These logs of that factor span α from 0.1 to 20.
        const STRETCH: (f64, f64) = (-7.0, 3.4);
        let last = bands.last()?;
        let excess = bands.iter().find(|band| 2 * band.rank >= last.rank)?.high - last.low;
        let fit = |stretch: f64| Law::Shifted { offset: last.low - excess * stretch.exp() };
        let score = |stretch: f64| {
            let (_, residuals) = residuals(bands, fit(stretch));
            residuals.iter().map(|band| band.surplus * band.leeway).sum::<f64>()
        };
        let stretch = root(score, STRETCH)?;
        Self::new(bands, fit(stretch))
    }

    /// The fit of a Pareto law that stops at the largest value.
    pub(super) fn truncated(bands: &'a [Band]) -> Option<Self> {
        let (ends, span) = (band::ends(bands), band::span(bands));
        let exposure = ends / band::index(bands);
        let refine = |missing: f64, _| ends / (ends / (exposure / span + missing)).exp_m1();
        Self::new(bands, Law::Truncated { missing: (0..40).fold(0.0, refine) })
    }

    /// The same kind of law, fitted to other bands.
    pub(super) fn refit(&self, bands: &'a [Band]) -> Option<Self> {
        match self.law {
            Law::Plain => Self::plain(bands),
            Law::Shifted { .. } => Self::shifted(bands),
            Law::Truncated { .. } => Self::truncated(bands),
        }
    }

    fn new(bands: &'a [Band], law: Law) -> Option<Self> {
        let (alpha, residuals) = residuals(bands, law);
        let (ends, dispersion) = (band::ends(bands), band::dispersion(bands));
        alpha.is_normal().then_some(Self { bands, law, alpha, ends, dispersion, residuals })
    }

    pub(super) fn offset(&self) -> Option<f64> {
        if let Law::Shifted { offset } = self.law { Some(offset) } else { None }
    }

    /// The band next to the threshold.
    pub(super) fn lowest(&self) -> &'a Band {
        &self.bands[self.bands.len() - 1]
    }

    /// The log of the factor by which the values range, from the offset.
    pub(super) fn span(&self) -> f64 {
        let offset = self.offset().unwrap_or(0.0);
        ln_ratio(self.bands[0].high - offset, self.lowest().low - offset)
    }

    /// The bias of ln α if rounded values were all rounded one way, and not to the nearest.
    pub(super) fn rounding_bias(&self) -> f64 {
        let Band { low, threshold, .. } = *self.lowest();
        let half_step = if self.offset().is_some() { 0.0 } else { (low - threshold) / low };
        half_step * self.alpha / (1.0 + self.alpha)
    }

    /// The standard error of ln α.
    pub(super) fn error(&self) -> f64 {
        let information = match self.law {
            Law::Plain => self.ends,
            Law::Shifted { .. } => {
                // The offset multiplies the variance by (1 + α)², where nothing is censored.
                let leeway = |band: &Band| self.law.leeway(band, self.lowest().low);
                let squares: f64 = self.bands.iter().map(|b| b.ends * leeway(b).powi(2)).sum();
                let spread: f64 = self.residuals.iter().map(|b| b.ends * b.leeway.powi(2)).sum();
                self.ends * spread / squares
            }
            Law::Truncated { .. } => {
                let half = self.alpha * self.span() / 2.0;
                self.ends * (1.0 - (half / half.sinh()).powi(2))
            }
        };
        (self.dispersion / information).sqrt()
    }

    /// How steadily the index rises or falls with depth, in standard deviations.
    pub(super) fn trend(&self) -> f64 {
        self.score(|band, _| band.depth.ln()).0.abs()
    }

    /// Whether the index is the same at all depths, as far as chance lets one tell.
    pub(super) fn holds(&self) -> bool {
        let step = |at: f64| self.score(|band, _| f64::from(band.depth < at)).0.abs();
        self.trend() < 2.5
            && [0.03, 0.1, 0.25, 0.5, 0.75, 0.9].into_iter().all(|at| step(at) < 3.0)
            && !self.departs(|surplus| surplus < 0.0)
    }

    /// Whether the largest values lie much closer together than a plain power law has them.
    pub(super) fn is_cut_off(&self) -> bool {
        matches!(self.law, Law::Truncated { .. }) || self.departs(|surplus| surplus > 0.0)
    }

    /// Whether some top bands have a surplus of ends, of the given sign, that is beyond chance.
    fn departs(&self, counts: impl Fn(f64) -> bool) -> bool {
        /// About 4.5 standard deviations, squared: every number of bands is tried, and a false
        /// alarm would leave α to a handful of values.
        const BEYOND_CHANCE: f64 = 20.0;
        let (mut ends, mut surplus) = (0.0, 0.0);
        self.residuals.iter().take_while(|band| band.depth < 0.25).any(|band| {
            (ends, surplus) = (ends + band.ends, surplus + band.surplus);
            let deviance = 2.0 * (ends * ln_ratio(ends, ends - surplus) - surplus);
            ends >= 5.0 && counts(surplus) && deviance > BEYOND_CHANCE * self.dispersion
        })
    }

    /// Whether the bands bend clearly less than the same share of a lognormal law would.
    ///
    /// The lognormal is the yardstick because, of the usual laws that are no power law, it bends
    /// the least. Its local index follows the normal hazard at the same quantile, whatever its σ.
    pub(super) fn rules_out_lognormal(&self) -> bool {
        let normal = Normal::standard();
        let (bend, lognormal) = self.score(|_, band| {
            let survival = band.survival.clamp(f64::MIN_POSITIVE, 0.999);
            let hazard = normal.pdf(normal.inverse_cdf(survival)) / survival;
            (hazard / self.law.steepness(band)).ln()
        });
        lognormal - bend > 2.5 && bend < 0.6 * lognormal
    }

    /// How far the log of the local index follows `curve`, in standard deviations, and how far
    /// it would if it were that curve.
    fn score(&self, curve: impl Fn(&Residual, &Band) -> f64) -> (f64, f64) {
        let [mut sum, mut squares, mut shared, mut leeway, mut score] = [0.0; 5];
        for (residual, band) in self.residuals.iter().zip(self.bands) {
            let height = curve(residual, band);
            sum += residual.ends * height;
            squares += residual.ends * height * height;
            shared += residual.ends * height * residual.leeway;
            leeway += residual.ends * residual.leeway.powi(2);
            score += residual.surplus * height;
        }
        let mimicked = if leeway > 0.0 { shared / leeway } else { 0.0 };
        score -= mimicked * self.residuals.iter().map(|b| b.surplus * b.leeway).sum::<f64>();
        let variance = squares - sum * sum / self.ends - mimicked * shared;
        if variance < 1e-9 * self.ends {
            return (0.0, 0.0);
        }
        (score / (variance * self.dispersion).sqrt(), (variance / self.dispersion).sqrt())
    }
}

/// The likeliest α under `law`, and what it leaves unexplained in each band.
fn residuals(bands: &[Band], law: Law) -> (f64, Vec<Residual>) {
    let (ends, floor) = (band::ends(bands), bands.last().map_or(0.0, |band| band.low));
    let terms: Vec<_> =
        bands.iter().map(|b| (b.ends, law.exposure(b), law.leeway(b, floor))).collect();
    let alpha = ends / terms.iter().map(|(_, exposure, _)| exposure).sum::<f64>();
    let mean_leeway = terms.iter().map(|(own, _, leeway)| own * leeway).sum::<f64>() / ends;
    let mut above = 0.0;
    let residuals = terms.into_iter().map(|(own, exposure, leeway)| {
        above += own;
        Residual {
            ends: own,
            surplus: own - alpha * exposure,
            depth: (above - own / 2.0).max(0.5) / ends,
            leeway: leeway - mean_leeway,
        }
    });
    (alpha, residuals.collect())
}

/// Where a smooth `rising` function crosses zero, if it does well within the bounds.
fn root(rising: impl Fn(f64) -> f64, (mut low, mut high): (f64, f64)) -> Option<f64> {
    let (mut under, mut over) = (None, None);
    for _ in 0..9 {
        let middle = low.midpoint(high);
        match rising(middle) {
            value if value > 0.0 => (high, over) = (middle, Some(value)),
            value => (low, under) = (middle, Some(value)),
        }
    }
    Some(low + (high - low) * under? / (under? - over?))
}
