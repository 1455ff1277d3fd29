//! `nilometer analyze`.

use std::path::PathBuf;

use anyhow::ensure;

use super::{
    burst_files::BurstFiles,
    exit::NotStrict,
    export,
    host::Host,
    progress::Progress,
    signals,
    trace::{self, AnalysisArgs, ReadingArgs},
    views::ViewArgs,
};
use crate::{
    Settings,
    analysis::{analyze_and_save, save},
    input::Input,
    metrics::{self, Status},
    report::{analysis, html::Page},
    timeline::RateTimeline,
    units::Timestamp,
};

const EXAMPLES: &str = "\
Examples:
  nilometer analyze trace.pcap
  nilometer analyze rotated-*.pcapng.zst --link-rate 1G --html report.html
  nilometer analyze trace.pcap --filter 'src net 10.0.0.0/8' --from 5m --to 10m --json
  nilometer analyze trace.pcap --save-bursts bursts
  nilometer analyze trunk.pcap --by vlan
  nilometer analyze monday/*.pcap --save monday.summary
  tcpdump -i eth0 -s 128 -w - | nilometer analyze -";

/// Says how bursty a capture is: peaks, its worst bursts and who sent them, Hurst exponent and tails
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// pcap, pcapng, ERF, snoop or text traces, or saved summaries; compressed or not, or -
    /// for standard input. Several are merged
    #[arg(required = true, value_name = "INPUT")]
    pub(super) inputs: Vec<Input>,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    views: ViewArgs,
    /// Write bins.csv and flows.csv into this directory
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Write a summary, which analyze and size read in place of the packets; implies --align
    #[arg(long, value_name = "FILE", conflicts_with = "export")]
    save: Option<PathBuf>,
    /// Write a small pcap around each of the worst bursts into this directory, with headers only
    #[arg(long, value_name = "DIR", conflicts_with = "save")]
    save_bursts: Option<PathBuf>,
    /// Start bins on multiples of their width since 1970, and not at the first packet
    #[arg(long)]
    align: bool,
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

pub(super) fn run(args: &Args, host: &Host) -> anyhow::Result<()> {
    let inputs = &args.inputs;
    let (mut trace, settings) =
        (args.reading.trace(inputs, host)?, args.analysis.settings(&args.reading));
    let settings = if args.align { settings.aligned() } else { settings };
    args.prometheus.iter().try_for_each(|_| args.reading.check_labels())?;
    let others: Vec<_> = args.prometheus.iter().chain(&args.save).map(PathBuf::as_path).collect();
    let views = args.views.open(inputs, &others, host)?;
    let settings = Settings { keeps_bins: views.has_page(), ..settings };
    let summary = args.save.as_ref().map(|path| host.create(path, inputs)).transpose()?;
    let textfile = args.prometheus.as_ref().map(|path| host.create(path, inputs)).transpose()?;
    let burst_files = args.save_bursts.as_ref().map(|folder| BurstFiles::open(folder, &mut trace));
    let burst_files = burst_files.transpose()?;
    let progress = Progress::start(&trace, host);
    let mut snapshot = match (&args.export, summary) {
        (Some(folder), _) => export::analyze(&trace, settings, folder, host)?,
        (_, Some(mut output)) if host.task().is_some() => {
            let start = save(&trace, settings, &mut output)?.start();
            host.reply(|reply| reply.start = start.map(Timestamp::as_nanos));
            return Ok(output.finish()?);
        }
        (_, Some(mut output)) => {
            let snapshot = analyze_and_save(&trace, settings, &mut output)?;
            // A pipe cannot be read again, and Ctrl-C is how a live capture ends.
            ensure!(
                trace.has_pipe() || !signals::has_come(),
                "interrupted, so no summary is saved"
            );
            output.finish().map(|()| snapshot)?
        }
        (None, None) => crate::analyze(&trace, settings)?,
    };
    drop(progress);
    burst_files.map_or(Ok(()), |files| files.save(&mut snapshot, inputs, host))?;
    if let Some(output) = textfile {
        // Directions that were split unasked would give a source other series from file to file.
        let mut snapshot = snapshot.clone();
        snapshot.classes.retain(|_| trace.classes.is_given());
        let (source, counters) = (trace::source(inputs), snapshot.counters);
        let status = Status {
            source,
            up: None,
            queue_dropped: None,
            recorder: None,
            counters,
            snapshot: snapshot.into(),
        };
        output.finish_with(&metrics::render_textfile(&status))?;
    }
    let page = || {
        let mut page = Page::new("Traffic analysis", inputs, host.command_line());
        analysis::fill_page(&mut page, &snapshot, &RateTimeline::of(&snapshot));
        page.finish()
    };
    let screen = || analysis::screen(&snapshot, &trace::subject(inputs));
    views.show(&snapshot, &analysis::warnings(&snapshot), screen, page)?;
    ensure!(!(args.strict && snapshot.partial), NotStrict);
    Ok(())
}
