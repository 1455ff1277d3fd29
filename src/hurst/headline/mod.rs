//! The headline H, its interval and the verdict, from the streaming state alone.

mod choice;
mod diagram;
mod fgn_spectrum;
mod fit;

use serde::Serialize;

use super::{Verdict, caveat::Caveat, stream::Stream};

/// A series that changes less often than this has too few scales, or too few events, to fit.
const FEWEST_CHANGES: u64 = 100;

#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub(super) h: f64,
    pub(super) low: f64,
    pub(super) high: f64,
}

/// The log-scale diagram, and the H that was fitted to it.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Wavelet {
    pub(crate) h: Option<f64>,
    pub(crate) octaves: Vec<Point>,
}

/// One octave of the diagram. The logarithms are of mean squared details.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Point {
    pub(crate) bins: u64,
    pub(crate) details: u64,
    pub(crate) log2_energy: f64,
    pub(crate) log2_standard_error: f64,
    /// The fitted curve, in the octaves that it was fitted to.
    pub(crate) log2_fitted: Option<f64>,
}

pub(super) struct Headline {
    pub(super) interval: Option<Interval>,
    pub(super) verdict: Verdict,
    pub(super) wavelet: Wavelet,
    pub(super) caveats: Vec<Caveat>,
}

impl Headline {
    pub(super) fn of(stream: &Stream) -> Self {
        let octaves = diagram::octaves(&stream.bank, stream.pyramid.len());
        let choice = choice::choose(&octaves).filter(|_| stream.changes >= FEWEST_CHANGES);
        let interval = choice.map(|it| Interval { h: it.fit.curve.h, low: it.low, high: it.high });
        let verdict = match interval {
            None => Verdict::TooLittleData,
            Some(it) if it.h >= 1.0 => Verdict::Nonstationary,
            Some(it) if it.low <= 0.5 => Verdict::ShortRange,
            Some(_) => Verdict::LongRange,
        };
        let log2 = |energy: f64| energy.log2() + 2.0 * stream.frame.unit().log2();
        let point = |octave: &diagram::Octave| Point {
            bins: octave.bins(),
            details: octave.count,
            log2_energy: log2(octave.energy),
            log2_standard_error: octave.weight.sqrt().recip() / std::f64::consts::LN_2,
            log2_fitted: choice
                .filter(|it| it.fit.octaves.iter().any(|fitted| fitted.j == octave.j))
                .map(|it| log2(it.fit.curve.at(octave.j))),
        };
        let wavelet =
            Wavelet { h: interval.map(|it| it.h), octaves: octaves.iter().map(point).collect() };
        let caveats = interval.is_none().then_some(Caveat::TooShort).into_iter().collect();
        Self { interval, verdict, wavelet, caveats }
    }
}
