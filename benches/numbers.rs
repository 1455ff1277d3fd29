//! How long `hurst` and `tail` take on large text files, beside programs that only read them.
//!
//! `cargo bench --bench numbers` needs `wc`, `awk`, `xz`, `gzip` and GNU `time`. It fails if a
//! command takes over twice the CPU of `wc` on a plain file, or if its memory grows with the file.

use std::{
    path::Path,
    process::{Command, Stdio},
    time::Instant,
};

use anyhow::{Context, Result, ensure};

const NILOMETER: &str = env!("CARGO_BIN_EXE_nilometer");
const ROUNDS: usize = 5;

/// Makes the files, with the executable as `$0`.
const PREPARE: &str = r#"
"$0" generate sample pareto:alpha=1.2,min=40 --samples 6.5M --seed 1 |
    awk '{ printf "%.0f\n", $1 }' > sizes.txt
"$0" generate fgn --hurst 0.8 --samples 10M --seed 1 > series.txt
head -n 1000000 series.txt > short.txt
awk 'BEGIN { print "time,rate" } { printf "%d,%.3f\n", 1700000000 + NR, 100 + $1 }' series.txt > timed.csv
xz -1 -k sizes.txt
gzip -1 -k sizes.txt
"#;

const SUM: &str = "{s+=$NF}END{print(s)}";

/// A command, its file, and its peers.
const CASES: [(&str, &str, &[&[&str]]); 5] = [
    ("tail", "sizes.txt", &[&["wc"], &["awk", SUM]]),
    ("tail", "sizes.txt.xz", &[&["xz", "-dc"]]),
    ("tail", "sizes.txt.gz", &[&["gzip", "-dc"]]),
    ("hurst", "series.txt", &[&["wc"], &["awk", SUM]]),
    ("hurst", "timed.csv", &[&["wc"], &["awk", "-F,", SUM]]),
];

/// The least times and the most memory over the rounds.
struct Cost {
    wall_seconds: f64,
    cpu_seconds: f64,
    mebibytes: f64,
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let made =
        Command::new("sh").args(["-ec", PREPARE, NILOMETER]).current_dir(&folder).status()?;
    ensure!(made.success(), "could not make the files");
    let ours = |command, file: &str| cost(&[NILOMETER, command], &folder.path().join(file));
    let floor = ours("hurst", "short.txt")?.mebibytes;
    println!("hurst on a tenth of series.txt: {floor:.0} MiB");
    let mut missed = vec![];
    for (command, file, peers) in CASES {
        let Cost { wall_seconds, cpu_seconds, mebibytes } = ours(command, file)?;
        println!(
            "{command} {file}: {wall_seconds:.2} s, {cpu_seconds:.2} s of CPU, {mebibytes:.0} MiB"
        );
        for &peer in peers {
            let theirs = cost(peer, &folder.path().join(file))?;
            let (wall, cpu) =
                (wall_seconds / theirs.wall_seconds, cpu_seconds / theirs.cpu_seconds);
            println!("  against {:4}  {wall:.2} times its time, {cpu:.2} times its CPU", peer[0]);
            if peer == ["wc"] && cpu > 2.0 {
                missed.push(format!("the speed of {command} {file}"));
            }
        }
        if mebibytes > 2.0 * floor {
            missed.push(format!("the memory of {command} {file}"));
        }
    }
    ensure!(missed.is_empty(), "missed {}", missed.join(", "));
    Ok(())
}

fn cost(program: &[&str], file: &Path) -> Result<Cost> {
    let mut cost = Cost { wall_seconds: f64::MAX, cpu_seconds: f64::MAX, mebibytes: 0.0 };
    for _ in 0..ROUNDS {
        let mut timed = Command::new("time");
        timed.args(["-f", "%U %S %M"]).args(program).arg(file).stdout(Stdio::null());
        let start = Instant::now();
        let output = timed.env("LC_ALL", "C").output().context("cannot run GNU time")?;
        cost.wall_seconds = cost.wall_seconds.min(start.elapsed().as_secs_f64());
        let report = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{} failed: {report}", program[0]);
        let figures = report.lines().last().unwrap_or_default().split(' ').map(str::parse);
        let [user, system, kibibytes] = figures.collect::<Result<Vec<f64>, _>>()?[..] else {
            anyhow::bail!("unexpected output of time: {report}");
        };
        cost.cpu_seconds = cost.cpu_seconds.min(user + system);
        cost.mebibytes = cost.mebibytes.max(kibibytes / 1024.0);
    }
    Ok(cost)
}
