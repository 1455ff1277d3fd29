//! The accuracy of the tail index on laws where it is known, as Markdown tables.
//!
//! `cargo bench --bench tail_study` fails if a target is missed. Other lengths, given after `--`
//! as `--values N`, have no targets.

mod cases;
mod score;

use std::process::ExitCode;

use cases::{Case, FURTHER, TARGETS, VERDICTS};
use clap::Parser;
use nilometer::tail::Verdict;
use score::Runs;

/// The length at which the targets apply.
const VALUES: u64 = 100_000;
const COVERAGE: f64 = 0.88;
const RIGHT_VERDICTS: f64 = 0.85;

#[derive(Parser)]
struct Args {
    /// Study only the laws whose name contains this
    #[arg(default_value = "")]
    filter: String,
    /// Values in each run
    #[arg(long, default_value_t = VALUES)]
    values: u64,
    /// Seeded runs of each law
    #[arg(long, default_value_t = 200)]
    runs: u64,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let study = |case: Case| {
        let runs =
            case.name.contains(&args.filter).then(|| Runs::new(case, args.values, args.runs));
        runs.inspect(print_row)
    };

    print_header();
    let targets = TARGETS.map(|(case, error)| (case, Some(error)));
    let mut missed = Vec::new();
    for (case, error) in targets.into_iter().chain(VERDICTS.map(|case| (case, None))) {
        let Some(runs) = study(case) else { continue };
        let accurate =
            error.is_none() || runs.error() <= error && runs.coverage() >= Some(COVERAGE);
        if args.values == VALUES && !(accurate && runs.right_verdicts() >= Some(RIGHT_VERDICTS)) {
            missed.push(case.name);
        }
    }
    println!();
    print_header();
    FURTHER.iter().copied().filter_map(study).for_each(drop);

    if missed.is_empty() {
        return ExitCode::SUCCESS;
    }
    eprintln!("missed a target: {}", missed.join("; "));
    ExitCode::FAILURE
}

fn print_header() {
    println!(
        "| Law | Error | Bias | Coverage | Width | `power_law` | `heavy` | `light` | Warned |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
}

fn print_row(runs: &Runs) {
    let percent = |share: Option<f64>, decimals: usize| {
        share.map_or(String::new(), |share| format!("{:.decimals$}%", 100.0 * share))
    };
    let truth = runs.case.alpha;
    let called = |verdict| percent(runs.mean(|run| Some(f64::from(run.verdict == verdict))), 0);
    let cells = [
        percent(runs.error(), 1),
        percent(runs.mean(|run| Some(run.alpha? / truth? - 1.0)), 1),
        percent(runs.coverage(), 0),
        percent(runs.mean(|run| Some((run.high? - run.low?) / truth?)), 0),
        called(Verdict::PowerLaw),
        called(Verdict::Heavy),
        called(Verdict::Light),
        percent(runs.mean(|run| Some(f64::from(!run.warnings.is_empty()))), 0),
    ];
    println!("| {} | {} |", runs.case.name, cells.join(" | "));
}
