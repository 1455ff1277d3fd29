//! Whether a burst recurs like a timer.
//!
//! The busiest bins of a trace show when bursts of about its size came. It has a period if most of
//! the gaps between those are whole multiples of one, more exactly than chance would have it.

use std::{cmp::Reverse, ops::RangeInclusive};

use crate::units::{Span, Timestamp};

const KEPT_BINS: usize = 4096;
/// Bursts are alike within this factor. One that straddles two bins may have half in each.
const SIZE_FACTOR: f64 = 2.5;
/// How far a timer may be off, as a share of its period, and for the grid in bins.
const JITTER: f64 = 0.03;
const GRID_ERROR: f64 = 1.5;
const MIN_SHARE_OF_GAPS: f64 = 0.8;
const MAX_CHANCE: f64 = 0.005;

/// The starts and the bytes of the bins that hold the most.
pub(crate) struct BusiestBins {
    width: Span,
    bins: Vec<(Timestamp, u64)>,
    /// A bin with no more is not among them.
    floor: u64,
}

impl BusiestBins {
    pub(crate) fn new(width: Span) -> Self {
        Self { width, bins: Vec::new(), floor: 0 }
    }

    #[inline]
    pub(crate) fn push(&mut self, start: Timestamp, bytes: u64) {
        if bytes > self.floor {
            self.bins.push((start, bytes));
            if self.bins.len() == 2 * KEPT_BINS {
                self.drop_quieter_half();
            }
        }
    }

    #[cold]
    fn drop_quieter_half(&mut self) {
        let rank = |&(start, bytes): &(Timestamp, u64)| (Reverse(bytes), start);
        self.floor = self.bins.select_nth_unstable_by_key(KEPT_BINS, rank).1.1;
        self.bins.truncate(KEPT_BINS);
    }

    /// Of the burst at these `times`.
    pub(super) fn period_of(&self, times: RangeInclusive<Timestamp>) -> Option<Span> {
        let (first, last) = times.into_inner();
        let is_own = |start: Timestamp| first < start + self.width && start <= last;
        let peak = self.bins.iter().filter(|bin| is_own(bin.0)).map(|bin| bin.1).max()?;
        let is_high = |bin: &&(Timestamp, u64)| bin.1 as f64 * SIZE_FACTOR >= peak as f64;
        let mut bins: Vec<_> = self.bins.iter().filter(is_high).collect();
        bins.sort_unstable();

        let max_pause = last.since(first).max(self.width * 2);
        let events = bins.chunk_by(|a, b| b.0.since(a.0) <= max_pause);
        let bytes = |event: &[&(Timestamp, u64)]| event.iter().map(|bin| bin.1 as f64).sum::<f64>();
        let own = events.clone().find(|event| event.iter().any(|bin| is_own(bin.0)))?;
        let alike = bytes(own) / SIZE_FACTOR..=bytes(own) * SIZE_FACTOR;
        let starts: Vec<_> =
            events.filter(|it| alike.contains(&bytes(it))).map(|it| it[0].0).collect();

        let gap = |a: Timestamp, b: Timestamp| {
            a.as_nanos().abs_diff(b.as_nanos()) as f64 / self.width.as_nanos() as f64
        };
        let period = common_period(starts.windows(2).map(|it| gap(it[0], it[1])).collect())?;
        // A neighbour may be a stray, so it is held against two on each side.
        let place = starts.partition_point(|&start| start < own[0].0);
        let near = &starts[place.saturating_sub(2)..starts.len().min(place + 3)];
        let on_beat =
            near.iter().filter(|&&start| multiple(gap(start, own[0].0), period).is_some());
        let keeps_time = 2 * on_beat.count() >= near.len() - 1;
        keeps_time.then(|| Span::from_secs_f64(period * self.width.as_secs_f64()))
    }
}

/// In bins, as are the `gaps`.
fn common_period(mut gaps: Vec<f64>) -> Option<f64> {
    gaps.sort_unstable_by(f64::total_cmp);
    // The first guess is a short gap, but not the shortest, which a stray burst may have cut. The second
    // is the shortest, for a timer with so many ticks that few neighbours were kept.
    [gaps.len() / 5, 0].into_iter().find_map(|guess| {
        let (mut period, mut time, mut ticks) = (*gaps.get(guess)?, 0.0, 0.0);
        let (mut fitting, mut single) = (0, 0);
        for &gap in &gaps {
            let Some(count) = multiple(gap, period) else { continue };
            (time, ticks) = (time + gap, ticks + count);
            (period, fitting, single) =
                (time / ticks, fitting + 1, single + i32::from(count < 1.5));
        }
        // One gap fits by being the guess.
        let chance = (2.0 * tolerance(period) / period).powi(fitting - 1);
        // Unless two gaps are one period long, the guess may just be a small number that divides all.
        let are_most = f64::from(fitting) >= MIN_SHARE_OF_GAPS * gaps.len() as f64;
        (are_most && single > 1 && chance < MAX_CHANCE && period > 6.0 * GRID_ERROR)
            .then_some(period)
    })
}

/// How many periods `gap` is, if it is a whole number of them.
fn multiple(gap: f64, period: f64) -> Option<f64> {
    let count = (gap / period).round().max(1.0);
    ((gap - count * period).abs() <= tolerance(period)).then_some(count)
}

fn tolerance(period: f64) -> f64 {
    (JITTER * period).max(GRID_ERROR)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::numeric::random;

    fn at(millis: u64) -> Timestamp {
        Timestamp::EPOCH + Span::from_millis(millis)
    }

    /// The period of the first of these bursts of one bin, each with its bytes.
    fn period(bursts: &[(u64, u64)]) -> Option<f64> {
        let mut bins = BusiestBins::new(Span::from_millis(1));
        bursts.iter().for_each(|&(millis, bytes)| bins.push(at(millis), bytes));
        bins.period_of(at(bursts[0].0)..=at(bursts[0].0)).map(Span::as_secs_f64)
    }

    #[test]
    fn a_timer_is_found_through_jitter_strays_and_a_day_of_ticks() {
        let mut rng = random::seeded(1, 0);
        for count in [4, 30, 86_400] {
            let tick =
                |tick: u64| (tick * 1000 + rng.random_range(0..10), rng.random_range(900..1000));
            let mut ticks: Vec<_> = (0..count).map(tick).collect();
            ticks[0].1 = 1000;
            ticks.extend((count > 4).then_some((7300, 1000)));
            assert!((period(&ticks).unwrap() - 1.0).abs() < 0.005, "{count}");
        }
    }

    #[test]
    fn a_burst_that_dwarfs_a_timer_or_misses_its_beat_is_none() {
        let ticks: Vec<_> = (1..40).map(|tick| (tick * 1000, 1000)).collect();
        for odd in [(41_000, 9000), (7300, 1000)] {
            assert_eq!(period(&[&[odd], &ticks[..]].concat()), None);
        }
    }

    #[test]
    fn bursts_at_random_times_hardly_ever_pass() {
        let mut rng = random::seeded(2, 0);
        let passes = |trial: &u64| {
            let bursts = (0..4 + trial % 20).map(|_| (rng.random_range(0..60_000), 1000));
            period(&bursts.collect::<Vec<_>>()).is_some()
        };
        assert!((0..2000).filter(passes).count() as f64 <= MAX_CHANCE * 2000.0);
    }
}
