//! Records a trace, and puts the question to the whole and to each class.

use super::{
    case::{Context, answer},
    closed_loop::MAX_UNASKED_PACKETS,
    question::Question,
    recording::Recording,
    result::Sizing,
    saved, table,
    trade::{Known, Trade},
};
use crate::{
    analysis::{Inputs, Plan},
    demand::{Demand, DemandReader, Reason},
    error::{Error, ErrorKind},
    runtime::join,
    summary::Settings,
    trace::Trace,
    units::ByteSize,
};

/// Does what `nilometer size` does: replays `trace` through a queue to answer `question`.
///
/// Of `settings`, the bin and the longest gap apply. Packets wait in a temporary file, at 16 bytes
/// each. Of saved summaries, the bins are replayed.
///
/// ```
/// use nilometer::{Question, Settings, Trace};
///
/// let question = Question::default().rate("20M".parse()?).loss(0.001);
/// let sizing = nilometer::size(&Trace::new(["captures/web.pcap.zst"]), Settings::default(), &question)?;
///
/// assert!(sizing.loss() <= Some(0.001));
/// println!("a buffer of {}", sizing.buffer.unwrap());
/// println!("{}", serde_json::to_string(&sizing)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// Those of [`analyze`](crate::analyze), and if a value of the question is out of range, no link
/// is enough (for the worse direction, if there are two), TCP is asked about and the trace shows
/// none, or the temporary file cannot be written.
pub fn size(trace: &Trace, settings: Settings, question: &Question) -> Result<Sizing, Error> {
    question.validate()?;
    let settings = Settings { link: None, ..settings };
    let max_packets = if question.tcp.is_some() { u64::MAX } else { MAX_UNASKED_PACKETS };
    let mut reader = DemandReader::new(settings.max_gap, question.round_trip, max_packets);
    let recording = Recording::new(question);
    let inputs = Inputs::of(trace)?;
    let ((mut whole, classes), bins) = if inputs.has_summaries() {
        saved::record(&inputs, settings, question, recording)
            .map(|(all, bins)| (all, Some(bins)))?
    } else {
        (Plan::for_sizing(settings).run(&inputs.captures, recording, |it| reader.push(it))?, None)
    };
    let demand = reader.finish()?;
    if question.tcp.is_some() {
        require_connections(&demand)?;
    }
    let names = whole.observer.names.take().map(|names| names.spool).unwrap_or_default();
    let context = Context { question, demand: &demand, names: names.all(), threads: trace.threads };
    let answer = |traffic, class| {
        answer(&context, traffic, class)
            .map(|it| bins.into_iter().fold(it, |it, bins| bins.qualify(it)))
    };
    let of_classes = || {
        classes.iter().map(|it| answer(&it.result, it.result.observer.class)).collect::<Vec<_>>()
    };
    let (sizing, answers) = join(trace.threads, || answer(&whole, None), of_classes);

    let mut sizing = sizing?;
    let mut recordings = Vec::new();
    for (class, answer) in classes.into_iter().zip(answers) {
        let (name, answer) = (class.name.clone(), answer?);
        sizing.classes.push(class.map(|traffic| {
            recordings.push((name, traffic.observer));
            answer
        }));
    }
    let refusal = match sizing.worse_direction() {
        Some(worse) => {
            worse.result.no_answer.map(|why| format!("in the direction `{}`, {why}", worse.name))
        }
        None => sizing.no_answer.filter(|_| sizing.classes.len() < 2).map(|why| why.to_string()),
    };
    if let Some(message) = refusal {
        return Err(Error::new(ErrorKind::NoAnswer, message));
    }
    let worse = sizing.worse_direction().and_then(|worse| {
        let (_, recording) = recordings.iter().find(|it| it.0 == worse.name)?;
        Some((&worse.result, (recording, recording.class)))
    });
    let (lead, traffic) = worse.unwrap_or((&sizing, (&whole.observer, None)));
    sizing.trade =
        known(lead, question).map(|known| Trade::of(&context, traffic, &known)).transpose()?;
    Ok(sizing)
}

/// `None` unless a page is wanted. A table's is about half load, and a round buffer for it.
fn known<'a>(sizing: &'a Sizing, question: &Question) -> Option<Known<'a>> {
    let (curves, mean, tcp) = (sizing.curves.as_ref()?, sizing.mean?, sizing.tcp.as_ref());
    let rate = sizing.rate.or(tcp.map(|it| it.at.rate)).or(question.rate);
    let rate = rate.unwrap_or(table::rate_at(0.5, mean));
    let losses = &curves.loss_by_buffer.replay;
    let meeting = losses.iter().find(|it| it.1 <= curves.target).or(losses.last());
    let buffer = (sizing.buffer.or(tcp.map(|it| it.at.buffer)))
        .or(question.buffer.map(|buffer| buffer.at(rate)))
        .or(meeting.map(|it| ByteSize(it.0.0.next_power_of_two())));
    Some(Known { mean, rate, buffer, tcp })
}

fn require_connections(demand: &Demand) -> Result<(), Error> {
    let why = match demand.obstacle() {
        None if demand.is_whole() => return Ok(()),
        None => "has over 4 billion packets; take a part with --from and --to",
        Some(Reason::NoRoundTrip) => "shows no round-trip time; give one with --rtt",
        Some(Reason::Implausible | Reason::MostlyMissed) => {
            "holds far less than its sequence numbers span"
        }
        Some(Reason::NoData) => "has no TCP connection that carries data",
        Some(_) => {
            "has no TCP sequence numbers: it is a text trace, is cut before them, or holds no TCP"
        }
    };
    let message =
        format!("--tcp cannot be used, as the trace {why}. Without it, size replays the packets");
    Err(Error::new(ErrorKind::Input, message))
}
