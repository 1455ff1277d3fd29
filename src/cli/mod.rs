//! The command line. Each command has one file, which parses, validates once, calls and prints.

mod analyze;
mod burst_files;
mod column;
pub mod embedded;
mod exit;
mod export;
mod generate;
mod host;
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

use std::{env, ffi::OsString, process::ExitCode};

use clap::{CommandFactory, Parser, Subcommand};
use exit::Usage;
use host::Host;

use crate::report::text::printable;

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

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    main_with(&env::args_os().collect::<Vec<_>>()).into()
}

/// Runs the command of `words`, which begin with the program's name, and gives its exit code.
pub fn main_with(words: &[OsString]) -> u8 {
    let cli = Cli::try_parse_from(words).unwrap_or_else(|error| escaped(error, words).exit());
    let host = Host::shell(words.iter().skip(1).cloned().collect());
    let outcome = signals::watch().map_err(Into::into).and_then(|()| run(cli.command, &host));
    outcome.map_or_else(|error| exit::report(&error), |()| 0)
}

/// clap quotes the argument that it refuses as it is, so it is given escaped ones to refuse.
fn escaped(error: clap::Error, words: &[OsString]) -> clap::Error {
    let words = words.iter().map(|word| printable(&word.to_string_lossy()));
    Cli::try_parse_from(words).err().unwrap_or(error)
}

fn run(command: Command, host: &Host) -> anyhow::Result<()> {
    match command {
        Command::Analyze(args) => analyze::run(&args, host),
        Command::Size(args) => size::run(&args, host),
        Command::Monitor(args) => monitor::run(&args, host),
        Command::Hurst(args) => hurst::run(args, host),
        Command::Tail(args) => tail::run(args, host),
        Command::Generate(args) => generate::run(args, host),
        Command::Completions(args) => manual::completions(&args, Cli::command()),
        Command::Man(args) => manual::man(&args, Cli::command()),
        Command::Simulate(args) => simulate::run(args, host),
    }
}
