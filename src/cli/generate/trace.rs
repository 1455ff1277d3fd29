//! The flags that all traffic shares: how much, how fast, and in what form.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use clap::ArgGroup;

use super::{Usage, require, usage};
use crate::{
    synth::{
        capture::MAX_SNAP_LENGTH,
        packet::{IpVersion, MAX_FRAME},
        traffic::Link,
    },
    units::{BitRate, ByteSize, Count, Rounded, Span, parse_count},
};

const DEFAULT_RATE: BitRate = BitRate::from_bits_per_second(10e6);
/// Ten years, which keeps pcap's 32 bits of seconds positive.
const MAX_DURATION: Span = Span::from_secs(3650 * 86_400);
/// Of packets or of numbers. This many take most of an hour, and of a terabyte.
const MAX_RECORDS: u64 = 10_000_000_000;

/// Where output goes, and what makes it repeatable.
#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Destination {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,

    /// The same seed gives the same output
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(super) seed: u64,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output", group = ArgGroup::new("length").required(true))]
pub(super) struct TraceArgs {
    /// Write a pcap capture of this length, such as 30s or 10m
    #[arg(long, value_name = "TIME", group = "length")]
    duration: Option<Span>,

    /// Write this many numbers, one a line, and no capture
    #[arg(long, value_name = "N", value_parser = parse_count, group = "length")]
    samples: Option<u64>,

    /// The mean rate in bits a second, counting whole frames [default: 10M]
    #[arg(long)]
    pub(super) rate: Option<BitRate>,

    /// The time that one value of the series stands for
    #[arg(long, value_name = "TIME", default_value = "1ms")]
    bin: Span,

    /// Keep this many bytes of each packet, or all for 0 [default: 64, or 84 with --ipv6]
    #[arg(long, value_name = "BYTES", conflicts_with = "samples")]
    snaplen: Option<u32>,

    /// Use IPv6
    #[arg(long)]
    ipv6: bool,

    #[command(flatten)]
    destination: Destination,
}

/// Checked [`TraceArgs`].
pub(super) struct Trace<'a> {
    pub(super) link: Link,
    pub(super) bin: Span,
    pub(super) form: Form,
    pub(super) path: &'a Path,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    Capture {
        snap_length: u32,
    },
    /// One number a bin.
    Numbers,
}

impl Destination {
    /// The path, unless it is no place for that `form`.
    pub(super) fn path(&self, form: Form) -> Result<&Path, Usage> {
        let path = &self.output;
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        require(
            !["gz", "zst", "xz", "bz2", "lz4"].contains(&&*extension),
            "generate does not compress; leave out -o, and pipe its output to zstd, gzip or xz",
        )?;
        match form {
            Form::Numbers => require(
                !["pcap", "pcapng", "cap"].contains(&&*extension),
                "--samples writes numbers, but -o names a capture; a capture takes --duration",
            )?,
            Form::Capture { .. } => require(
                !(["-", "/dev/stdout"].map(Path::new).contains(&&**path)
                    && io::stdout().is_terminal()),
                "a capture is binary, and standard output is a terminal; add -o FILE, or a pipe",
            )?,
        }
        Ok(path)
    }
}

impl TraceArgs {
    pub(super) fn check(&self) -> Result<Trace<'_>, Usage> {
        let ip = if self.ipv6 { IpVersion::V6 } else { IpVersion::V4 };
        require(self.bin > Span::ZERO, "--bin must be at least 1ns")?;
        let (duration, form) = match self.samples {
            Some(samples) => (self.bin * check_samples(samples)?, Form::Numbers),
            None => (
                self.duration.unwrap_or_default(),
                Form::Capture { snap_length: self.snap_length(ip)? },
            ),
        };
        require(duration > Span::ZERO, "--duration must be at least 1ns")?;
        require(duration <= MAX_DURATION, "a trace can last ten years at most; ask for less")?;
        let rate = self.rate.unwrap_or(DEFAULT_RATE);
        let link = Link { rate, duration, ip, seed: self.destination.seed };
        Ok(Trace { link, bin: self.bin, form, path: self.destination.path(form)? })
    }

    fn snap_length(&self, ip: IpVersion) -> Result<u32, Usage> {
        /// Room for the options of a SYN, and a round 64 for IPv4.
        const SPARE: u32 = 10;
        let headers = ip.tcp_headers() as u32;
        match self.snaplen.unwrap_or(headers + SPARE) {
            0 => Ok(MAX_SNAP_LENGTH),
            length if length >= headers => Ok(length.min(MAX_SNAP_LENGTH)),
            _ => Err(usage(format!("--snaplen would cut the headers; choose {headers} or more"))),
        }
    }
}

impl Trace<'_> {
    pub(super) fn bins(&self) -> u64 {
        self.link.duration.as_nanos().div_ceil(self.bin.as_nanos())
    }

    /// The length of UDP frames that `--packet-size` asks for, or else `default`.
    pub(super) fn frame_length(&self, size: Option<ByteSize>, default: u64) -> Result<u64, Usage> {
        let (length, least) = (size.map_or(default, |size| size.0), self.link.ip.udp_headers());
        require(
            (least..=MAX_FRAME).contains(&length),
            format!("--packet-size must be between {least} and {MAX_FRAME} bytes"),
        )?;
        check_packets(self.link.bytes_in(self.link.duration) / length as f64)?;
        Ok(length)
    }
}

pub(super) fn check_samples(samples: u64) -> Result<u64, Usage> {
    let cure = format!("--samples must be between 1 and {}", Count(MAX_RECORDS));
    require((1..=MAX_RECORDS).contains(&samples), cure).map(|()| samples)
}

pub(super) fn check_packets(packets: f64) -> Result<(), Usage> {
    require(
        packets <= MAX_RECORDS as f64,
        format!(
            "that is about {} packets, and the limit is {}; ask for less traffic or a shorter trace",
            Rounded(packets),
            Rounded(MAX_RECORDS as f64)
        ),
    )
}
