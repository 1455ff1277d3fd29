//! Puts out a capture or a column of numbers.

use std::{
    io::{self, IsTerminal, Write},
    path::Path,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::trace::{Form, Trace};
use crate::{
    cli::print,
    output::Output,
    report::text,
    synth::{capture::PcapWriter, packet::Packet, traffic},
    units::{BitRate, Count},
};

/// What the numbers of a packet stream count in each bin.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Unit {
    Bytes,
    Packets,
}

/// Writes `packets` in the form that was asked for, and returns their mean rate.
pub(super) fn traffic(
    trace: &Trace,
    unit: Unit,
    packets: impl Iterator<Item = Packet>,
) -> io::Result<BitRate> {
    const PACKETS_PER_TICK: u64 = 1 << 16;
    let duration = trace.link.duration;
    let bar = progress(trace);
    let (mut count, mut bytes) = (0, 0);
    let mut packets = packets.inspect(|packet| {
        (count, bytes) = (count + 1, bytes + packet.length);
        if count % PACKETS_PER_TICK == 0 {
            bar.set_position(packet.time.as_nanos());
        }
    });
    if let Form::Capture { snap_length } = trace.form {
        let mut out = Output::create(trace.path, &[])?;
        let mut pcap = PcapWriter::new(&mut out, trace.link.ip, snap_length)?;
        packets.try_for_each(|packet| pcap.write(&packet))?;
        out.finish()?;
    } else {
        let sums = traffic::per_bin(packets, trace.bin, |packet| match unit {
            Unit::Bytes => packet.length,
            Unit::Packets => 1,
        });
        numbers(trace.path, sums.take(trace.bins() as usize).map(|sum| sum as f64))?;
    }
    bar.finish_and_clear();
    let rate = BitRate::of(bytes as f64, duration);
    if is_watched(trace) {
        let (packets, name) = (Count(count).of("packet"), trace.path.to_string_lossy());
        print::note(&format!("{}: {packets} in {duration}, {rate}", text::printable(&name)));
    }
    Ok(rate)
}

/// Writes each value on a line, with just the digits that read back to the same value.
pub(super) fn numbers(path: &Path, values: impl Iterator<Item = f64>) -> io::Result<()> {
    let mut out = Output::create(path, &[])?;
    for value in values {
        if value == 0.0 || (1e-6..1e16).contains(&value.abs()) {
            writeln!(out, "{value}")?;
        } else {
            writeln!(out, "{value:e}")?;
        }
    }
    out.finish()
}

/// In a pipeline, the terminal belongs to the command at its end.
fn is_watched(trace: &Trace) -> bool {
    trace.path != Path::new("-") && io::stderr().is_terminal()
}

fn progress(trace: &Trace) -> ProgressBar {
    if !is_watched(trace) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left");
    ProgressBar::new(trace.link.duration.as_nanos())
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}
