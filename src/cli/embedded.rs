//! The command line inside another program, which is how the fuzz targets reach every reader.

use std::{ffi::OsStr, iter};

use clap::Parser;

use super::Cli;

/// Runs `nilometer` with `arguments`, and leaves signals alone. Wrong usage ends the process.
pub fn run<'a>(arguments: impl IntoIterator<Item = &'a OsStr>) -> anyhow::Result<()> {
    super::run(Cli::parse_from(iter::once(OsStr::new("nilometer")).chain(arguments)).command)
}
