//! What `nilometer simulate` costs, and how often its intervals hold.
//!
//! `cargo bench --bench simulate` runs every part, and `-- cost memory ciw coverage` some of them.
//! It fails if a part misses its goal. `ciw` installs Ciw from the Python Package Index into
//! `target/`.

mod measure;

use std::{path::Path, process::Command};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use self::measure::simulate;

const DISCIPLINES: [&str; 6] = ["fcfs", "lcfs", "lcfs-pr", "ps", "fb", "srpt"];

/// Prints a table, and says whether its goal was met.
type Part = fn() -> Result<bool>;

fn main() -> Result<()> {
    let parts: [(&str, Part); 4] =
        [("cost", cost), ("memory", memory), ("ciw", ciw), ("coverage", coverage)];
    let asked: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let mut missed = Vec::new();
    for (name, part) in parts {
        if (asked.is_empty() || asked.iter().any(|it| it == name)) && !part()? {
            missed.push(name);
        }
    }
    ensure!(missed.is_empty(), "goals missed: {}", missed.join(", "));
    Ok(())
}

/// Gaps with α = ½ and a maximum of n² make bursts of about n jobs, so every discipline has a queue
/// of about n.
fn cost() -> Result<bool> {
    const JOBS: f64 = 4e6;
    /// A cost of √n would have this exponent at 0.5. Cache misses add a little to that of log n.
    const STEEPEST: f64 = 0.3;

    println!("\nNanoseconds a job, and peak memory, at each mean queue length");
    let mut met = true;
    for discipline in DISCIPLINES {
        let mut points = Vec::new();
        print!("{discipline:8}");
        for burst in [1e2, 1e3, 1e4, 1e5] {
            let run = simulate(&format!(
                "--service exponential --arrivals bounded-pareto:alpha=0.5,max={} --load 0.8 \
                 --discipline {discipline} --jobs {JOBS}",
                burst * burst
            ))?;
            let queue = run.number("/runs/0/queue_length/mean")?;
            let nanos = run.cpu_seconds / JOBS * 1e9;
            print!("  {queue:6.0}: {nanos:4.0} ns {:3.0} MB", run.peak_megabytes);
            points.push((queue, nanos));
        }
        let (short, long) = (points[0], points[points.len() - 1]);
        let exponent = (long.1 / short.1).ln() / (long.0 / short.0).ln();
        println!("  grows as n^{exponent:.2}");
        met &= long.0 > 100.0 * short.0 && exponent < STEEPEST;
    }
    Ok(met)
}

fn memory() -> Result<bool> {
    println!("\nPeak megabytes for 100,000 jobs and for 20 million, with a short queue");
    let mut met = true;
    for discipline in DISCIPLINES {
        let peak = |jobs: &str| {
            let model = "--service lognormal:sigma=1 --load 0.7";
            simulate(&format!("{model} --discipline {discipline} --jobs {jobs}"))
        };
        let (short, long) = (peak("1e5")?.peak_megabytes, peak("2e7")?.peak_megabytes);
        println!("{discipline:8} {short:5.1} {long:5.1}");
        // One byte a job would be 20 MB.
        met &= long < short + 2.0;
    }
    Ok(met)
}

fn ciw() -> Result<bool> {
    const ALPHA: f64 = 4.5;
    const LOAD: f64 = 0.7;
    const OUR_JOBS: f64 = 2e7;
    const THEIR_JOBS: f64 = 2e5;
    const CIW: &str = "ciw==3.2.7";

    let venv = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ciw");
    let output = |command: &mut Command| {
        let output = command.output().context(format!("cannot run {command:?}"))?;
        ensure!(
            output.status.success(),
            "{command:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(output.stdout)
    };
    output(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
    let python = venv.join("bin/python");
    output(Command::new(&python).args(["-m", "pip", "install", CIW]))?;
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/simulate/ciw_queue.py");

    println!("\nJobs a second under fcfs, against {CIW}");
    let mut ratios = Vec::new();
    for _ in 0..3 {
        let arguments = [ALPHA, LOAD, THEIR_JOBS].map(|number| number.to_string());
        let theirs: Value =
            serde_json::from_slice(&output(Command::new(&python).arg(&script).args(arguments))?)?;
        let [seconds, wait] = ["seconds", "mean_wait"].map(|key| theirs[key].as_f64());
        let (seconds, wait) = seconds.zip(wait).context("Ciw gave no result")?;
        let ours =
            simulate(&format!("--service pareto:alpha={ALPHA} --load {LOAD} --jobs {OUR_JOBS}"))?;
        let our_wait = ours.number("/mean_wait/value")?;
        ensure!((wait / our_wait - 1.0).abs() < 0.1, "the models differ: {wait} and {our_wait}");
        let (ours, theirs) = (OUR_JOBS / ours.cpu_seconds, THEIR_JOBS / seconds);
        println!(
            "nilometer {ours:.0} (mean wait {our_wait:.3}), Ciw {theirs:.0} ({wait:.3}): {:.0} times",
            ours / theirs
        );
        ratios.push(ours / theirs);
    }
    ratios.sort_by(f64::total_cmp);
    Ok(ratios[1] >= 100.0)
}

/// Short runs are the hard case, so these are little longer than an interval needs.
fn coverage() -> Result<bool> {
    const RUNS: u32 = 200;
    const CASES: [&str; 12] = [
        "exponential --load 0.9 --jobs 2e4",
        "pareto:alpha=4.5 --load 0.7 --jobs 2e4",
        "weibull:shape=0.5 --load 0.7 --discipline lcfs --jobs 5e4",
        "bounded-pareto:alpha=1.1,max=1000 --load 0.7 --jobs 1e5",
        "pareto:alpha=2.5 --load 0.7 --discipline ps --jobs 2e4",
        "pareto:alpha=2.5 --load 0.7 --discipline lcfs-pr --jobs 2e4",
        "lognormal:sigma=1 --load 0.7 --discipline fb --jobs 2e4",
        "bounded-pareto:alpha=1.5,max=1000 --load 0.7 --discipline srpt --jobs 5e4",
        "bounded-pareto:alpha=1.5,max=100 --load 0.7 --servers 4 --assign sita-e --jobs 5e4",
        "exponential --load 0.8 --servers 32 --jobs 5e4",
        "weibull:shape=0.5 --load 0.7 --servers 16 --discipline ps --jobs 2e5",
        "pareto:alpha=2.5 --load 0.7 --servers 8 --discipline ps --jobs 1e5",
    ];

    println!("\nOf {RUNS} runs, those whose interval holds the exact mean wait and sojourn");
    let mut met = true;
    for case in CASES {
        let mut held = [0, 0];
        for seed in 1..=RUNS {
            let run = simulate(&format!("--service {case} --seed {seed}"))?;
            for (held, mean) in held.iter_mut().zip(["mean_wait", "mean_sojourn"]) {
                let [low, exact, high] =
                    ["low", "exact", "high"].map(|key| run.result[mean][key].as_f64());
                *held += u32::from(low.is_some() && low <= exact && exact <= high);
            }
        }
        println!("{:4} {:4}  {case}", held[0], held[1]);
        met &= held.iter().all(|&held| held * 100 >= 88 * RUNS);
    }
    Ok(met)
}
