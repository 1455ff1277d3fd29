//! Gathers the answer for the whole of a trace, or for one class, from the parts that find it.

use std::io;

use super::{
    closed_loop::{ClosedLoop, Reaction, TcpSizing},
    curves::Curves,
    headroom::{Headroom, headroom},
    margin::{Evidence, Margin, NoMargin},
    models::Models,
    names::FlowName,
    offered::{self, Offered},
    open_loop,
    profile::Profile,
    question::{Asked, Question},
    recording::Recording,
    replayed::Replayed,
    result::{ActOn, Basis, Sizing},
    sane_rate::{SaneRate, sane_rates},
    spread::{self, Stretch},
    table::{self, Entry},
    warning::{NoAnswer, SizingWarning},
};
use crate::{
    Warning,
    analysis::Collected,
    demand::Demand,
    estimate::warning,
    packet::Class,
    queue::{Growth, Link, Outcome, SpoolRange, outcome},
    runtime::join,
    units::Share,
};

/// What the whole of a trace and its classes share.
pub(super) struct Context<'a> {
    pub(super) question: &'a Question,
    pub(super) demand: &'a Demand,
    pub(super) names: SpoolRange<'a, FlowName>,
    pub(super) threads: usize,
}

/// `class` is `None` for the whole.
pub(super) fn answer(
    context: &Context,
    traffic: &Collected<Recording>,
    class: Option<Class>,
) -> io::Result<Sizing> {
    let (question, Collected { summary, result: snapshot, observer: recording }) =
        (context.question, traffic);
    let growth = (question.grows() || question.asked() == Asked::Headroom)
        .then(|| Growth::new(recording.arrivals.all()))
        .transpose()?;
    let grown = growth.as_ref().filter(|_| question.grows());
    let grown = grown.map(|it| offered::spooled(&it.by(question.growth), question)).transpose()?;
    let arrivals = grown.as_ref().unwrap_or(&recording.arrivals).all();
    let offered = &Offered::new(arrivals, &summary.volume, question);
    let reaction = Reaction::of(context.demand, class, question, context.threads)?;
    let closed_loop = reaction.closed_loop().filter(|_| question.tcp.is_some());
    let case = Case { question, offered, closed_loop };

    let aside = || {
        let profile = Profile::of(question, offered, snapshot, summary.settings)?;
        io::Result::Ok((profile, case.stretches(recording)?))
    };
    let (answer, aside) = join(context.threads, || case.answer(), aside);
    let (answer, (mut profile, stretches)) = (answer?, aside?);
    let (no_answer, answer) = (answer.as_ref().err().copied(), answer.ok().flatten());
    let link = answer.as_ref().map(|it| it.0);
    let (rate, buffer) = (link.map(|it| it.rate), link.and_then(|it| it.buffer));
    let replay = answer.map(|it| Replayed::new(&it, &offered.arrivals, recording, &context.names));
    let replay = replay.transpose()?;
    let margin = case.margin(link, &stretches, &profile)?;
    let (table, sane_rates) = case.choices(link)?;
    let tcp = reaction.closed_loop().filter(|_| no_answer.is_none());
    let (tcp, too_slow) = match tcp.map(|it| case.tcp(it, link, &table)).transpose()?.flatten() {
        Some(Ok(sizing)) => (Some(sizing), None),
        Some(Err(too_slow)) => (None, Some(too_slow)),
        None => (None, None),
    };
    let (loss, max_delay) = match (&replay, tcp.as_ref().filter(|_| closed_loop.is_some())) {
        (None, _) => (None, None),
        (_, Some(tcp)) => (Some(tcp.at.measures.loss), Some(tcp.at.measures.max_delay)),
        (Some(it), None) => (Some(it.loss()), it.delay.map(|delay| delay.max)),
    };
    let act_on = ActOn::of(&reaction, tcp.as_ref());

    let plotted = rate.or(tcp.as_ref().map(|it| it.at.rate));
    let plotted = Curves::rate(question, offered, plotted);
    rate.or(plotted).map(|rate| profile.measure_envelope(offered, rate)).transpose()?;
    let models = link.zip(replay.as_ref());
    let models =
        models.map(|(link, it)| case.models((link, it.loss()), &profile, context.names.len() > 0));
    let curves = plotted.map(|rate| Curves::of(rate, question, offered, &profile));

    let (with_margin, verdict) = (margin.and_then(Result::ok), profile.hurst.verdict);
    let mut own =
        SizingWarning::of_traffic(question, offered, rate, verdict, with_margin.is_some());
    own.extend(no_answer.or(too_slow).and_then(NoAnswer::warning));
    own.extend(SizingWarning::of_rate(question, &sane_rates).filter(|_| act_on == ActOn::Replay));
    let mut warnings = warning::of_input(summary);
    warnings.extend(warning::of_volume(summary, link));
    warnings.extend(own.iter().map(Warning::new).chain(reaction.warnings(tcp.as_ref())));
    Ok(Sizing {
        partial: snapshot.partial,
        asked: question.asked(),
        queue: question.queue,
        rate,
        buffer,
        loss,
        max_delay,
        with_margin,
        no_margin: margin.and_then(Result::err),
        target_loss: question.loss,
        growth: question.growth,
        overhead_bytes: question.overhead_bytes,
        mean: offered.mean,
        replay,
        curves: curves.transpose()?.flatten(),
        trade: None,
        act_on,
        tcp,
        is_closed_loop: closed_loop.is_some(),
        basis: Basis::Packets,
        headroom: case.headroom(link, growth.as_ref())?,
        stretches,
        models: models.transpose()?.unwrap_or_default(),
        table,
        sane_delay: question.sane_delay(),
        sane_rates,
        capture: snapshot.capture.clone(),
        length_moments: profile.length_moments,
        hurst: profile.hurst,
        rates: profile.rates,
        no_answer,
        classes: Vec::new(),
        warnings,
    })
}

/// Puts each part of a question to the replay, or to the closed loop if that is to answer.
struct Case<'a> {
    question: &'a Question,
    offered: &'a Offered<'a>,
    closed_loop: Option<&'a ClosedLoop<'a>>,
}

impl Case<'_> {
    /// `None` for a table, and where there is too little traffic to tell.
    fn answer(&self) -> io::Result<Result<Option<(Link, Outcome)>, NoAnswer>> {
        let link = match self.closed_loop {
            _ if self.offered.arrivals.len() == 0 => Ok(None),
            Some(closed_loop) => closed_loop.link()?,
            None => open_loop::link(self.question, self.offered)?,
        };
        Ok(match link {
            Ok(Some(link)) => Ok(Some((link, outcome(&self.offered.arrivals, link)?))),
            other => other.map(|_| None),
        })
    }

    /// The replay's would say nothing about the closed loop's answer.
    fn stretches(&self, recording: &Recording) -> io::Result<Vec<Stretch>> {
        match self.closed_loop {
            Some(_) => Ok(Vec::new()),
            None => spread::stretches(self.question, self.offered, recording),
        }
    }

    /// `None` unless a buffer or a rate was found.
    fn margin(
        &self,
        link: Option<Link>,
        stretches: &[Stretch],
        profile: &Profile,
    ) -> io::Result<Option<Result<Margin, NoMargin>>> {
        let arrivals = &self.offered.arrivals;
        let (packets, duration) = (arrivals.len(), offered::duration(arrivals)?);
        let evidence = Evidence { stretches, packets, duration, verdict: profile.hurst.verdict };
        Ok(link.zip(self.question.goal()).map(|(link, goal)| match self.closed_loop {
            Some(_) => Err(NoMargin::ClosedLoop),
            None => Margin::on(link, goal, &evidence),
        }))
    }

    /// The table, if one was asked for, and the sane rates for it or for a `link` that is too slow.
    fn choices(&self, link: Option<Link>) -> io::Result<(Vec<Entry>, Vec<SaneRate>)> {
        let (question, offered) = (self.question, self.offered);
        let sane_rates = |targets: &[Share]| match self.closed_loop {
            Some(_) => Ok(Vec::new()),
            None => sane_rates(question, offered, targets),
        };
        let Some(mean) = offered.mean.filter(|_| question.asked() == Asked::Table) else {
            let target = question.loss.filter(|_| link.is_some_and(|it| question.is_too_slow(it)));
            return Ok((Vec::new(), sane_rates(target.as_slice())?));
        };
        let targets = table::targets(question, offered.arrivals.len());
        let sane_rates = sane_rates(&targets)?;
        let table = table::table(question, (&targets, mean, &sane_rates), |goals| {
            match self.closed_loop {
                Some(closed_loop) => closed_loop.least(goals),
                None => open_loop::least_links(offered, question.queue, goals, table::TOLERANCE),
            }
        })?;
        Ok((table, sane_rates))
    }

    /// They model the replay, which has only been asked for its loss if the closed loop answers.
    fn models(
        &self,
        (link, loss): (Link, Share),
        profile: &Profile,
        has_flows: bool,
    ) -> io::Result<Models> {
        let given = Question { loss: None, ..self.question.clone() };
        let given = given.rate(link.rate).buffer(link.buffer.unwrap_or_default());
        let question = if self.closed_loop.is_some() { &given } else { self.question };
        Models::of(question, (link, loss), profile, &self.offered.arrivals, has_flows)
    }

    fn headroom(
        &self,
        link: Option<Link>,
        growth: Option<&Growth>,
    ) -> io::Result<Option<Headroom>> {
        let link = link.filter(|_| self.question.asked() == Asked::Headroom);
        let Some((link, target)) = link.zip(self.question.loss) else { return Ok(None) };
        match self.closed_loop {
            Some(closed_loop) => closed_loop.headroom(link, target).map(Some),
            None => growth.map(|growth| headroom(growth, link, target)).transpose(),
        }
    }

    /// What senders that react do on `link`. For a table, it takes what is given, or half load.
    fn tcp(
        &self,
        closed_loop: &ClosedLoop,
        link: Option<Link>,
        table: &[Entry],
    ) -> io::Result<Option<Result<TcpSizing, NoAnswer>>> {
        let half_load = self.offered.mean.map(|mean| table::rate_at(0.5, mean));
        let Some(rate) = link.map(|it| it.rate).or(self.question.rate).or(half_load) else {
            return Ok(None);
        };
        let buffer = link.and_then(|it| it.buffer).or(self.question.buffer.map(|it| it.at(rate)));
        let sizing = closed_loop.sizing((rate, buffer), table, &self.offered.arrivals)?;
        Ok(Some(sizing.ok_or_else(|| closed_loop.too_slow(Link::unlimited(rate)))))
    }
}
