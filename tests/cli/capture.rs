//! Builds captures byte by byte, from the formats' specifications.

use std::{fs, io::Write, path::Path};

use assert_cmd::Command;
use etherparse::PacketBuilder;
use serde_json::Value;
use tempfile::TempDir;

use crate::run::{Outcome, nilometer};

pub(crate) const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/captures/web.pcap.zst");
/// In microseconds. Records count from here.
pub(crate) const START: i64 = 1_700_000_000 * SECOND;
pub(crate) const SECOND: i64 = 1_000_000;

pub(crate) const FIN: u8 = 0x01;
pub(crate) const SYN: u8 = 0x02;
pub(crate) const RST: u8 = 0x04;
pub(crate) const ACK: u8 = 0x10;

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) micros: i64,
    pub(crate) length: u32,
    pub(crate) data: Vec<u8>,
}

/// A TCP segment from the client's `port` to the server, or back for a negative one.
pub(crate) fn segment(micros: i64, port: i32, flags: u8, length: u32) -> Record {
    let mut ends = [(1, port.unsigned_abs() as u16), (2, 80)];
    ends.rotate_left(usize::from(port < 0));
    let [(from, from_port), (to, to_port)] = ends;
    let mut data = Vec::new();
    PacketBuilder::ethernet2([2, 0, 0, 0, 0, from], [2, 0, 0, 0, 0, to])
        .ipv4([10, 0, 0, from], [10, 0, 0, to], 64)
        .tcp(from_port, to_port, 0, 0)
        .write(&mut data, &[])
        .expect("a vector takes it");
    data[47] = flags;
    Record { micros, length, data }
}

/// Packets of 1,000 bytes in one flow.
pub(crate) fn at(micros: impl IntoIterator<Item = i64>) -> Vec<Record> {
    micros.into_iter().map(|micros| segment(micros, 1000, ACK, 1000)).collect()
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Container {
    Micro,
    Nano,
    Modified,
    Version22,
    /// With this `if_tsresol`, and times that count from an `if_tsoffset`.
    Pcapng(u8),
    ObsoleteBlocks,
}

/// Writes numbers of `width` bytes.
pub(crate) fn fields(big_endian: bool, values: &[(usize, u64)]) -> Vec<u8> {
    let field = |&(width, value): &(usize, u64)| {
        let bytes = value.to_le_bytes().into_iter().take(width);
        if big_endian { bytes.rev().collect() } else { bytes.collect::<Vec<_>>() }
    };
    values.iter().flat_map(field).collect()
}

pub(crate) fn block(big_endian: bool, kind: u64, head: &[(usize, u64)], data: &[u8]) -> Vec<u8> {
    let mut body = [&fields(big_endian, head), data].concat();
    body.resize(body.len().next_multiple_of(4), 0);
    let len = (4, body.len() as u64 + 12);
    [fields(big_endian, &[(4, kind), len]), body, fields(big_endian, &[len])].concat()
}

impl Container {
    pub(crate) fn write(self, big: bool, records: &[Record]) -> Vec<u8> {
        let mut out = self.header(big);
        out.extend(records.iter().flat_map(|record| self.record(big, record)));
        out
    }

    fn header(self, big: bool) -> Vec<u8> {
        let pcap =
            |magic, minor| fields(big, &[(4, magic), (2, 2), (2, minor), (8, 0), (4, 96), (4, 1)]);
        let pcapng = |resolution: u8| {
            let section =
                block(big, 0x0a0d_0d0a, &[(4, 0x1a2b_3c4d), (2, 1), (2, 0), (8, u64::MAX)], &[]);
            let options = [
                (2, 9),
                (2, 1),
                (1, resolution.into()),
                (3, 0),
                (2, 14),
                (2, 8),
                (8, (START / SECOND) as u64),
                (4, 0),
            ];
            [section, block(big, 1, &[(2, 1), (2, 0), (4, 96)], &fields(big, &options))].concat()
        };
        match self {
            Self::Micro => pcap(0xa1b2_c3d4, 4),
            Self::Nano => pcap(0xa1b2_3c4d, 4),
            Self::Modified => pcap(0xa1b2_cd34, 4),
            Self::Version22 => pcap(0xa1b2_c3d4, 2),
            Self::Pcapng(resolution) => pcapng(resolution),
            Self::ObsoleteBlocks => pcapng(6),
        }
    }

    fn record(self, big: bool, Record { micros, length, data }: &Record) -> Vec<u8> {
        let (second, part) =
            ((4, ((START + micros) / SECOND) as u64), ((START + micros) % SECOND) as u64);
        let (captured, length) = ((4, data.len() as u64), (4, u64::from(*length)));
        let pcap = |head: &[_]| [&fields(big, head)[..], data].concat();
        let pcapng = |kind, ticks: u64| {
            block(big, kind, &[(4, 0), (4, ticks >> 32), (4, ticks), captured, length], data)
        };
        match self {
            Self::Micro => pcap(&[second, (4, part), captured, length]),
            Self::Nano => pcap(&[second, (4, part * 1000), captured, length]),
            Self::Modified => pcap(&[second, (4, part), captured, length, (8, 0)]),
            Self::Version22 => pcap(&[second, (4, part), length, captured]),
            Self::Pcapng(power @ ..0x80) => {
                pcapng(6, *micros as u64 * 10u64.pow(u32::from(power) - 6))
            }
            Self::Pcapng(power) => {
                pcapng(6, ((*micros as u128) << (power & 0x7f)).div_ceil(1_000_000) as u64)
            }
            Self::ObsoleteBlocks => pcapng(2, *micros as u64),
        }
    }
}

pub(crate) fn pcap(records: &[Record]) -> Vec<u8> {
    Container::Micro.write(false, records)
}

pub(crate) const COMPRESSIONS: [&str; 5] = ["gzip", "zstd", "xz", "bzip2", "lz4"];

pub(crate) fn compressed(format: &str, bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    fn fed<W: Write>(mut encoder: W, bytes: &[u8]) -> std::io::Result<W> {
        encoder.write_all(bytes).map(|()| encoder)
    }
    match format {
        "gzip" => {
            fed(flate2::write::GzEncoder::new(vec![], flate2::Compression::fast()), bytes)?.finish()
        }
        "zstd" => zstd::encode_all(bytes, 1),
        "xz" => {
            fed(lzma_rust2::XzWriter::new(vec![], lzma_rust2::XzOptions::with_preset(0))?, bytes)?
                .finish()
        }
        "bzip2" => {
            fed(bzip2::write::BzEncoder::new(vec![], bzip2::Compression::fast()), bytes)?.finish()
        }
        "lz4" => Ok(fed(lz4_flex::frame::FrameEncoder::new(vec![]), bytes)?.finish()?),
        _ => Ok(bytes.to_vec()),
    }
}

/// The JSON of `line`, with `records` on standard input.
pub(crate) fn result(line: &str, records: &[Record]) -> Value {
    nilometer(line).args(["-", "--json"]).write_stdin(pcap(records)).json()
}

/// A scratch directory that commands run in.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().expect("there is a temporary directory"))
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::write(self.path().join(name), bytes).expect("the directory is ours");
        self
    }

    pub(crate) fn run(&self, line: &str) -> Command {
        let mut command = nilometer(line);
        command.current_dir(self.path());
        command
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).expect("the file was written")
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.path()).into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.map(|it| it.file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}
