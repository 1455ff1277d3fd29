//! A second power law below the tail, with another index.

use serde::Serialize;

use super::{
    band::{self, Band},
    plateau::Plateau,
};

/// A range of values over which the CCDF is straight on log-log axes.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Regime {
    pub(crate) from: f64,
    pub(crate) to: f64,
    pub(crate) alpha: f64,
}

impl Regime {
    /// The widest regime below `plateau`, if its index is clearly not the tail's.
    pub(super) fn below(plateau: &Plateau, bands: &[Band]) -> Option<Self> {
        /// Indices within this factor are one regime to a user.
        const DISTINCT: f64 = 1.3;
        let rest = &bands[plateau.whole.bands.len()..];
        let runs = (0..rest.len()).flat_map(|from| (from..rest.len()).map(move |to| from..=to));
        let straight = runs.map(|run| &rest[run]).filter(|run| is_regime(run));
        let widest = straight.max_by(|a, b| band::span(a).total_cmp(&band::span(b)))?;
        let (alpha, (low, high)) = (band::index(widest), plateau.interval());
        let regime = Self { from: widest.last()?.low, to: widest[0].high, alpha };
        (alpha * DISTINCT < low || alpha > high * DISTINCT).then_some(regime)
    }
}

/// Whether the CCDF falls twentyfold over a decade or more, and stays close to one line.
fn is_regime(run: &[Band]) -> bool {
    /// In ln P. The same fall of a lognormal law strays about three times as far.
    const STRAY: f64 = 0.1;
    if run[0].survival * 20.0 > run[run.len() - 1].survival {
        return false;
    }
    let span = band::span(run);
    let slope = run.iter().map(Band::fall).sum::<f64>() / span;
    let mut off_line = 0.0;
    span > 10f64.ln()
        && run.iter().all(|band| {
            off_line += band.fall() - slope * band.width;
            off_line.abs() < STRAY
        })
}
