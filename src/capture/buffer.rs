//! A window over a stream, in which a whole record can be looked at in place.

use std::{
    io::{self, Read},
    ops::Range,
    time::Duration,
};

use crate::{
    input::{Mapped, Pipe},
    runtime::prefetch,
};

/// Large enough to make system calls rare, and small enough to stay in a core's cache.
const READ_LEN: usize = 64 << 10;
/// A mapped file needs no system calls, so its steps are shorter, to keep their packets in cache.
const MAPPED_LEN: usize = 24 << 10;
/// The first read is short, as many files are opened only to learn when they start.
const FIRST_READ_LEN: usize = 4 << 10;

/// Starts loading into the cache the bytes that a parser of a mapped file will soon reach.
#[inline(always)]
pub(super) fn prefetch_ahead(bytes: &[u8]) {
    prefetch(bytes.as_ptr().wrapping_add(4096));
}

/// What came of looking ahead.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ahead {
    Ready,
    /// A pipe has been quiet for too long.
    Paused,
    /// The stream ends, or fails, before that.
    Ended,
}

pub(super) struct Buffer {
    source: Pipe,
    /// Whether the source can stall. A file is waited for, however slow it is.
    pub(super) may_stall: bool,
    /// An error that was met ahead, and is due once the bytes before it are read.
    error: Option<io::Error>,
    bytes: Vec<u8>,
    /// The same file, mapped. If it is set, it is used in place of `source` and `bytes`.
    mapped: Option<Mapped>,
    start: usize,
    end: usize,
    /// The place in the stream of the first unread byte.
    pub(super) offset: u64,
}

impl Buffer {
    pub(super) fn new(source: impl Read + Send + 'static) -> Self {
        Self {
            source: Pipe::new(source),
            may_stall: false,
            error: None,
            bytes: Vec::new(),
            mapped: None,
            start: 0,
            end: 0,
            offset: 0,
        }
    }

    pub(super) fn unread(&self) -> &[u8] {
        match &self.mapped {
            Some(mapped) => &mapped.bytes_from(self.offset)[..self.end - self.start],
            None => &self.bytes[self.start..self.end],
        }
    }

    pub(super) fn switch_to(&mut self, mapped: Mapped) {
        (self.mapped, self.start, self.end) = (Some(mapped), 0, 0);
    }

    /// Skips to the bytes in `range` of a mapped file, unless it is within them already.
    pub(super) fn confine(&mut self, range: Range<u64>) -> io::Result<()> {
        (self.offset, self.start, self.end) = (self.offset.max(range.start), 0, 0);
        self.mapped.as_mut().map_or(Ok(()), |mapped| mapped.confine(self.offset..range.end))
    }

    /// Fails if a mapped file shrank or could not be read, which otherwise looks like damage.
    pub(super) fn check(&self) -> io::Result<()> {
        self.mapped.as_ref().map_or(Ok(()), Mapped::check)
    }

    pub(super) fn consume(&mut self, count: usize) {
        self.start += count;
        self.offset += count as u64;
    }

    /// Reads until `needed` bytes are unread, and never waits for more. False if the stream ends.
    pub(super) fn fill(&mut self, needed: usize) -> io::Result<bool> {
        if self.unread().len() >= needed {
            return Ok(true);
        }
        self.error.take().map_or(Ok(()), Err)?;
        if let Some(mapped) = &mut self.mapped {
            (self.start, self.end) = (0, mapped.map_range(self.offset, needed + MAPPED_LEN)?);
            return if self.end >= needed { Ok(true) } else { self.check().map(|()| false) };
        }
        self.bytes.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        let read_len = (self.offset as usize + self.end).clamp(FIRST_READ_LEN, READ_LEN);
        if self.bytes.len() < needed + read_len {
            self.bytes.resize(needed + read_len, 0);
        }
        while self.end < needed {
            match self.source.read(&mut self.bytes[self.end..needed + read_len]) {
                Ok(0) => return Ok(false),
                Ok(count) => self.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(true)
    }

    /// Like [`Self::fill`], but it gives up on a pipe that is quiet for `patience`.
    pub(super) fn look_ahead(&mut self, needed: usize, patience: Option<Duration>) -> Ahead {
        let patience = patience.filter(|_| self.may_stall);
        while self.unread().len() < needed {
            if self.error.is_none() && patience.is_some_and(|it| !self.source.is_ready_within(it)) {
                return Ahead::Paused;
            }
            match self.fill(if patience.is_some() { self.unread().len() + 1 } else { needed }) {
                Ok(true) => {}
                ended => {
                    self.error = ended.err();
                    return Ahead::Ended;
                }
            }
        }
        Ahead::Ready
    }

    /// The rest of the stream, from the first unread byte.
    pub(super) fn into_stream(mut self) -> io::Result<impl Read + Send + 'static> {
        self.error.take().map_or(Ok(()), Err)?;
        Ok(io::Cursor::new(self.unread().to_vec()).chain(self.source))
    }
}
