//! Which packets to read, and how.

use std::{net::IpAddr, num::NonZero, ops::Range, path::PathBuf, thread};

use super::selection::{Moment, Selection};
use crate::{
    capture::Slice,
    class::{ClassBy, ClassRule, Prefix},
    input::{ByteCounter, Input},
    repair::RepairOptions,
    runtime::Interrupt,
    text_input::TraceOptions,
    units::Timestamp,
};

/// A smaller slice takes longer to start and to merge than it saves.
const MIN_SLICE_BYTES: u64 = 32 << 20;

/// The packets of some capture files, as one sequence in time. No file is opened until it is used.
#[derive(Clone, Debug)]
#[must_use]
pub struct Trace {
    pub(crate) inputs: Vec<Input>,
    pub(crate) repairs: RepairOptions,
    pub(crate) filter: Option<String>,
    pub(crate) selection: Selection,
    pub(crate) classes: ClassRule,
    pub(crate) dedup: bool,
    /// Whether the headers of frames are kept for a while, for bursts to be saved.
    pub(crate) keeps_frames: bool,
    pub(crate) text: TraceOptions,
    pub(crate) threads: usize,
    /// Those inputs of which only a part is to be read.
    pub(crate) slices: Vec<(Input, Slice)>,
    /// The least of a file that is worth a piece of its own.
    pub(crate) min_slice_bytes: u64,
    /// Whether to note what tells a hole before or after it, even if it is only one file.
    pub(crate) measures_silences: bool,
    /// Why its inputs are left out unread, with a warning.
    pub(crate) left_out: Option<String>,
    pub(crate) bytes_read: ByteCounter,
    /// Listened to once the inputs are open.
    pub(crate) interrupt: Interrupt,
}

impl Trace {
    /// All packets of captures or text files, compressed or not, in any order.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self::of_inputs(paths.into_iter().map(|path| Input::File(path.into())).collect())
    }

    pub(crate) fn of_inputs(inputs: Vec<Input>) -> Self {
        Self {
            inputs,
            repairs: RepairOptions::default(),
            filter: None,
            selection: Selection::default(),
            classes: ClassRule::default(),
            dedup: false,
            keeps_frames: false,
            text: TraceOptions::default(),
            threads: thread::available_parallelism().map_or(1, NonZero::get),
            slices: Vec::new(),
            min_slice_bytes: MIN_SLICE_BYTES,
            measures_silences: false,
            left_out: None,
            bytes_read: ByteCounter::default(),
            interrupt: Interrupt::Never,
        }
    }

    /// The frames inside tunnels and remote mirrors, in place of their wrappers.
    pub fn decap(self) -> Self {
        Self { repairs: RepairOptions { decap: true, ..self.repairs }, ..self }
    }

    /// With the times that a switch wrote into the frames, and without the bytes that those take.
    pub fn hardware_time(self) -> Self {
        Self { repairs: RepairOptions { hardware_time: true, ..self.repairs }, ..self }
    }

    /// Only the packets that match `expression`, in tcpdump's syntax. This needs libpcap.
    pub fn filter(self, expression: impl Into<String>) -> Self {
        Self { filter: Some(expression.into()), ..self }
    }

    /// Only the packets whose time lies in `period`.
    pub fn during(self, period: Range<Timestamp>) -> Self {
        let [from, to] = [period.start, period.end].map(|time| Some(Moment::At(time)));
        Self { selection: Selection::new(from, to), ..self }
    }

    /// Also gives the result for each class of the traffic.
    pub fn by(mut self, by: ClassBy) -> Self {
        self.classes.by = Some(by);
        self
    }

    /// Adds a network to those whose packets have the direction `out`. If traffic is divided by
    /// prefix, these networks are the classes.
    pub fn local(mut self, address: IpAddr, prefix_length: u8) -> Self {
        self.classes.local.push(Prefix::of(address, prefix_length));
        self
    }

    /// Without the further copies of a packet that was captured more than once, as by a mirror
    /// port or in files that overlap. Retransmissions and duplicate ACKs stay.
    pub fn dedup(self) -> Self {
        Self { dedup: true, ..self }
    }

    /// How many cores to plan for. The default is all, and the result is always the same.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: count.max(1), ..self }
    }

    /// Whether an input can be read only once, and may block.
    pub(crate) fn has_pipe(&self) -> bool {
        self.inputs.iter().any(Input::is_pipe)
    }
}
