//! Tells saved summaries from captures, and turns either into one summary.

use super::{piece::read_piece, pieces::merge_pieces, plan::Plan};
use crate::{
    class::{ClassRule, ClassTable},
    error::{Error, ErrorKind},
    input::Input,
    repair::RepairOptions,
    runtime::{Cancel, Interrupt, map_in_parallel},
    saved::{Archive, Scratch, SummaryFile, gather},
    stored::SUMMARY_MAGIC,
    summary::{Settings, Summary},
    trace::{Selection, Trace},
};

/// A summary lists its pieces, so the cuts must not follow the machine that saves it.
const CORES_FOR_SAVING: usize = 8;

pub(crate) struct Inputs {
    /// With only the inputs that hold packets.
    pub(crate) captures: Trace,
    summaries: Vec<Input>,
}

impl Inputs {
    pub(crate) fn of(trace: &Trace) -> Result<Self, Error> {
        let look = |input: &Input| {
            let mut input = input.clone();
            let is_summary = input.begins_with(&SUMMARY_MAGIC, &trace.bytes_read);
            let failure = |cause| Error::new(ErrorKind::Input, format!("{input}: {cause}"));
            Ok((is_summary.map_err(failure)?, input))
        };
        // Pipes are opened in their order, as one program may be writing to them in turn.
        let threads = if trace.has_pipe() { 1 } else { trace.threads };
        let all = map_in_parallel(threads, &trace.inputs, look)
            .into_iter()
            .collect::<Result<Vec<_>, Error>>()?;
        let [summaries, inputs] = [true, false]
            .map(|kind| all.iter().filter(|it| it.0 == kind).map(|it| it.1.clone()).collect());
        Ok(Self { captures: Trace { inputs, ..trace.clone() }, summaries })
    }

    pub(crate) fn has_summaries(&self) -> bool {
        !self.summaries.is_empty()
    }

    /// Fails if there are summaries, as they cannot serve `flag`.
    pub(crate) fn require_packets(&self, flag: &str) -> Result<(), Error> {
        let Some(summary) = self.summaries.first() else { return Ok(()) };
        let message = format!(
            "{flag} needs the packets, and {summary} is a saved summary; give it the captures"
        );
        Err(Error::new(ErrorKind::Usage, message))
    }

    /// The summaries merged, with any captures beside them. `blank` is as for [`gather`].
    pub(crate) fn merge(
        &self,
        settings: Settings,
        blank: fn(Settings) -> Summary,
    ) -> Result<Archive, Error> {
        let trace = &self.captures;
        let flags = [
            ("--filter", trace.filter.is_some()),
            ("--dedup", trace.dedup),
            ("--save-bursts", trace.keeps_frames),
            ("--decap or --hardware-time", trace.repairs != RepairOptions::default()),
        ];
        flags.iter().filter(|flag| flag.1).try_for_each(|flag| self.require_packets(flag.0))?;
        let (mut scratch, cancel) = (Scratch::default(), trace.interrupt.as_cancel());
        let open = |input| SummaryFile::open(input, &mut scratch, (&trace.bytes_read, &cancel));
        let mut files = self.summaries.iter().map(open).collect::<Result<Vec<_>, _>>()?;
        let (saved, classes) = (files[0].settings, files[0].table.rule.clone());
        check_flags(&settings, &trace.classes.normalized(), &files[0])?;
        for input in &trace.inputs {
            let (inputs, classes) = (vec![input.clone()], classes.clone());
            // Ctrl-C has no result to give before the summaries are merged.
            let (selection, interrupt) = (Selection::default(), cancel.interrupt());
            let capture = Trace { inputs, selection, classes, interrupt, ..trace.clone() };
            files.push(SummaryFile::kept(
                input.to_string(),
                &summarize(&capture, saved)?,
                &mut scratch,
            )?);
        }
        gather(files, blank)
    }
}

fn check_flags(settings: &Settings, classes: &ClassRule, file: &SummaryFile) -> Result<(), Error> {
    let rules = [classes, &file.table.rule];
    let of_rules =
        (classes.is_given() && rules[0] != rules[1]).then(|| rules.map(ToString::to_string));
    let Some([asked, saved]) = settings.conflict_with(&file.settings).or(of_rules) else {
        return Ok(());
    };
    let message = format!(
        "{} was saved with {saved}, so {asked} needs the packets; leave it out, or save anew",
        file.name()
    );
    Err(Error::new(ErrorKind::Usage, message))
}

/// The captures of `trace`, as a summary to save.
pub(super) fn summarize(trace: &Trace, settings: Settings) -> Result<Archive, Error> {
    let trace = Trace { measures_silences: true, ..listening(trace) };
    let (plan, mut scratch) = (Plan::for_saving(settings, &trace.classes), Scratch::default());
    let keep = |merged: &mut Archive, _| {
        merged.pieces.last_mut().map_or(Ok(()), |it| it.move_to(&mut scratch))
    };
    let table = || Some(ClassTable::for_saving(&trace.classes));
    match merge_pieces((&trace, CORES_FOR_SAVING), (&plan, table()), Summary::for_piece, keep) {
        Some((archive, _)) => Ok(archive),
        None => read_piece(&trace, &plan, table(), &Cancel::default()),
    }
}

/// `trace`, fit to be opened more than once. A pipe is not, and may block before it is open.
pub(super) fn listening(trace: &Trace) -> Trace {
    let listen = || Interrupt::Channel(trace.interrupt.listen());
    Trace {
        interrupt: if trace.has_pipe() { trace.interrupt.clone() } else { listen() },
        ..trace.clone()
    }
}
