//! The sample as a life table: bands of values, with how many reach each and how many end in it.
//!
//! Under a power law, values end at the constant rate α per unit of ln x. The values that end over
//! the exposure, which is the width in ln x times the number that reach it, is Hill's estimate.
//! In this form censoring is simple, as a censored value adds exposure and no end. So are ties: a
//! tied value stands for all that round to it, from halfway to each of its neighbours.

use super::{sample::Sample, sketch::Cell};

/// Each band raises the number of values above it by at least this factor.
const GROWTH: f64 = 1.12;

#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pub(super) low: f64,
    pub(super) high: f64,
    /// ln(high / low).
    pub(super) width: f64,
    /// The largest value below the band.
    pub(super) threshold: f64,
    /// How many values lie in the band or above it.
    pub(super) rank: u64,
    /// How many uncensored values lie in the band.
    pub(super) ends: f64,
    /// The distance in ln x that all values together cover within the band.
    pub(super) exposure: f64,
    /// How many values reach an end in the band, as a harmonic mean. Times the band's width on any
    /// other scale, this is its exposure on that scale.
    pub(super) at_risk: f64,
    /// The mean size of the tie that a value of the band is in: 1 without ties.
    pub(super) tie_size: f64,
    /// The share of all values that would pass the band's middle, had none been censored.
    pub(super) survival: f64,
}

impl Band {
    /// How far ln P(X > x) falls across the band.
    pub(super) fn fall(&self) -> f64 {
        self.ends / self.at_risk
    }

    fn extend_down(&mut self, next: &Self) {
        let ends = self.ends + next.ends;
        if ends > 0.0 {
            self.at_risk = ends / (self.fall() + next.fall());
            self.tie_size = (self.tie_size * self.ends + next.tie_size * next.ends) / ends;
        }
        (self.low, self.threshold, self.rank) = (next.low, next.threshold, next.rank);
        self.ends = ends;
        self.width += next.width;
        self.exposure += next.exposure;
    }
}

/// The bands of `sample`, largest values first. Its least whole value marks where the last ends.
pub(super) fn bands(sample: &Sample) -> Vec<Band> {
    let Some(least) = sample.cells.iter().rposition(|cell| cell.whole > 0) else {
        return Vec::new();
    };
    let mut bands: Vec<Band> = Vec::new();
    let mut full_at = 0.0;
    for ((above, cell), next) in sample.ranked().zip(&sample.cells[1..=least]) {
        let high = bands.last().map_or(cell.max(), |band| band.low);
        let low = if next.count() > 1 { next.max().midpoint(cell.min()) } else { next.max() };
        let whole = if above == 0 && ceiling(sample).is_some() { 0 } else { cell.whole };
        let (width, at_risk) = (ln_ratio(high, low), at_risk(above, whole, cell.count() - whole));
        let band = Band {
            low,
            high,
            width,
            threshold: next.max(),
            rank: above + cell.count(),
            ends: whole as f64,
            exposure: at_risk * width,
            at_risk,
            tie_size: cell.ties() as f64,
            survival: 1.0,
        };
        match bands.last_mut() {
            Some(last) if (last.rank as f64) < full_at => last.extend_down(&band),
            _ => {
                full_at = above as f64 * GROWTH;
                bands.push(band);
            }
        }
    }
    let above = bands.last().map_or(0, |band| band.rank);
    let mut survival = above as f64 / (above + sample.cells[least].whole) as f64;
    for band in bands.iter_mut().rev() {
        let half = (-band.fall() / 2.0).exp();
        band.survival = survival * half;
        survival *= half * half;
    }
    bands
}

/// The largest value, if so many more share it than share the next ones that it must be a limit
/// at which larger values were cut off. They count as censored.
pub(super) fn ceiling(sample: &Sample) -> Option<&Cell> {
    let (top, rest) = sample.cells.split_first()?;
    let usual = rest.iter().take(10).map(Cell::ties).max()?;
    (top.ties() >= 5 * usual).then_some(top)
}

/// The top bands, if they hold a few values that lie much further out than the next ones imply.
pub(super) fn strays(bands: &[Band]) -> Option<&[Band]> {
    /// More values than this are a tail of their own.
    const MOST: u64 = 8;
    /// The bands that hold the next 50 values or so.
    const YARDSTICK: usize = 20;
    /// Chance leaves such a gap once in e to this power samples.
    const SURPRISE: f64 = 10.5;
    let few = bands.partition_point(|band| band.rank <= MOST);
    let gap = (0..few).rfind(|&gap| {
        let next = &bands[gap + 1..bands.len().min(gap + 1 + YARDSTICK)];
        let exposure = ends(next) / index(next);
        ends(next) >= 15.0 && ends(next) * (bands[gap].exposure / exposure).ln_1p() > SURPRISE
    })?;
    Some(&bands[..=gap])
}

/// ln(high / low), also where the quotient is too large for a float.
pub(super) fn ln_ratio(high: f64, low: f64) -> f64 {
    let excess = (high - low) / low;
    if excess.is_finite() { excess.ln_1p() } else { high.ln() - low.ln() }
}

/// The harmonic mean of the numbers at risk in a cell, which has `above` values above it.
fn at_risk(above: u64, ends: u64, censored: u64) -> f64 {
    // On average, half of the censored values outlast an end.
    let (others, count) = (above as f64 + censored as f64 / 2.0, ends as f64);
    match ends {
        0 => (above + censored) as f64,
        1 => others + 1.0,
        _ => count / (count / (others + 0.5)).ln_1p(),
    }
}

/// How many uncensored values `bands` hold.
pub(super) fn ends(bands: &[Band]) -> f64 {
    bands.iter().map(|band| band.ends).sum()
}

/// Hill's estimate of α within `bands`.
pub(super) fn index(bands: &[Band]) -> f64 {
    ends(bands) / bands.iter().map(|band| band.exposure).sum::<f64>()
}

/// The width of `bands` in ln x.
pub(super) fn span(bands: &[Band]) -> f64 {
    bands.iter().map(|band| band.width).sum()
}

/// How many times more the counts of `bands` vary than those of independent values would.
///
/// Repeats of one object, such as a popular file, tell less than their number suggests. They make
/// the local index jump from band to band, which mere rounding does not.
pub(super) fn dispersion(bands: &[Band]) -> f64 {
    let tie_size = bands.iter().map(|band| band.tie_size * band.ends).sum::<f64>() / ends(bands);
    let jumps = bands.windows(2).filter(|pair| ends(pair) >= 4.0).map(|pair| {
        let share = pair[0].exposure / (pair[0].exposure + pair[1].exposure);
        let jump = (pair[0].ends - share * ends(pair)).powi(2);
        jump * ends(pair) / (pair[0].ends.max(1.0) * pair[1].ends.max(1.0))
    });
    let mut jumps: Vec<f64> = jumps.collect();
    jumps.sort_unstable_by(f64::total_cmp);
    // A few large jumps are a real change of index, which must not pass for noise.
    let most = jumps.get(jumps.len() / 2).map_or(0.0, |median| 10.0 * median);
    let mean = jumps.iter().map(|jump| jump.min(most)).sum::<f64>() / jumps.len().max(1) as f64;
    mean.min(tie_size).max(1.0)
}
