//! The least buffer or rate that meets a loss target.
//!
//! It is a bisection with many candidates a round: one pass replays them all, and the first that
//! meets the target and the one before it become the new bounds. Loss does not always fall as the
//! link grows, so an answer is never interpolated: it was replayed, or is above every backlog.
//! FQ-CoDel has no lanes, so there each goal is bisected alone, with one candidate a round.
//!
//! Many goals on a long trace are first put to a short stand-in. Its answers only say where to
//! look, so a wrong one costs a round and no accuracy.

use std::io;

use super::{
    Arrival, CEILING, Discipline, Link, SpoolRange,
    excerpts::{BusyPeriods, Excerpts},
    lanes::LANES,
    passes::{losses, sifted_losses},
    shortened,
};
use crate::units::{BitRate, ByteSize, Share, Span};

/// Loss can dip under the target again a little below the answer, so this share below is tried too.
const RECHECK_RANGE: f64 = 0.02;
/// At least so many values in that range are tried.
const MIN_RECHECKS: usize = 8;
/// The first round spreads its candidates over this range, unless the answer lies outside it.
const LIKELY_BYTES: (f64, f64) = (1e3, 1e8);
const LIKELY_BITS_PER_SECOND: (f64, f64) = (1e5, 1e12);
/// On a shorter trace, a stand-in saves too little.
const MIN_LEN_TO_GUESS: u64 = 1 << 19;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Buffer {
    Bytes(ByteSize),
    /// What the link sends in this time.
    Delay(Span),
}

impl Buffer {
    pub(crate) fn at(self, rate: BitRate) -> ByteSize {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Delay(delay) => rate.bytes_in(delay),
        }
    }
}

/// What to find, and what is given.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unknown {
    Buffer(BitRate),
    Rate(Buffer),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub(crate) unknown: Unknown,
    pub(crate) loss: Share,
}

/// For each goal a link that meets it, while one that is smaller by at most the share `tolerance`,
/// or by one byte or bit a second, does not. `None` if no link does.
pub(crate) fn least(
    trace: &SpoolRange<Arrival>,
    discipline: Discipline,
    goals: &[Goal],
    tolerance: f64,
) -> io::Result<Vec<Option<Link>>> {
    let needs_recheck = tolerance == 0.0;
    let bracket =
        |&goal| Bracket { goal, discipline, fails: 0, meets: None, guess: None, needs_recheck };
    let mut brackets: Vec<_> = goals.iter().map(bracket).collect();
    if discipline.is_tail_drop() && goals.len() > 1 && trace.len() >= MIN_LEN_TO_GUESS {
        let guesses = match goals[0].unknown {
            Unknown::Buffer(_) => guess_buffers(trace, goals)?,
            Unknown::Rate(_) => guess_rates(trace, goals)?,
        };
        brackets.iter_mut().zip(guesses).for_each(|(bracket, guess)| bracket.guess = guess);
    }
    let together = if discipline.is_tail_drop() { usize::MAX } else { 1 };
    brackets.chunks_mut(together).try_for_each(|some| close(trace, some, tolerance))?;
    Ok(brackets.iter().map(|it| it.meets.map(|value| it.link(value))).collect())
}

/// Where an answer is expected.
#[derive(Clone, Copy)]
struct Guess {
    low: f64,
    high: f64,
}

impl Guess {
    /// Where to look next, should it prove wrong.
    fn widened(self) -> Self {
        let factor = (self.high / self.low).powi(4).min(CEILING as f64);
        Self { low: self.low / factor, high: self.high * factor }
    }
}

fn guess_buffers(trace: &SpoolRange<Arrival>, goals: &[Goal]) -> io::Result<Vec<Option<Guess>>> {
    /// Fewer drops in the sample may all come from one burst.
    const MIN_DROPS: u64 = 100;
    let sample = shortened::sampled(trace)?;
    let noise = Share::of(MIN_DROPS, sample.all().len()).0;
    // A guess that starts too high wastes a whole replay, so the sample gets looser targets.
    let looser = goals.iter().map(|&it| Goal { loss: Share(1.5 * it.loss.0 + noise), ..it });
    let links = least(&sample.all(), Discipline::Fifo, &looser.collect::<Vec<_>>(), 0.05)?;
    let guess = |(link, goal): (Option<Link>, &Goal)| {
        // Two rounds narrow the first range to 0.1%, and three the second.
        let range: f64 = if goal.loss.0 > 10.0 * noise { 2.8 } else { 1e3 };
        // The first candidate lies a step above `low`, and should still miss the target.
        let low = 0.9 * link?.buffer?.0 as f64 / range.powf(1.0 / LANES as f64);
        Some(Guess { low, high: low * range })
    };
    Ok(links.into_iter().zip(goals).map(guess).collect())
}

fn guess_rates(trace: &SpoolRange<Arrival>, goals: &[Goal]) -> io::Result<Vec<Option<Guess>>> {
    /// A buffer that holds fewer runs would treat their packets differently.
    const MIN_RUNS: u64 = 8;
    const ERROR: f64 = 1.02;
    let (runs, run_bytes) = shortened::merged(trace)?;
    let guess = |link: Option<Link>| {
        let link = link.filter(|it| it.buffer >= Some(ByteSize(MIN_RUNS * run_bytes)))?;
        let rate = link.rate.bits_per_second();
        Some(Guess { low: rate / ERROR, high: rate * ERROR })
    };
    Ok(least(&runs.all(), Discipline::Fifo, goals, 0.005)?.into_iter().map(guess).collect())
}

/// Narrows all `brackets` in the same passes.
fn close(trace: &SpoolRange<Arrival>, brackets: &mut [Bracket], tolerance: f64) -> io::Result<()> {
    // Few packets matter to a buffer near its answer, so each such goal can have all the lanes.
    let sifts = brackets
        .iter()
        .all(|it| it.guess.is_some() && matches!(it.goal.unknown, Unknown::Buffer(_)));
    let mut periods = None;
    loop {
        if let ([only], None) = (&mut *brackets, &periods) {
            periods = only.busy_periods(trace)?;
        }
        let open: Vec<_> =
            brackets.iter_mut().filter(|it| it.needs_recheck || it.is_open(tolerance)).collect();
        if open.is_empty() {
            return Ok(());
        }
        let arrivals = match &periods {
            Some(periods) => Excerpts::at_risk(trace, periods, open[0].link(open[0].floor())),
            None => Excerpts::whole(trace),
        };
        let each = if sifts {
            LANES
        } else if open[0].discipline.is_tail_drop() {
            (2 * open.len()).next_multiple_of(LANES) / open.len()
        } else {
            1
        };
        let (mut rounds, mut links) = (Vec::new(), Vec::new());
        for it in open {
            let values = if it.is_open(tolerance) {
                it.candidates(each)
            } else {
                it.just_below(each.max(MIN_RECHECKS))
            };
            links.push(values.iter().map(|&value| it.link(value)).collect::<Vec<_>>());
            rounds.push((values, it));
        }
        let mut found = if sifts {
            // Rounded up, so that a link with more drops surely misses its target.
            let most_drops =
                rounds.iter().map(|(_, it)| (it.goal.loss.0 * trace.len() as f64).ceil() as u64);
            sifted_losses(&arrivals, &links, &most_drops.collect::<Vec<_>>())?
        } else {
            losses(&arrivals, &links.concat())?
        };
        for (values, bracket) in rounds {
            bracket.narrow(values.iter().copied().zip(found.drain(..values.len())), tolerance);
        }
    }
}

/// The bounds of one search, in whole bytes or whole bits a second.
struct Bracket {
    goal: Goal,
    discipline: Discipline,
    fails: u64,
    meets: Option<u64>,
    guess: Option<Guess>,
    /// Whether the answer, once found, is to be tried against smaller values.
    needs_recheck: bool,
}

impl Bracket {
    /// The busy periods at the lowest rate that will still be tried, once that is near the answer.
    fn busy_periods(&mut self, trace: &SpoolRange<Arrival>) -> io::Result<Option<BusyPeriods>> {
        let Unknown::Buffer(rate) = self.goal.unknown else {
            let is_near = self.meets.is_some_and(|meets| meets < 3 * self.fails);
            return is_near
                .then(|| BusyPeriods::at(self.link(self.floor()).rate, trace))
                .transpose();
        };
        // Each bound keeps a packet or a byte away from where rounding could matter.
        let periods = BusyPeriods::at(rate, trace)?;
        let too_many = (self.goal.loss.0 * trace.len() as f64) as usize + 1;
        let [low, high] = [too_many, 0].map(|count| periods.buffer_for_all_but(count));
        self.fails = low.map_or(0, |low| low.0.saturating_sub(2).min(CEILING));
        self.meets = high.map(|high| high.0.saturating_add(1)).filter(|&high| high <= CEILING);
        // CoDel drops even from a buffer that never fills.
        if let Some(link) = self.meets.map(|meets| self.link(meets))
            && !self.discipline.is_tail_drop()
            && losses(&Excerpts::at_risk(trace, &periods, link), &[link])?[0] > self.goal.loss
        {
            (self.fails, self.meets, self.needs_recheck) = (CEILING, None, false);
        }
        Ok(Some(periods))
    }

    fn is_open(&self, tolerance: f64) -> bool {
        self.meets.map_or(self.fails < CEILING, |meets| {
            (meets - self.fails) as f64 > (tolerance * meets as f64).max(1.0)
        })
    }

    /// No candidate to come lies below this.
    fn floor(&self) -> u64 {
        (self.fails as f64 * (1.0 - RECHECK_RANGE)) as u64
    }

    /// Rising values from the floor to the last one that failed.
    fn just_below(&self, count: usize) -> Vec<u64> {
        let at = |step| self.floor() + (self.fails - self.floor()) * step / count as u64;
        (1..=count as u64).map(at).collect()
    }

    /// Up to `count` rising values, of which at least one is new.
    fn candidates(&self, count: usize) -> Vec<u64> {
        let likely = match self.goal.unknown {
            Unknown::Buffer(_) => LIKELY_BYTES,
            Unknown::Rate(_) => LIKELY_BITS_PER_SECOND,
        };
        let (low, high) = (self.fails.max(1) as f64, self.meets.unwrap_or(CEILING) as f64);
        let (low, high) = match self.guess {
            Some(guess) => (guess.low.clamp(low, high), guess.high.clamp(low, high)),
            None if self.fails == 0 && self.meets.is_none() => likely,
            None => (low, high),
        };
        let last = self.meets.map_or(CEILING, |meets| meets - 1);
        let at = |step| low * (high / low).powf(step as f64 / (count + 1) as f64);
        let mut values: Vec<_> =
            (1..=count).map(|step| (at(step).round() as u64).clamp(self.fails + 1, last)).collect();
        if self.fails > 0 && self.meets.is_none() {
            values[count - 1] = CEILING;
        }
        values.dedup();
        values
    }

    fn narrow(&mut self, losses: impl Iterator<Item = (u64, Share)>, tolerance: f64) {
        let (target, was_closed) = (self.goal.loss, !self.is_open(tolerance));
        self.needs_recheck &= !was_closed;
        self.guess = self.guess.map(Guess::widened);
        // A value below the bracket can be the answer only with one that fails before it.
        for (value, loss) in losses.skip_while(|it| was_closed && it.1 <= target) {
            if loss <= target {
                self.meets = Some(value);
                return;
            }
            self.fails = value;
        }
    }

    fn link(&self, value: u64) -> Link {
        let link = match self.goal.unknown {
            Unknown::Buffer(rate) => Link::new(rate, ByteSize(value)),
            Unknown::Rate(buffer) => {
                let rate = BitRate::from_bits_per_second(value as f64);
                Link::new(rate, buffer.at(rate))
            }
        };
        link.with(self.discipline)
    }
}
