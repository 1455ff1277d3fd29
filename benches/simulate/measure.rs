//! Runs `nilometer simulate`, and takes its CPU time and peak memory from the kernel.

use std::{
    io,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub(crate) struct Measured {
    pub(crate) result: Value,
    pub(crate) cpu_seconds: f64,
    pub(crate) peak_megabytes: f64,
}

impl Measured {
    /// The number at a JSON pointer into the result.
    pub(crate) fn number(&self, pointer: &str) -> Result<f64> {
        self.result.pointer(pointer).and_then(Value::as_f64).context(format!("no {pointer}"))
    }
}

#[expect(unsafe_code, reason = "the standard library reports no resource usage")]
pub(crate) fn simulate(arguments: &str) -> Result<Measured> {
    let mut child = Command::new(env!("CARGO_BIN_EXE_nilometer"))
        .args(["simulate", "--json"])
        .args(arguments.split_whitespace())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let output = io::read_to_string(child.stdout.take().context("no pipe")?)?;
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, and both pointers outlive the call.
    let (reaped, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(child.id() as i32, &raw mut status, 0, &raw mut usage), usage)
    };
    ensure!(reaped > 0 && status == 0, "nilometer simulate {arguments} failed");
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let rss_unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    Ok(Measured {
        result: serde_json::from_str(&output)?,
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        peak_megabytes: usage.ru_maxrss as f64 * rss_unit / 1e6,
    })
}
