//! Decides whether to run the closed loop for one queue, and puts the question to it.

use std::io;

use super::{
    check::Check,
    curve,
    result::{NotReacting, Point, Spread, TcpSizing},
    runner::{Care, Runner, Setup},
    search,
    warning::TcpWarning,
};
use crate::{
    Warning,
    demand::{Bottleneck, Demand, Seen},
    packet::Class,
    queue::{Arrival, Goal, Link, SpoolRange, Unknown, losses},
    sizing::{headroom::Headroom, models, question::Question, table::Entry, warning::NoAnswer},
    tcp::{Algorithm, Measures},
    units::{BitRate, ByteSize, Share},
};

/// Without `--tcp`, the closed loop runs on a trace of up to this many packets, growth included.
pub(crate) const MAX_UNASKED_PACKETS: u64 = 500_000;
const MOSTLY: Share = Share(0.5);

/// Whether the senders that pass a queue react.
pub(in crate::sizing) enum Reaction<'a> {
    /// Too few do, or none that can be modelled.
    No,
    /// Most do, but nobody asked, and the trace is large.
    NotRun(Option<Bottleneck>),
    Modelled(Box<ClosedLoop<'a>>),
}

pub(in crate::sizing) struct ClosedLoop<'a> {
    question: &'a Question,
    seen: Seen,
    as_captured: Runner<'a>,
    grown: Option<Runner<'a>>,
}

impl<'a> Reaction<'a> {
    pub(in crate::sizing) fn of(
        demand: &'a Demand,
        class: Option<Class>,
        question: &'a Question,
        threads: usize,
    ) -> io::Result<Self> {
        let (workload, seen) = demand.workload(class, question.overhead_bytes.into())?;
        let packets = workload.totals.packets as f64 * question.growth;
        if workload.totals.transfers == 0 || (question.tcp.is_none() && seen.reacting < MOSTLY) {
            return Ok(Self::No);
        } else if !demand.is_whole()
            || (question.tcp.is_none() && packets > MAX_UNASKED_PACKETS as f64)
        {
            return Ok(Self::NotRun(seen.bottleneck));
        }
        let algorithm = question.tcp.unwrap_or_default();
        let (progress, cancel) = (&question.simulated_packets, &question.cancel);
        let setup = Setup { algorithm, threads, progress, cancel };
        let grown = question.grows().then(|| workload.grown(question.growth)).transpose()?;
        let (as_captured, grown) =
            (Runner::new(workload, setup), grown.map(|it| Runner::new(it, setup)));
        Ok(Self::Modelled(Box::new(ClosedLoop { question, seen, as_captured, grown })))
    }

    pub(in crate::sizing) fn closed_loop(&self) -> Option<&ClosedLoop<'a>> {
        if let Self::Modelled(closed_loop) = self { Some(closed_loop) } else { None }
    }

    /// `sizing` is its own, if it has one.
    pub(in crate::sizing) fn warnings(&self, sizing: Option<&TcpSizing>) -> Vec<Warning> {
        let (bottleneck, cut_short) = match self {
            Self::No => (None, 0),
            Self::NotRun(bottleneck) => (*bottleneck, 0),
            Self::Modelled(it) => (it.seen.bottleneck, it.seen.cut_short),
        };
        let unfinished = sizing.map_or(0, |it| it.unfinished_transfers);
        let all = [
            bottleneck.filter(Bottleneck::throttles).map(TcpWarning::AlreadyThrottled),
            sizing.filter(|it| !it.is_checked()).map(|it| TcpWarning::Mismatch(it.check)),
            (cut_short > 0).then_some(TcpWarning::CutShort(cut_short)),
            (unfinished > 0).then_some(TcpWarning::Unfinished(unfinished)),
        ];
        all.iter().flatten().map(Warning::new).collect()
    }
}

impl ClosedLoop<'_> {
    fn runner(&self) -> &Runner<'_> {
        self.grown.as_ref().unwrap_or(&self.as_captured)
    }

    /// The link that was asked about or for. `None` for a table.
    pub(in crate::sizing) fn link(&self) -> io::Result<Result<Option<Link>, NoAnswer>> {
        let (runner, queue) = (self.runner(), self.question.queue);
        let measured = |link| io::Result::Ok(runner.means(&[link], Care::Answer)?[0]);
        let Some(goal) = self.question.goal() else {
            return Ok(match self.question.link() {
                Some(link) if measured(link)?.is_none() => Err(self.too_slow(link)),
                link => Ok(link),
            });
        };
        if let Unknown::Buffer(rate) = goal.unknown {
            let endless = Link::unlimited(rate).with(queue);
            match measured(endless)? {
                None => return Ok(Err(self.too_slow(endless))),
                Some(Measures { loss, .. }) if loss > goal.loss => {
                    return Ok(Err(NoAnswer::CodelDrops { rate, loss }));
                }
                Some(_) => {}
            }
        }
        let link = search::least(runner, queue, goal, Care::Answer)?;
        Ok(link.map(Some).ok_or(match goal.unknown {
            Unknown::Buffer(rate) => self.too_slow(Link::unlimited(rate)),
            Unknown::Rate(buffer) => NoAnswer::BurstsTooLarge(buffer.at(runner.workload.mean())),
        }))
    }

    pub(in crate::sizing) fn too_slow(&self, link: Link) -> NoAnswer {
        let (workload, deadline) = (&self.runner().workload, self.runner().deadline());
        NoAnswer::TooSlow {
            rate: link.rate,
            buffer: link.buffer,
            demand: workload.mean(),
            deadline,
        }
    }

    /// For the entries of a table.
    pub(in crate::sizing) fn least(&self, goals: &[Goal]) -> io::Result<Vec<Option<Link>>> {
        let least = |&goal| search::least(self.runner(), self.question.queue, goal, Care::Overview);
        goals.iter().map(least).collect()
    }

    /// `None` for a link that is too slow.
    pub(in crate::sizing) fn measure(&self, links: &[Link]) -> io::Result<Vec<Option<Measures>>> {
        self.runner().means(links, Care::Overview)
    }

    pub(in crate::sizing) fn headroom(&self, link: Link, target: Share) -> io::Result<Headroom> {
        search::headroom(&self.as_captured, link, target)
    }

    /// At `rate`, with `buffer` or else the recommended one. `None` if that rate is too slow.
    pub(in crate::sizing) fn sizing(
        &self,
        (rate, buffer): (BitRate, Option<ByteSize>),
        table: &[Entry],
        arrivals: &SpoolRange<Arrival>,
    ) -> io::Result<Option<TcpSizing>> {
        let (runner, queue, seen) = (self.runner(), self.question.queue, &self.seen);
        let link = |buffer| Link::new(rate, buffer).with(queue);
        let mut by_buffer = curve::by_buffer(runner, rate, queue)?;
        let recommended_buffer = curve::recommended(runner, &by_buffer).map(|point| point.buffer);
        let mut finished = buffer.into_iter().chain(recommended_buffer).filter_map(|buffer| {
            runner
                .runs(&[link(buffer)], Care::Answer)
                .map(|mut it| Some((buffer, it.pop()??)))
                .transpose()
        });
        let Some((buffer, runs)) = finished.next().transpose()? else { return Ok(None) };
        let mut at = Point { rate, buffer, measures: Measures::mean(&runs), replayed_loss: None };

        let mut points: Vec<_> = by_buffer.iter_mut().chain([&mut at]).collect();
        let links: Vec<_> = points.iter().map(|point| link(point.buffer)).collect();
        for (point, loss) in points.iter_mut().zip(losses(arrivals, &links)?) {
            point.replayed_loss = Some(loss);
        }
        let [bandwidth_delay, bandwidth_delay_over_root_n] =
            models::bandwidth_delay(rate, seen.round_trip, arrivals)?.map(|rule| rule.1);
        let (by_rate, (check, checked_packets)) = (self.by_rate(table)?, self.check()?);
        Ok(Some(TcpSizing {
            algorithm: runner.setup.algorithm,
            unfinished_transfers: runner.workload.totals.transfers - at.measures.transfers,
            at,
            spread: Spread::of(&runs),
            recommended_buffer,
            by_buffer,
            by_rate,
            round_trip: seen.round_trip,
            bandwidth_delay,
            bandwidth_delay_over_root_n,
            reacting: seen.reacting,
            held_back: seen.held_back,
            not_reacting: (seen.not_reacting.iter())
                .map(|&(reason, byte_share)| NotReacting { reason, byte_share })
                .collect(),
            check,
            simulated_packets: runner.packets() + checked_packets,
        }))
    }

    /// The table's search has made most of these runs.
    fn by_rate(&self, table: &[Entry]) -> io::Result<Vec<Point>> {
        let is_by_rate = self.question.tcp.is_some() && self.question.buffer.is_none();
        let mut rates: Vec<_> =
            table.iter().filter(|_| is_by_rate).filter_map(|it| it.rate).collect();
        rates.dedup();
        let curves = rates
            .into_iter()
            .map(|rate| curve::by_buffer(self.runner(), rate, self.question.queue));
        curves
            .filter_map(|curve| curve.map(|it| curve::recommended(self.runner(), &it)).transpose())
            .collect()
    }

    /// The captured senders' algorithm is unknown, so it takes the usual one. Also gives its packets.
    fn check(&self) -> io::Result<(Option<Check>, u64)> {
        let setup = Setup { algorithm: Algorithm::default(), ..self.as_captured.setup };
        let runner = self.as_captured.with(setup);
        Ok((Check::of(&runner, &self.seen)?, runner.packets()))
    }
}
