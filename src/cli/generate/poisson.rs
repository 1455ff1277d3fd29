//! `nilometer generate poisson`.

use super::{
    trace::TraceArgs,
    write::{self, Unit},
};
use crate::{synth::traffic, units::ByteSize};

/// Packets that arrive independently: no long memory, and the baseline to compare with
///
/// With --samples, the numbers are the packets in each bin.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  nilometer generate poisson --rate 50M --duration 10m -o smooth.pcap
  nilometer generate poisson --rate 32M --samples 100k    # counts of mean 4")]
pub(super) struct Args {
    /// The length of every frame [default: 1000]
    #[arg(long, value_name = "SIZE")]
    packet_size: Option<ByteSize>,

    #[command(flatten)]
    trace: TraceArgs,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let trace = self.trace.check()?;
        let length = trace.frame_length(self.packet_size, 1000)?;
        write::traffic(&trace, Unit::Packets, traffic::poisson(trace.link, length))?;
        Ok(())
    }
}
