//! One law fitted to a run of octaves: E Sⱼ = σ² wⱼ(H), with or without a floor of white noise.
//!
//! w is the wavelet spectrum of fGn. The likelihood takes each Sⱼ as an independent gamma variable
//! of the octave's weight. The standard error does not rely on that: it is the larger of the
//! likelihood's and the one that the parts of the series show between them.

use super::{
    diagram::{Octave, PARTS},
    fgn_spectrum::log_energy,
};
use crate::numeric::{Line, minimum};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Law {
    Plain,
    /// Independent noise, as from counting packets, lies over the long memory.
    WithFloor,
}

/// Expected energies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curve {
    pub(super) h: f64,
    level: f64,
    pub(super) floor: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit<'a> {
    pub(super) octaves: &'a [Octave],
    pub(super) law: Law,
    pub(super) curve: Curve,
    pub(super) standard_error: f64,
    /// Twice the log-likelihood that is lost against a curve through every point.
    pub(super) deviance: f64,
}

impl<'a> Fit<'a> {
    /// The best curve, unless the octaves are too few to fix it or have no floor where one is asked.
    pub(super) fn new(octaves: &'a [Octave], law: Law) -> Option<Self> {
        if octaves.len() < law.parameters() {
            return None;
        }
        // Under a floor, a slope that rises no faster than the floor itself cannot be seen.
        let lowest_h = if law == Law::Plain { -1.0 } else { 0.55 };
        let misfit = |h| Curve::best(octaves, law, h).deviance(octaves);
        let curve = Curve::best(octaves, law, minimum(lowest_h..=3.0, 1e-4, misfit));
        let (standard_error, deviance) = (curve.standard_error(octaves), curve.deviance(octaves));
        let is_sound = match law {
            Law::Plain => standard_error.is_finite(),
            // One high octave over a flat diagram would fit a floor under any steep slope.
            Law::WithFloor => {
                curve.floor > 0.0
                    && (lowest_h + 1e-3..2.0).contains(&curve.h)
                    && standard_error < 0.15
                    // A knee passes for a floor too, and then the slope is a guess at its steepest.
                    && !(1.0..1.0 + 4.0 * standard_error).contains(&curve.h)
            }
        };
        (is_sound && deviance.is_finite()).then_some(Self {
            octaves,
            law,
            curve,
            standard_error,
            deviance,
        })
    }

    /// How many times further than their weights allow the octaves lie from the curve.
    pub(super) fn scatter(&self) -> f64 {
        (self.deviance / self.octaves.len() as f64).sqrt()
    }
}

impl Law {
    fn parameters(self) -> usize {
        match self {
            Self::Plain => 2,
            Self::WithFloor => 3,
        }
    }
}

impl Curve {
    pub(super) fn at(&self, j: usize) -> f64 {
        self.level * log_energy(self.h, j).exp() + self.floor
    }

    /// The likeliest level and floor for a given `h`.
    fn best(octaves: &[Octave], law: Law, h: f64) -> Self {
        const ROUNDS: usize = 6;
        let shapes: Vec<f64> = octaves.iter().map(|octave| log_energy(h, octave.j).exp()).collect();
        let points = || octaves.iter().zip(&shapes);
        let level = points().map(|(octave, w)| octave.weight * octave.energy / w).sum::<f64>()
            / octaves.iter().map(|octave| octave.weight).sum::<f64>();
        let plain = Self { h, level, floor: 0.0 };
        if law == Law::Plain {
            return plain;
        }
        // Least squares, reweighted by the last round's curve, converges on the gamma likelihood.
        let mut last: Option<Self> = None;
        for _ in 0..ROUNDS {
            let line = Line::fit_weighted(points().map(|(octave, &w)| {
                let expected = last.map_or(octave.energy, |last| last.level * w + last.floor);
                (w, octave.energy, octave.weight / (expected * expected))
            }));
            match line.filter(|line| line.slope > 0.0 && line.intercept > 0.0) {
                Some(line) => last = Some(Self { h, level: line.slope, floor: line.intercept }),
                None => return plain,
            }
        }
        last.unwrap_or(plain)
    }

    fn deviance(&self, octaves: &[Octave]) -> f64 {
        let term = |octave: &Octave| {
            let ratio = octave.energy / self.at(octave.j);
            2.0 * octave.weight * (ratio - 1.0 - ratio.ln())
        };
        octaves.iter().map(term).sum()
    }

    fn standard_error(&self, octaves: &[Octave]) -> f64 {
        const NUDGE: f64 = 1e-3;
        let each = |f: &dyn Fn(usize) -> f64| octaves.iter().map(|octave| f(octave.j)).collect();
        let dot = |a: &[f64], b: &[f64]| -> f64 {
            octaves.iter().zip(a).zip(b).map(|((octave, a), b)| octave.weight * a * b).sum()
        };
        let without = |a: Vec<f64>, b: &[f64]| -> Vec<f64> {
            let overlap = dot(&a, b) / dot(b, b);
            a.iter().zip(b).map(|(a, b)| a - overlap * b).collect()
        };
        // How ln Sⱼ moves with H, less what the level and the floor could do in its place.
        let nudged = Self { h: self.h + NUDGE, ..*self };
        let by_level: Vec<f64> = each(&|_| 1.0);
        let mut by_h = without(each(&|j| (nudged.at(j) / self.at(j)).ln() / NUDGE), &by_level);
        if self.floor > 0.0 {
            by_h = without(by_h, &without(each(&|j| self.floor / self.at(j)), &by_level));
        }
        let information = dot(&by_h, &by_h);
        let moved_by = |part: usize| {
            let influence: Vec<f64> = octaves.iter().map(|octave| octave.influence[part]).collect();
            dot(&by_h, &influence) / information
        };
        let between_parts: f64 = (0..PARTS).map(|part| moved_by(part).powi(2)).sum();
        between_parts.max(1.0 / information).sqrt()
    }
}
