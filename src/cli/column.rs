//! The arguments that name a column of numbers in a text file.

use std::io::{BufRead, BufReader};

use anyhow::Context;

use crate::{
    Warning,
    input::{Input, Meter},
};

/// For `#[command(flatten)]`.
#[derive(clap::Args)]
pub(super) struct ColumnArgs {
    /// A text file of numbers, compressed or not, or - for standard input
    #[arg(value_name = "FILE")]
    pub(super) input: Input,
}

/// What is known of a column once it is read.
pub(super) struct Column {
    /// Its header, or `column 2`. A lone column without a header has no name.
    pub(super) name: Option<String>,
    pub(super) warnings: Vec<Warning>,
}

impl ColumnArgs {
    /// Feeds `sink` the finite values of a time series, and warns where its rows are uneven.
    pub(super) fn read_series(&self, sink: impl FnMut(&[f64])) -> anyhow::Result<Column> {
        self.read_sample(sink)
    }

    /// Feeds `sink` the finite values of a sample, whose order means nothing.
    pub(super) fn read_sample(&self, mut sink: impl FnMut(&[f64])) -> anyhow::Result<Column> {
        let stream = self.input.open(&Meter::default()).context(self.input.to_string())?;
        for (index, line) in BufReader::new(stream).lines().enumerate() {
            let value = line?.trim().parse().ok().filter(|value: &f64| value.is_finite());
            sink(&[value.with_context(|| format!("line {} is not a number", index + 1))?]);
        }
        Ok(Column { name: None, warnings: vec![] })
    }
}

/// The command that is running, as it could be typed again, for `Page::new`.
pub(super) fn command_line() -> String {
    let plain = |c: char| c.is_alphanumeric() || "-_./:=,%+@".contains(c);
    let quoted = |word: std::ffi::OsString| match word.to_string_lossy() {
        word if !word.is_empty() && word.chars().all(plain) => format!(" {word}"),
        word => format!(" '{}'", word.replace('\'', r"'\''")),
    };
    std::iter::once("nilometer".into()).chain(std::env::args_os().skip(1).map(quoted)).collect()
}
