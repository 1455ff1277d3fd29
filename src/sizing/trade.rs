//! Loss, delay and completion time on a grid of links around the answer, for a page to choose from.
//!
//! Every point is replayed, and under `--tcp` simulated. The one saving is exact: once a buffer drops
//! nothing, every larger one at that rate does just the same.

use std::io;

use super::{
    case::Context,
    closed_loop::{ClosedLoop, Reaction, TcpSizing},
    offered,
    recording::Recording,
};
use crate::{
    packet::Class,
    queue::{Arrival, Discipline, Growth, Link, Percentiles, SpoolRange, outcome},
    runtime::map_in_parallel,
    tcp::Measures,
    units::{BitRate, ByteSize, Share, Span},
};

/// In each decade. The rates of Ethernet are among them.
const ROUND_RATES: [f64; 5] = [1.0, 1.5, 2.5, 4.0, 6.0];
/// A round rate within this factor of the answer's would say nothing new.
const MIN_RATE_STEP: f64 = 1.1;
/// The closed loop's curve starts here too, so its runs are points of the grid.
const LEAST_BUFFER: u64 = 4096;
const MAX_BUFFERS: usize = 12;
/// A long trace gets fewer rates, to stay near the work of replaying this many packets in a FIFO.
const RATES: (usize, usize) = (3, 9);
const BUDGET_PACKETS: u64 = 400_000_000;
/// About how many times that work a packet takes.
const FQ_CODEL_WORK: u64 = 8;
const CLOSED_LOOP_WORK: u64 = 25;

#[derive(Clone, Debug)]
pub(crate) struct Trade {
    /// Both rise.
    pub(crate) rates: Vec<BitRate>,
    pub(crate) buffers: Vec<ByteSize>,
    /// By rate, and then by buffer.
    pub(crate) points: Vec<Vec<TradePoint>>,
    /// The link that the grid lies around, which is one of its points.
    pub(crate) centre: (BitRate, ByteSize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TradePoint {
    pub(crate) loss: Share,
    /// `None` if every packet is dropped.
    pub(crate) delay: Option<Percentiles<Span>>,
    pub(crate) tcp: TcpOutcome,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum TcpOutcome {
    NotRun,
    TooSlow,
    Measured(Measures),
}

/// What the answer for one queue has found already.
pub(super) struct Known<'a> {
    pub(super) mean: BitRate,
    pub(super) rate: BitRate,
    pub(super) buffer: Option<ByteSize>,
    pub(super) tcp: Option<&'a TcpSizing>,
}

impl Trade {
    /// `class` is `None` for the whole.
    pub(super) fn of(
        context: &Context,
        (recording, class): (&Recording, Option<Class>),
        known: &Known,
    ) -> io::Result<Self> {
        let (question, queue) = (context.question, context.question.queue);
        let growth = question.grows().then(|| Growth::new(recording.arrivals.all())).transpose()?;
        let grown = growth.map(|it| offered::spooled(&it.by(question.growth), question));
        let grown = grown.transpose()?;
        let arrivals = &grown.as_ref().unwrap_or(&recording.arrivals).all();

        let centre = (known.rate, known.buffer.unwrap_or(ByteSize(LEAST_BUFFER)));
        let buffers = buffers(arrivals, centre, known.tcp)?;
        let work = match queue {
            _ if question.tcp.is_some() => CLOSED_LOOP_WORK,
            Discipline::FqCodel => FQ_CODEL_WORK,
            _ => 1,
        };
        let count = BUDGET_PACKETS / (work * arrivals.len() * buffers.len() as u64).max(1);
        let rates = rates(known, (count as usize).clamp(RATES.0, RATES.1));
        let links =
            |&rate: &BitRate| buffers.iter().map(|&it| Link::new(rate, it).with(queue)).collect();
        let links: Vec<Vec<_>> = rates.iter().map(links).collect();

        let replayed = map_in_parallel(context.threads, &links, |links| replay(arrivals, links));
        let mut points = replayed.into_iter().collect::<io::Result<Vec<_>>>()?;
        let reaction =
            question.tcp.map(|_| Reaction::of(context.demand, class, question, context.threads));
        let reaction = reaction.transpose()?;
        simulate(
            reaction.as_ref().and_then(Reaction::closed_loop),
            known.tcp,
            &links,
            &mut points,
        )?;
        Ok(Self { rates, buffers, points, centre })
    }
}

/// Doublings, to a little past the first that never fills.
fn buffers(
    arrivals: &SpoolRange<Arrival>,
    (rate, centre): (BitRate, ByteSize),
    tcp: Option<&TcpSizing>,
) -> io::Result<Vec<ByteSize>> {
    let for_replay = outcome(arrivals, Link::unlimited(rate))?.backlog(|it| it).map(|it| it.max);
    let for_tcp = tcp.and_then(|it| it.by_buffer.last()).map(|it| it.buffer);
    let ample = for_replay.max(for_tcp).unwrap_or(centre).0.max(centre.0).max(2 * LEAST_BUFFER);
    let doublings = (0..40).map(|count| LEAST_BUFFER << count).take_while(|&it| it / 4 <= ample);
    let nearest = nearest(centre.0 as f64, doublings.map(|it| it as f64), MAX_BUFFERS);
    Ok(nearest.into_iter().map(|it| ByteSize(it as u64)).collect())
}

/// Round ones that can carry the traffic.
fn rates(known: &Known, count: usize) -> Vec<BitRate> {
    let (centre, mean) = (known.rate.bits_per_second(), known.mean.bits_per_second());
    let round = (1..15).flat_map(|power| ROUND_RATES.map(|it| it * 10f64.powi(power)));
    let round = round.filter(|&it| it > mean && (it / centre).max(centre / it) > MIN_RATE_STEP);
    nearest(centre, round, count).into_iter().map(BitRate::from_bits_per_second).collect()
}

/// `centre` and the `others` that are nearest to it by ratio, `count` in all, in rising order.
fn nearest(centre: f64, others: impl Iterator<Item = f64>, count: usize) -> Vec<f64> {
    let distance = |value: f64| (value / centre.max(1.0)).ln().abs();
    let mut values: Vec<_> = others.filter(|it| it.total_cmp(&centre).is_ne()).collect();
    values.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    values.truncate(count - 1);
    values.push(centre);
    values.sort_by(f64::total_cmp);
    values
}

/// `links` have one rate, and rising buffers.
fn replay(arrivals: &SpoolRange<Arrival>, links: &[Link]) -> io::Result<Vec<TradePoint>> {
    let mut points = Vec::<TradePoint>::new();
    for &link in links {
        points.push(match points.last() {
            Some(&smaller) if smaller.loss.0 == 0.0 => smaller,
            _ => {
                let outcome = outcome(arrivals, link)?;
                TradePoint {
                    loss: outcome.loss(),
                    delay: outcome.delay(link),
                    tcp: TcpOutcome::NotRun,
                }
            }
        });
    }
    Ok(points)
}

/// Takes the runs that are `known`, and has `closed_loop` make the others, all rates at once.
fn simulate(
    closed_loop: Option<&ClosedLoop>,
    known: Option<&TcpSizing>,
    links: &[Vec<Link>],
    points: &mut [Vec<TradePoint>],
) -> io::Result<()> {
    let known = || known.iter().flat_map(|it| [&it.at].into_iter().chain(&it.by_buffer));
    for place in 0..links[0].len() {
        let mut open = Vec::new();
        for (links, points) in links.iter().zip(&mut *points) {
            let link = links[place];
            let found = known().find(|it| it.rate == link.rate && Some(it.buffer) == link.buffer);
            points[place].tcp = match (found, points[..place].last().map(|it| it.tcp)) {
                (Some(found), _) => TcpOutcome::Measured(found.measures),
                (_, Some(same @ TcpOutcome::Measured(smaller))) if smaller.loss.0 == 0.0 => same,
                _ => {
                    open.push((link, &mut points[place].tcp));
                    continue;
                }
            };
        }
        let Some(closed_loop) = closed_loop else { continue };
        let measured = closed_loop.measure(&open.iter().map(|it| it.0).collect::<Vec<_>>())?;
        for ((_, outcome), measures) in open.into_iter().zip(measured) {
            *outcome = measures.map_or(TcpOutcome::TooSlow, TcpOutcome::Measured);
        }
    }
    Ok(())
}
