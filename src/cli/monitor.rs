//! `nilometer monitor`.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs},
    num::NonZero,
    panic::{self, AssertUnwindSafe},
    path::PathBuf,
    thread,
    time::Duration,
};

use anyhow::{Context, anyhow, ensure};
use crossbeam_channel::{Receiver, Sender, select};

use super::{
    exit::Usage,
    host::Host,
    print, signals,
    trace::{self, AnalysisArgs, ReadingArgs, at_least_a_microsecond},
};
use crate::{
    Error, Settings, Trace,
    analysis::Windows,
    capture::{Direction, LiveError, LiveOptions},
    class::ClassTable,
    input::Input,
    monitor::{
        Interface, MonitoredSource, Playback, Recorder, RecordingQueue, Recordings, Server,
        SharedStatus, Speed,
    },
    output,
    report::text::printable,
    runtime::{Cancel, Interrupt},
    units::{ByteSize, Count, Span},
};

const EXAMPLES: &str = "\
Capture before the queue that you ask about: where its traffic comes in, or on a mirror of that
port. What an interface sends is seen only after its own queue has dropped and smoothed the bursts.

Examples:
  nilometer monitor trace.pcap --speed 10 --loop
  sudo nilometer monitor -i lan0 --direction in --link-rate 100M --buffer 512KiB
  sudo nilometer monitor -i lan0 --link-rate 1G --buffer 1MiB --save-bursts bursts
  ssh router tcpdump -i eth0 -s 128 -U -w - not port 22 | nilometer monitor -";

/// The default bin widens tenfold until the window holds no more than this many.
const USUAL_BINS: u64 = 4_000_000;
/// At up to 24 bytes each.
const MAX_BINS: u64 = 100_000_000;
const MIN_BINS: u64 = 10;
/// How long a monitor that is stopped waits for its last bursts to be saved.
const LAST_SAVE: Duration = Duration::from_millis(500);
/// Room for a few frames.
const MIN_BURST_BYTES: ByteSize = ByteSize(1000);

/// Watches a link, and serves its estimates to Prometheus
///
/// It serves /metrics, /healthz and, at /, a report on the current window.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["inputs", "interfaces"]))]
pub(super) struct Args {
    /// Captures to replay as one trace, or - for a capture on standard input
    #[arg(value_name = "INPUT")]
    inputs: Vec<Input>,
    /// An interface to capture on, or any. Repeat it for several (needs libpcap and CAP_NET_RAW)
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    #[arg(short, long = "interface", value_name = "IFACE", conflicts_with_all = ["speed", "looping", "from", "to"])]
    interfaces: Vec<String>,
    /// Capture only what the interface receives, or only what it sends. The latter has already
    /// been through its queue
    #[arg(long, conflicts_with = "inputs")]
    direction: Option<Direction>,
    /// Capture only frames that are addressed to this machine
    #[arg(long, conflicts_with = "inputs")]
    no_promiscuous: bool,
    /// Replay this many times as fast as captured, or at max [default: 1, and max for a pipe]
    #[arg(long, value_name = "FACTOR|max")]
    speed: Option<Speed>,
    /// Start the replay again at its end
    #[arg(long = "loop")]
    looping: bool,
    /// Serve here. A port alone is on loopback, and 0.0.0.0:PORT is open to the network
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:10622", value_parser = address)]
    // The systemd unit gives it, and the user's options may give it again.
    #[arg(overrides_with = "listen")]
    listen: SocketAddr,
    /// How much of the latest traffic the estimates cover
    #[arg(long, value_name = "TIME", default_value = "15m", value_parser = at_least_a_microsecond)]
    window: Span,
    /// Save the headers of the packets around each burst that overflows --buffer or is the
    /// window's worst into this directory, and print a line of JSON
    #[arg(long, value_name = "DIR")]
    save_bursts: Option<PathBuf>,
    /// Keep at most this many such files, and remove the oldest
    #[arg(long, value_name = "COUNT", default_value = "100", requires = "save_bursts")]
    max_burst_files: NonZero<usize>,
    /// Likewise for their total size
    #[arg(long, value_name = "SIZE", default_value = "100MB", requires = "save_bursts")]
    max_burst_bytes: ByteSize,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub(super) fn run(args: &Args, host: &Host) -> anyhow::Result<()> {
    let (settings, stop) = (args.settings()?, signals::catch_next());
    args.reading.check_labels()?;
    let listener = TcpListener::bind(args.listen).map_err(|error| match error.kind() {
        io::ErrorKind::AddrInUse => {
            anyhow!("{} is in use; choose another port with --listen", args.listen)
        }
        _ => anyhow!("cannot listen on {}: {error}", args.listen),
    })?;
    let ((recordings, saved), (stopper, stopping)) = (args.recordings()?.unzip(), Cancel::new());
    let common = Sources { args, settings, recordings, stopping };
    let (failures, failure) = crossbeam_channel::unbounded();
    let sources = if args.inputs.is_empty() {
        capture(&common, &failures)?
    } else {
        replay(&common, &failures, host)?
    };
    print::note(&format!("serving http://{0}/ and http://{0}/metrics", listener.local_addr()?));
    let command_line =
        format!("nilometer monitor, with a window of {} and bins of {}", args.window, settings.bin);
    spawn("serve", &failures, move || Ok(Server { sources, command_line }.run(listener)?))?;
    let outcome = select! {
        recv(stop) -> _ => Ok(()),
        recv(failure) -> error => Err(error?),
    };
    if let Some(saved) = saved {
        // The latest burst may be what the user was waiting for.
        drop((stopper, common));
        _ = saved.recv_timeout(LAST_SAVE);
    }
    output::discard_drafts();
    outcome
}

/// What all sources have in common.
struct Sources<'a> {
    args: &'a Args,
    settings: Settings,
    recordings: Option<RecordingQueue>,
    /// Ends the live sources, so that their recorders hand over what they hold.
    stopping: Cancel,
}

impl Sources<'_> {
    fn new_source(&self, name: String, classes: Option<ClassTable>) -> MonitoredSource {
        let (settings, window) = (self.settings, self.args.window);
        let recorder = |queue| Recorder::new(name.clone(), &settings, window, queue);
        let recorder = self.recordings.clone().map(recorder);
        MonitoredSource::new(name, Windows::new(settings, window, classes), recorder)
    }
}

fn capture(
    sources: &Sources,
    failures: &Sender<anyhow::Error>,
) -> anyhow::Result<Vec<SharedStatus>> {
    let &Sources { args, settings, .. } = sources;
    let (filter, repairs) = (args.reading.choice.filter.clone(), args.reading.choice.repairs());
    let options = LiveOptions {
        filter,
        direction: args.direction,
        promiscuous: !args.no_promiscuous,
        is_wrapped: repairs.decap,
    };
    options.check_filter().map_err(Error::from)?;
    let start = |(at, name): (usize, &String)| {
        ensure!(!args.interfaces[..at].contains(name), Usage(format!("{name} is named twice")));
        let interface = Interface::open(name, &options, repairs, args.reading.choice.dedup, tell)
            .map_err(|error| match error {
                LiveError::Filter(_) => Usage(error.to_string()).into(),
                _ => anyhow::Error::from(error),
            });
        let classes = ClassTable::new(&args.reading.classes()?, false);
        let interface = interface.context(name.clone())?;
        let source = sources.new_source(printable(name), classes.clone());
        let status = source.status();
        let stopping = sources.stopping.clone();
        spawn("source", failures, move || {
            Ok(interface.run(source, classes, settings.max_gap, &stopping, tell)?)
        })?;
        Ok(status)
    };
    args.interfaces.iter().enumerate().map(start).collect()
}

fn replay(
    sources: &Sources,
    failures: &Sender<anyhow::Error>,
    host: &Host,
) -> anyhow::Result<Vec<SharedStatus>> {
    let (&Sources { args, settings, .. }, keeps_frames) = (sources, sources.recordings.is_some());
    let trace = args.reading.trace(&args.inputs, host)?;
    let has_pipe = trace.has_pipe();
    // A signal ends the whole monitor, and not just its reading.
    let interrupt =
        if has_pipe && keeps_frames { sources.stopping.interrupt() } else { Interrupt::Never };
    let trace = Trace { keeps_frames, interrupt, ..trace };
    ensure!(
        !(has_pipe && args.looping),
        Usage("--loop needs files: a pipe can be read only once".into())
    );
    let playback = Playback {
        classes: ClassTable::new(&trace.classes, false),
        trace,
        max_gap: settings.max_gap,
        speed: args.speed.unwrap_or(if has_pipe { Speed::Max } else { Speed::Times(1.0) }),
        looping: args.looping,
    };
    // A pipe may be slow to send its header, and must not keep the server from starting.
    let opened = (!has_pipe).then(|| playback.open()).transpose()?;
    let source = sources.new_source(trace::source(&args.inputs), playback.classes.clone());
    let status = source.status();
    spawn("source", failures, move || Ok(playback.run(opened, source, tell)?))?;
    Ok(vec![status])
}

impl Args {
    fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = self.analysis.settings(&self.reading);
        let bins = |bin: Span| self.window.as_nanos() / bin.as_nanos();
        while self.analysis.bin.is_none() && bins(settings.bin) > USUAL_BINS {
            settings.bin = settings.bin * 10;
        }
        ensure!(
            (MIN_BINS..=MAX_BINS).contains(&bins(settings.bin)),
            Usage(format!(
                "--window must hold from {MIN_BINS} to {} of --bin, which is {}",
                Count(MAX_BINS),
                settings.bin
            ))
        );
        Ok(settings)
    }

    fn recordings(&self) -> anyhow::Result<Option<(RecordingQueue, Receiver<()>)>> {
        let Some(folder) = &self.save_bursts else { return Ok(None) };
        ensure!(
            self.max_burst_bytes >= MIN_BURST_BYTES,
            Usage(format!("--max-burst-bytes must be at least {MIN_BURST_BYTES}"))
        );
        let recordings = Recordings::open(
            folder,
            self.max_burst_files.get(),
            self.max_burst_bytes,
            self.reading.choice.filter.is_some(),
        )?;
        // With standard output gone, the files and the counter still tell.
        Ok(Some(recordings.spawn(|line| _ = print::result(&format!("{line}\n")), tell)?))
    }
}

/// A job that fails ends the process, which is better than serving stale numbers.
fn spawn(
    name: &str,
    failures: &Sender<anyhow::Error>,
    job: impl FnOnce() -> anyhow::Result<()> + Send + 'static,
) -> io::Result<()> {
    let failures = failures.clone();
    let guarded = move || match panic::catch_unwind(AssertUnwindSafe(job)) {
        Ok(Ok(())) => {}
        Ok(Err(error)) => _ = failures.send(error),
        Err(_) => _ = failures.send(anyhow!("a thread of the monitor stopped")),
    };
    thread::Builder::new().name(name.into()).spawn(guarded).map(drop)
}

fn tell(news: &str) {
    print::note(&printable(news));
}

fn address(text: &str) -> anyhow::Result<SocketAddr> {
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.context("write it like 127.0.0.1:10622, [::1]:10622 or 10622")
}
