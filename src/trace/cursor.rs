//! One open input, read as packets.

use super::{
    description::Trace,
    stats::{DamageWarning, InputStats},
};
use crate::{
    Warning,
    capture::{Damage, FilterError, Frame, Reader},
    class::{ClassTable, Classifier},
    error::{Error, ErrorKind},
    input::{Input, Mapped, ReadAhead},
    packet::{Decoder, FrameFilter, HeaderLog, Label, Packet, PacketFlags},
    repair::{FrameRepair, InputHistory, Sightings},
};

/// What the cursors of one trace share.
pub(super) struct Context {
    pub(super) trace: Trace,
    repair: FrameRepair,
    decoder: Decoder,
    filter: Option<FrameFilter>,
    classifier: Option<Classifier>,
    pub(super) headers: HeaderLog,
    pub(super) stats: InputStats,
}

impl Context {
    pub(super) fn new(trace: Trace, classes: Option<ClassTable>) -> Result<Self, Error> {
        let filter = trace.filter.as_deref().map(|it| FrameFilter::new(it, trace.repairs.decap));
        let (filter, repair) = (filter.transpose()?, FrameRepair::new(trace.repairs));
        let (decoder, classifier) = (Decoder::default(), classes.map(Classifier::new));
        let (headers, stats) = Default::default();
        Ok(Self { trace, repair, decoder, filter, classifier, headers, stats })
    }
}

impl From<FilterError> for Error {
    fn from(error: FilterError) -> Self {
        let is_missing = matches!(error, FilterError::Library(_));
        let missing = ErrorKind::System(std::io::ErrorKind::NotFound);
        Self::new(if is_missing { missing } else { ErrorKind::Usage }, error)
    }
}

pub(super) struct Cursor {
    input: Input,
    /// `None` at the end, which frees the file's descriptor.
    reader: Option<Reader>,
    /// How many drops of the reader have been counted.
    dropped: u64,
    pub(super) sightings: Sightings,
    history: InputHistory,
}

impl Cursor {
    pub(super) fn open(input: &Input, context: &mut Context) -> Result<Self, Error> {
        let Trace { inputs, text, threads, slices, bytes_read, left_out, .. } = &context.trace;
        if let Some(cause) = left_out {
            context.stats.damage.push(Warning::new(&DamageWarning::Skipped(input, cause)));
            return Ok(Self::new(input, None));
        }
        let failure = |cause: &dyn std::error::Error| {
            Error::new(ErrorKind::Input, format!("{input}: {cause}"))
        };
        let stream = input.open(bytes_read).map_err(|cause| failure(&cause))?;
        let compressed = stream.compression().is_some();
        let reader = if compressed && *threads > 1 && !input.is_pipe() {
            Reader::open(ReadAhead::new(stream)?, compressed, text)
        } else {
            Reader::open(stream, compressed, text)
        };
        let mut reader = match reader {
            Ok(reader) => Some(reader),
            // A rotation that was stopped leaves its last file like this.
            Err(cause) if cause.is_cut() && inputs.len() != 1 => {
                context.stats.damage.push(Warning::new(&DamageWarning::Skipped(input, &cause)));
                None
            }
            Err(cause) => return Err(failure(&cause)),
        };
        if let Some((reader, (_, slice))) =
            reader.as_mut().zip(slices.iter().find(|it| it.0 == *input))
        {
            let unmapped = || Error::new(ErrorKind::Input, format!("{input}: it cannot be mapped"));
            reader.switch_to(Mapped::for_slice(input, bytes_read).ok_or_else(unmapped)?);
            reader.confine(slice).map_err(|cause| failure(&cause))?;
        } else if let Some(reader) = reader.as_mut().filter(|_| !compressed)
            && let Some(mapped) = Mapped::open(input, bytes_read)
        {
            reader.switch_to(mapped);
        }
        reader.iter_mut().filter(|_| input.is_pipe()).for_each(Reader::expect_stalls);
        Ok(Self::new(input, reader))
    }

    fn new(input: &Input, reader: Option<Reader>) -> Self {
        let (sightings, history) = Default::default();
        Self { input: input.clone(), reader, dropped: 0, sightings, history }
    }

    pub(super) fn is_done(&self) -> bool {
        self.reader.is_none()
    }

    /// Adds what one read brings to `packets`: at least one packet, unless the input ends first.
    pub(super) fn read<L: Label>(
        &mut self,
        packets: &mut Vec<Packet<L>>,
        context: &mut Context,
    ) -> Result<(), Error> {
        let Context { trace, repair, decoder, filter, classifier, headers, stats } = context;
        let is_plain = filter.is_none() && !trace.keeps_frames;
        let before = packets.len();
        while let Some(reader) = self.reader.as_mut().filter(|_| packets.len() == before) {
            let mut failure = None;
            classifier.take_if(|classifier| classifier.is_idle());
            let history = &mut self.history;
            // Each arm compiles to a loop of its own, which holds only what it needs.
            let more = self.sightings.during(packets, |sightings, packets| {
                match &mut *classifier {
                    None if is_plain && sightings.notes_all() => step(
                        reader,
                        repair,
                        history,
                        #[inline(always)]
                        |frame| {
                            sightings.note_and_decode(decoder, frame, packets);
                            headers.note_addresses(frame, packets);
                        },
                    ),
                    None if is_plain => step(
                        reader,
                        repair,
                        history,
                        #[inline(always)]
                        |frame| {
                            sightings.decode(decoder, frame, packets);
                            headers.note_addresses(frame, packets);
                        },
                    ),
                    Some(classifier) if is_plain => step(
                        reader,
                        repair,
                        history,
                        #[inline(always)]
                        |frame| {
                            sightings.decode(decoder, frame, packets);
                            headers.note_addresses(frame, packets);
                            if let Some(packet) = packets.last_mut() {
                                classifier.classify(frame, packet);
                            }
                        },
                    ),
                    classifier => step(reader, repair, history, |frame| {
                        sightings.decode(decoder, frame, packets);
                        let Some(packet) = packets.last_mut().filter(|_| failure.is_none()) else {
                            return;
                        };
                        let verdict = filter.as_mut().map_or(Ok(true), |it| it.accepts(frame));
                        if verdict.map_err(|error| failure = Some(error)) != Ok(true) {
                            // It is only flagged, as `--from` counts from the first packet of all.
                            packet.flags = packet.flags.with(PacketFlags::UNWANTED);
                            return;
                        }
                        classifier.iter_mut().for_each(|it| it.classify(frame, packet));
                        headers.note_addresses(frame, packets);
                        if trace.keeps_frames {
                            headers.note_frame(frame);
                        }
                    }),
                }
            });
            failure.map_or(Ok(()), Err)?;
            stats.frames.merge(&repair.take_stats());
            if let Some(packet) = packets[before..].last_mut().filter(|_| reader.has_restarted()) {
                packet.flags = packet.flags.with(PacketFlags::RESUMES);
            }
            let dropped = reader.dropped();
            stats.dropped = stats.dropped.saturating_add(dropped - self.dropped);
            self.dropped = dropped;
            stats.wrong_units = stats.wrong_units.or(reader.wrong_units());
            if let Err(damage) = &more {
                stats.damage.push(Warning::new(&DamageWarning::ReadInPart(&self.input, damage)));
            }
            if !more.is_ok_and(|more| more) {
                self.reader = None;
            }
        }
        Ok(())
    }
}

/// [`Reader::step`], with the frames repaired.
#[inline(always)]
fn step(
    reader: &mut Reader,
    repair: &mut FrameRepair,
    history: &mut InputHistory,
    mut visit: impl FnMut(&Frame),
) -> Result<bool, Damage> {
    reader.step(
        #[inline(always)]
        |frame| repair.apply(frame, history, &mut visit),
    )
}
