//! The analysis of a trace that is read to its end.

use std::{io::Write, time::Duration};

use super::{
    branch::Observer,
    inputs::{self, Inputs},
    merged::{self, Estimators},
    pieces::merge_pieces,
    plan::Plan,
};
use crate::{
    Warning,
    burst::{BurstLog, Finders},
    class::ClassTable,
    error::{Error, ErrorKind},
    estimate::{Snapshot, warning},
    flow::{Ending, Flow},
    packet::Label,
    saved::Archive,
    summary::{Collector, Settings, Summary},
    trace::{PacketReader, Trace},
    units::{ByteSize, Timestamp},
};

/// Does what `nilometer analyze` does, in bounded memory. The inputs may be saved summaries.
///
/// ```
/// use nilometer::{Settings, Trace};
///
/// let trace = Trace::new(["captures/web.pcap.zst"]);
/// let snapshot = nilometer::analyze(&trace, Settings::default().link_rate("50M".parse()?))?;
///
/// assert_eq!(snapshot.capture.packets, 327_388);
/// println!("no loss with {:?}", snapshot.buffer_for_no_loss());
/// println!("{}", serde_json::to_string(&snapshot)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If an input is missing or no capture, or the filter cannot be used. A file that is cut or
/// damaged gives a result, with a warning, unless it is a summary. Summaries must match in their
/// settings, and cannot serve what needs the packets.
pub fn analyze(trace: &Trace, settings: Settings) -> Result<Snapshot, Error> {
    let inputs = Inputs::of(trace)?;
    if inputs.has_summaries() {
        let archive = merge_whole(&inputs, settings, Summary::for_trace)?;
        return merged::snapshot(archive, settings, trace.threads);
    }
    let trace = inputs::listening(&inputs.captures);
    match in_pieces(&trace, settings)? {
        Some(snapshot) => Ok(snapshot),
        None => Ok(analyze_with::<(), ()>(&trace, settings, ())?.0),
    }
}

/// [`analyze`] with aligned bins, which also writes the summary to `out`.
pub(crate) fn analyze_and_save(
    trace: &Trace,
    settings: Settings,
    out: &mut impl Write,
) -> Result<Snapshot, Error> {
    let archive = save(trace, settings, out)?;
    merged::snapshot(archive.into_whole_trace(), settings, trace.threads)
}

/// Writes the summary of `trace` to `out`, and gives it back.
pub(crate) fn save(
    trace: &Trace,
    settings: Settings,
    out: &mut impl Write,
) -> Result<Archive, Error> {
    let inputs = Inputs::of(trace)?;
    let archive = if inputs.has_summaries() {
        merge_whole(&inputs, settings, Summary::for_piece)?
    } else {
        inputs::summarize(&inputs.captures, settings)?
    };
    archive.write(out)?;
    Ok(archive)
}

fn merge_whole(
    inputs: &Inputs,
    settings: Settings,
    blank: fn(Settings) -> Summary,
) -> Result<Archive, Error> {
    if !inputs.captures.selection.is_everything() {
        inputs.require_packets("--from or --to, in analyze,")?;
    }
    inputs.merge(settings, blank)
}

/// `None` if `trace` has to be read in one piece.
fn in_pieces(trace: &Trace, settings: Settings) -> Result<Option<Snapshot>, Error> {
    let table = ClassTable::new(&trace.classes, settings.link.is_some());
    let shows_classes = table.is_some();
    let mut estimators = Estimators::new(settings, shows_classes, trace.threads)?;
    let estimate = |merged: &mut Archive, placed| {
        merged.pieces.clear();
        estimators.push(placed)
    };
    let Some((archive, timeline)) = merge_pieces(
        (trace, trace.threads),
        (&Plan::for_piece(settings), table),
        Summary::for_trace,
        estimate,
    ) else {
        return Ok(None);
    };
    let input = archive.input(&timeline, shows_classes);
    Ok(Some(estimators.finish(archive, &input)?))
}

/// [`analyze`], under the eyes of `observer`.
pub(crate) fn analyze_with<L: Label, O: Observer<L>>(
    trace: &Trace,
    settings: Settings,
    observer: O,
) -> Result<(Snapshot, O), Error> {
    let (whole, classes) = Plan::full(settings).run(trace, observer, |_| ())?;
    let classes = classes.into_iter().map(|class| class.map(|it| it.result)).collect();
    Ok((Snapshot { classes, ..whole.result }, whole.observer))
}

/// Reads a piece of a longer trace into a summary that can merge with those of its neighbours.
///
/// It keeps the bins, so its memory grows with the length of the piece.
///
/// ```
/// use nilometer::{Settings, Trace, units::{Span, Timestamp}};
///
/// let (trace, settings) = (Trace::new(["captures/web.pcap.zst"]), Settings::default().aligned());
/// let whole = nilometer::analyze(&trace, settings)?;
///
/// let start = whole.capture.first_time.unwrap();
/// let [cut, end] = [100, 1000].map(|seconds| start + Span::from_secs(seconds));
/// let mut summary = nilometer::summarize(&trace.clone().during(start..cut), settings)?;
/// summary.merge(&nilometer::summarize(&trace.during(cut..end), settings)?)?;
///
/// assert_eq!(summary.snapshot().flows.total, whole.flows.total);
/// assert_eq!(summary.snapshot().hurst.bytes.h, whole.hurst.bytes.h);
/// # Ok::<(), nilometer::Error>(())
/// ```
///
/// # Errors
/// Those of [`analyze`], and if `trace` is divided into classes, which a summary does not hold.
pub fn summarize(trace: &Trace, settings: Settings) -> Result<Summary, Error> {
    if trace.classes.is_given() {
        return Err(Error::new(ErrorKind::Usage, "a summary cannot be divided into classes"));
    }
    let mut collector = Collector::for_piece(settings.aligned());
    let (mut reader, mut more) = (PacketReader::open(trace, settings.max_gap, None)?, true);
    let mut finders =
        Finders::new(BurstLog::for_piece(settings.for_bursts())).filtered(trace.filter.is_some());
    while more {
        reader.receive(Duration::MAX)?;
        finders.note(reader.take_headers());
        more = reader.sort(&mut |packets| {
            collector.push(packets, |_, _| ());
            finders.push(packets);
        })?;
    }
    collector.summary.bursts = finders.finish().whole;
    collector.summary.input = reader.take_stats();
    Ok(collector.finish_piece())
}

/// The start and the size of each flow that has a time.
type FlowArrivals = Vec<(Timestamp, ByteSize)>;

impl Observer<()> for FlowArrivals {
    type ForClass = ();

    fn for_class(&self) {}

    fn flow(&mut self, flow: &Flow<()>, _: Ending) {
        self.extend(flow.times().map(|(start, _)| (start, ByteSize(flow.bytes))));
    }
}

/// The flows of `trace`, sorted, and the warnings that concern them.
pub(crate) fn flow_arrivals(
    trace: &Trace,
    settings: Settings,
) -> Result<(FlowArrivals, Vec<Warning>), Error> {
    let (whole, _) = Plan::full(settings).run(trace, FlowArrivals::new(), |_| ())?;
    let (mut flows, summary) = (whole.observer, whole.summary);
    flows.sort_unstable();
    Ok((flows, [warning::of_input(&summary), warning::of_flows(&summary)].concat()))
}
