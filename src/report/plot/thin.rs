//! Fewer points that look the same. No peak or dip is lost.

use std::collections::HashSet;

/// A position in the unit square, with y upwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spot {
    pub(super) x: f64,
    pub(super) y: f64,
    /// Whether a line runs here from the spot before.
    pub(super) joined: bool,
}

/// The most spots that a series keeps.
const MOST: usize = 1500;
const COLUMNS: f64 = 700.0;

/// Keeps the lowest and the highest spot of each narrow column.
pub(super) fn line(spots: Vec<Spot>) -> Vec<Spot> {
    if spots.len() <= MOST {
        return spots;
    }
    let column = |spot: &Spot| (spot.x * COLUMNS) as i32;
    let kept = extremes(spots.chunk_by(|a, b| column(a) == column(b)));
    // A line that doubles back visits a column many times.
    if kept.len() <= MOST { kept } else { extremes(kept.chunks(kept.len().div_ceil(MOST / 2))) }
}

fn extremes<'a>(groups: impl Iterator<Item = &'a [Spot]>) -> Vec<Spot> {
    let mut kept = Vec::new();
    for group in groups {
        let by_height = |&a: &usize, &b: &usize| group[a].y.total_cmp(&group[b].y);
        let lowest = (0..group.len()).min_by(by_height).unwrap_or(0);
        let highest = (0..group.len()).max_by(by_height).unwrap_or(0);
        kept.push(Spot { joined: group[0].joined, ..group[lowest.min(highest)] });
        if lowest != highest {
            kept.push(Spot { joined: true, ..group[lowest.max(highest)] });
        }
    }
    kept
}

/// Keeps one spot in each cell of a grid, so that an outlier always stays.
pub(super) fn scatter(mut spots: Vec<Spot>) -> Vec<Spot> {
    let mut cells = COLUMNS;
    while spots.len() > MOST {
        let mut taken = HashSet::new();
        spots.retain(|spot| taken.insert(((spot.x * cells) as i32, (spot.y * cells) as i32)));
        cells *= 0.7;
    }
    spots
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise_with_a_peak_and_a_dip(x: impl Fn(f64) -> f64) -> Vec<Spot> {
        let spot = |i: f64| Spot { x: x(i), y: 0.5 + i.sin() / 4.0, joined: true };
        let mut spots: Vec<_> = (0..100_000).map(f64::from).map(spot).collect();
        (spots[31_337].y, spots[77_777].y) = (1.0, 0.0);
        spots
    }

    #[test]
    fn one_peak_in_a_hundred_thousand_survives() {
        for x in [|i: f64| i / 1e5, |i: f64| (i * 0.618).fract()] {
            let spots = noise_with_a_peak_and_a_dip(x);
            for kept in [line(spots.clone()), scatter(spots.clone())] {
                assert!(kept.len() <= MOST);
                assert!(kept.contains(&spots[31_337]) && kept.contains(&spots[77_777]));
            }
        }
    }
}
