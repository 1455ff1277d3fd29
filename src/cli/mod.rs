//! The command line. Each command has one file, which parses, validates once, calls and prints.

mod analyze;
mod column;
pub mod embedded;
mod generate;
mod hurst;
mod manual;
mod monitor;
mod print;
mod progress;
mod signals;
mod simulate;
mod size;
mod tail;
mod trace;
mod views;

use std::{io, process::ExitCode};

use clap::{CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  nilometer analyze trace.pcap
  nilometer size trace.pcap --rate 1G --loss 1e-4 --html review.html
  sudo nilometer monitor -i eth0 --link-rate 1G
  nilometer generate fgn --hurst 0.8 --samples 100k | nilometer hurst -";

/// Measures how bursty network traffic is, and what buffer or link rate it needs
#[derive(Parser)]
#[command(version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Analyze(analyze::Args),
    Size(size::Args),
    Monitor(monitor::Args),
    Hurst(hurst::Args),
    Tail(tail::Args),
    Generate(generate::Args),
    Simulate(simulate::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// Arguments that parse, but make no sense together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// `--strict` was given, and some input was damaged or left unread.
#[derive(Debug, thiserror::Error)]
#[error("some input was damaged or left unread, and --strict is set")]
struct NotStrict;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    let outcome = signals::watch().map_err(Into::into).and_then(|()| run(command));
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    if causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    print::error(&error);
    ExitCode::from(match () {
        () if error.is::<Usage>() => 2,
        () if error.is::<NotStrict>() => 3,
        () => 1,
    })
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Analyze(args) => analyze::run(&args),
        Command::Size(args) => size::run(&args),
        Command::Monitor(args) => monitor::run(&args),
        Command::Hurst(args) => hurst::run(args),
        Command::Tail(args) => tail::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Completions(args) => manual::completions(&args, Cli::command()),
        Command::Man(args) => manual::man(&args, Cli::command()),
        Command::Simulate(args) => simulate::run(args),
    }
}
