//! Cuts a trace into pieces that can be read at once: its files, and slices of the large ones.

use super::{description::Trace, merge};
use crate::{
    capture::{Reader, Slice},
    input::{ByteCounter, Input, Mapped},
    repair::RepairOptions,
    runtime::map_in_parallel,
    units::Timestamp,
};

/// Enough for some offloaded frames, or for thousands of headers.
const MAX_PROBE_LEN: u64 = 512 << 10;

impl Trace {
    /// Enough to keep so many `cores` busy, in the order of time. `None` if it is better read in one
    /// piece, or can only be.
    pub(crate) fn pieces(&self, cores: usize) -> Option<Vec<Self>> {
        // These carry what they have seen from each packet to the next.
        let remembers = self.dedup
            || self.keeps_frames
            || !self.selection.is_everything()
            || self.repairs != RepairOptions::default();
        let bytes = self.inputs.iter().map(Input::size).sum::<Option<u64>>()?;
        // A saved summary tells each of its files, however small, from the same one elsewhere.
        let is_small = bytes < self.min_slice_bytes / 4 && !self.measures_silences;
        if remembers || cores == 1 || is_small || bytes == 0 {
            return None;
        }
        // Each cut costs time, so slices are large, and each core gets as many as the others.
        let rounds = bytes.div_ceil(cores as u64 * 16 * self.min_slice_bytes);
        let slice_bytes = self.min_slice_bytes.max(bytes / (cores as u64 * rounds));
        // The pipeline keeps two cores busy with less work, and in half the memory.
        let may_slice = cores > 2;
        let measures_silences = self.measures_silences || self.inputs.len() > 1;
        let blank = Self { inputs: Vec::new(), threads: 1, measures_silences, ..self.clone() };
        let cut = |input: &Input| {
            let start = merge::start_time(&blank, input).ok()?;
            Some((
                start,
                input.clone(),
                start
                    .filter(|_| may_slice)
                    .and_then(|start| self.slices_of(input, start, slice_bytes)),
            ))
        };
        let files = map_in_parallel(self.threads, &self.inputs, cut);
        let mut files = files.into_iter().collect::<Option<Vec<_>>>()?;
        files.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));

        let (mut starts, mut pieces, mut inputs) = (Vec::new(), Vec::new(), Vec::new());
        for (start, input, slices) in files {
            // Files without a packet sort first, and go with the next.
            inputs.push(input.clone());
            let whole = start.map(|start| (start, None)).filter(|_| slices.is_none());
            let sliced = slices.into_iter().flatten().map(|(start, slice)| (start, Some(slice)));
            for (start, slice) in sliced.chain(whole) {
                let slices = Vec::from_iter(slice.map(|slice| (input.clone(), slice)));
                let inputs = if inputs.is_empty() {
                    vec![input.clone()]
                } else {
                    std::mem::take(&mut inputs)
                };
                starts.push(start);
                pieces.push(Self { inputs, slices, ..blank.clone() });
            }
        }
        (pieces.len() > 1 && starts.is_sorted_by(|a, b| a < b)).then_some(pieces)
    }

    /// Those of a file that starts at `start`, each with about its own start.
    fn slices_of(
        &self,
        input: &Input,
        start: Timestamp,
        slice_bytes: u64,
    ) -> Option<Vec<(Timestamp, Slice)>> {
        let len = input.size()?;
        let count = Some((len + slice_bytes / 2) / slice_bytes).filter(|&count| count > 1)?;
        let counter = ByteCounter::default();
        let stream = input.open(&counter).ok().filter(|stream| stream.compression().is_none())?;
        let mut reader = Reader::open(stream, false, &self.text).ok()?;
        reader.switch_to(Mapped::for_slice(input, &counter)?);
        let probe_len = MAX_PROBE_LEN.min(slice_bytes / 2) as usize;
        reader.slices(start, (1..count).map(|number| len / count * number), probe_len)
    }

    /// Consecutive `pieces` as one.
    pub(crate) fn joined(pieces: &[Self]) -> Self {
        let mut all = pieces[0].clone();
        for piece in &pieces[1..] {
            if let Some((last, next)) = all.slices.last_mut().zip(piece.slices.first())
                && !piece.begins_file()
            {
                last.1.bytes.end = next.1.bytes.end;
            } else {
                all.inputs.extend_from_slice(&piece.inputs);
                all.slices.extend_from_slice(&piece.slices);
            }
        }
        all
    }

    pub(crate) fn begins_file(&self) -> bool {
        self.slices.iter().all(|(_, slice)| slice.begins_file())
    }

    pub(crate) fn ends_file(&self) -> bool {
        self.slices.iter().all(|(_, slice)| slice.ends_file())
    }
}
