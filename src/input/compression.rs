//! The compression formats, told by their magic bytes and read through all their members.

use std::{
    fmt,
    io::{self, BufRead, BufReader, Read},
};

use super::lz4;

/// The most that a header can make a decompressor hold, as a power of two: 256 MiB, twice what
/// `zstd --long` and four times what `xz -9` ask for.
const WINDOW_LOG_LIMIT: u32 = 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
}

impl Compression {
    pub(super) const MAGIC_LEN: u64 = 6;

    pub(super) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is a skippable frame, which pzstd writes first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            [0x04, 0x22, 0x4d, 0x18, ..] | [0x02, 0x21, 0x4c, 0x18, ..] => Some(Self::Lz4),
            _ => None,
        }
    }

    pub(super) fn decoder(
        self,
        raw: impl Read + Send + 'static,
    ) -> io::Result<Box<dyn Read + Send>> {
        let raw = BufReader::with_capacity(128 << 10, raw);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(raw)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(raw)?;
                decoder.window_log_max(WINDOW_LOG_LIMIT)?;
                Box::new(decoder)
            }
            Self::Xz => {
                let limit_kib = (1 << (WINDOW_LOG_LIMIT - 10)) + 1024;
                let decoder = lzma_rust2::XzReader::new_mem_limit(raw, true, limit_kib);
                Box::new(SmallReads(BufReader::with_capacity(4 << 10, decoder)))
            }
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(raw)),
            Self::Lz4 => Box::new(lz4::Frames::new(raw)),
        })
    }

    /// Rewords a decoder's error for someone who did not ask for a decoder.
    pub(super) fn explain(self, error: io::Error) -> io::Error {
        let message = match error.kind() {
            _ if error.raw_os_error().is_some() => return error,
            io::ErrorKind::UnexpectedEof => format!("the {self} data is cut short"),
            _ if error.to_string().contains("mem") => format!(
                "the {self} data needs a window above the limit of {} MiB; decompress it into a pipe",
                1 << (WINDOW_LOG_LIMIT - 20)
            ),
            _ => format!("the {self} data is damaged ({error})"),
        };
        io::Error::new(error.kind(), message)
    }
}

/// The xz decoder loses all that a failing read had decoded, so it is only ever asked for little.
struct SmallReads<R>(BufReader<R>);

impl<R: Read> Read for SmallReads<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.fill_buf()?.read(buffer)?;
        self.0.consume(count);
        Ok(count)
    }
}

impl fmt::Display for Compression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
        })
    }
}
