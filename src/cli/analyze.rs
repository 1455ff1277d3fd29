//! `nilometer analyze`.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};

use super::{
    NotStrict,
    column::command_line,
    print,
    progress::Progress,
    signals,
    trace::{self, AnalysisArgs, ReadingArgs},
    views::ViewArgs,
};
use crate::{
    Settings, Snapshot,
    input::Input,
    metrics::{self, Status},
    output::Output,
    packet::Label,
    pipeline::{self, Reading, Taps},
    report::{analysis, csv, html::Page},
};

const EXAMPLES: &str = "\
Examples:
  nilometer analyze trace.pcap
  nilometer analyze rotated-*.pcapng.zst --link-rate 1G --html report.html
  nilometer analyze trace.pcap --filter 'src net 10.0.0.0/8' --from 5m --to 10m --json
  tcpdump -i eth0 -s 128 -w - | nilometer analyze -";

/// Says how bursty a capture is: peaks by time scale, Hurst exponent and the tails of its flows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// pcap, pcapng or text traces, compressed or not, or - for standard input. Several are merged
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<Input>,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    views: ViewArgs,
    /// Write bins.csv and flows.csv into this directory
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Write the metrics of `monitor` for node_exporter's textfile collector
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    #[arg(long, value_name = "FILE")]
    prometheus: Option<PathBuf>,
    /// Exit with 3 if some input was damaged or left unread
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    let inputs = &args.inputs;
    let job = Job {
        inputs,
        reading: args.reading.reading()?,
        settings: args.analysis.settings(&args.reading),
    };
    let views = args.views.open(inputs, args.prometheus.as_deref().as_slice())?;
    let textfile = args.prometheus.as_ref().map(|path| Output::create(path, inputs)).transpose()?;
    let snapshot = match &args.export {
        Some(folder) => job.export(folder)?,
        None => job.run::<()>(None)?,
    };
    if let Some(output) = textfile {
        let (source, totals) = (trace::source(inputs), snapshot.totals);
        let status = Status { source, up: None, totals, snapshot: snapshot.clone().into() };
        output.finish_with(&metrics::render(&[status]))?;
    }
    let page = || {
        let mut page = Page::new("Traffic analysis", inputs, command_line());
        analysis::fill_page(&mut page, &snapshot);
        page.finish()
    };
    let screen = || analysis::screen(&snapshot, &trace::subject(inputs));
    views.show(&snapshot, &snapshot.warnings, screen, page)?;
    ensure!(!(args.strict && snapshot.partial), NotStrict);
    Ok(())
}

struct Job<'a> {
    inputs: &'a [Input],
    reading: Reading,
    settings: Settings,
}

impl Job<'_> {
    fn run<L: Label>(&self, taps: Option<Taps<L>>) -> anyhow::Result<Snapshot> {
        let _progress = Progress::start(self.inputs, &self.reading.meter);
        let trace = trace::open(self.inputs, &self.reading, self.settings.max_gap)?;
        let trace = trace.until(signals::catch_next());
        pipeline::analyze(trace, &self.settings, self.reading.threads, taps).map_err(trace::blame)
    }

    fn export(&self, folder: &Path) -> anyhow::Result<Snapshot> {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        let mut bins = Output::create(&folder.join("bins.csv"), self.inputs)?;
        let mut flows = Output::create(&folder.join("flows.csv"), self.inputs)?;
        bins.write_all(csv::BINS_HEADER.as_bytes())?;
        flows.write_all(csv::FLOWS_HEADER.as_bytes())?;
        let snapshot = self.run(Some((
            &mut |bin| csv::bin_rows(&mut bins, bin, self.settings.bin),
            &mut |flow, ending| csv::flow_row(&mut flows, flow, ending),
        )))?;
        if snapshot.interrupted {
            // A CSV file has no place to say that it is partial.
            print::note("note: nothing is exported from an interrupted run");
        } else {
            // Neither takes its name unless there was room for both.
            bins.flush()?;
            flows.finish()?;
            bins.finish()?;
        }
        Ok(snapshot)
    }
}
