//! The plots by which a reader can check a tail, as data.

use serde::Serialize;

use super::{hill::next_round, sample::Sample};
use crate::numeric::Line;

/// The share of values that are at least `x`, by Kaplan and Meier's rule where some are censored.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct CcdfPoint {
    pub(crate) x: f64,
    pub(crate) p: f64,
}

/// ln x against the exponential quantile of its rank. A Pareto law is a line of slope 1/α.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct QqPoint {
    pub(crate) exponential_quantile: f64,
    pub(crate) ln_x: f64,
}

/// The mean of X − x over the values above `x`.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct ExcessPoint {
    pub(crate) x: f64,
    pub(crate) mean_excess: f64,
}

/// Which cells to plot: those at round ranks, and enough others to leave no wide gap in ln x.
fn shown(sample: &Sample) -> Vec<bool> {
    let (Some(top), Some(least)) = (sample.cells.first(), sample.cells.last()) else {
        return Vec::new();
    };
    let step = ((least.min().ln() - top.max().ln()) / 40.0).exp();
    let (mut rank, mut value) = (1, 0.0);
    let shown = sample.ranked().map(|(above, cell)| {
        let k = above + cell.count();
        let due = k >= rank || cell.min() < value || k == sample.len;
        if due {
            (rank, value) = (next_round(k), cell.min() * step);
        }
        due
    });
    shown.collect()
}

fn thinned<T>(sample: &Sample, points: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept: Vec<T> = points.zip(shown(sample)).filter(|p| p.1).map(|p| p.0).collect();
    kept.reverse();
    kept
}

pub(super) fn ccdf(sample: &Sample) -> Vec<CcdfPoint> {
    let (mut at_risk, mut p) = (sample.len, 1.0);
    let ascending = sample.cells.iter().rev().map(|cell| {
        let point = CcdfPoint { x: cell.min(), p };
        p *= (at_risk - cell.whole) as f64 / at_risk as f64;
        at_risk -= cell.count();
        point
    });
    thinned(sample, ascending.collect::<Vec<_>>().into_iter().rev())
}

pub(super) fn qq(sample: &Sample) -> Vec<QqPoint> {
    let points = sample.ranked().map(|(above, cell)| QqPoint {
        exponential_quantile: quantile(sample, (above + cell.count()) as f64 - 0.5),
        ln_x: cell.min().ln(),
    });
    thinned(sample, points)
}

pub(super) fn mean_excess(sample: &Sample) -> Vec<ExcessPoint> {
    /// Means of fewer values are noise.
    const FEWEST: u64 = 3;
    let mut mean_above = 0.0;
    let points = sample.ranked().map(|(above, cell)| {
        let point = ExcessPoint { x: cell.max(), mean_excess: mean_above - cell.max() };
        let weight = cell.count() as f64 / (above + cell.count()) as f64;
        mean_above += weight * (cell.mean() - mean_above);
        (above >= FEWEST).then_some(point)
    });
    thinned(sample, points).into_iter().flatten().collect()
}

/// One over the slope of the least-squares line through the Q-Q plot of all values.
pub(super) fn qq_alpha(sample: &Sample) -> Option<f64> {
    let mut points = Vec::with_capacity(sample.cells.len());
    for (mut above, cell) in sample.ranked() {
        let (end, ln_x) = (above + cell.count(), cell.mean().ln());
        while above < end {
            // Ranks within 1% of each other have one quantile, to five digits of the result.
            let run = (above / 100).clamp(1, end - above);
            points.push((quantile(sample, above as f64 + run as f64 / 2.0), ln_x, run as f64));
            above += run;
        }
    }
    Line::fit_weighted(points).map(|line| 1.0 / line.slope).filter(|alpha| alpha.is_normal())
}

fn quantile(sample: &Sample, rank: f64) -> f64 {
    (sample.len as f64 / rank).ln()
}
