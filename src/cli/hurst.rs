//! `nilometer hurst`.

use std::{path::PathBuf, slice};

use anyhow::ensure;
use serde::Serialize;

use super::{
    column::{ColumnArgs, command_line},
    print,
};
use crate::{
    Warning,
    hurst::{ChosenScales, Estimate, Estimator},
    output::Output,
    report::{self, html::Page, json},
};

const EXAMPLES: &str = "\
Examples:
  nilometer hurst counts.txt
  nilometer hurst bins.csv --column bytes --html hurst.html
  nilometer hurst counts.txt.xz --scales 1..10 --json
  nilometer generate fgn --hurst 0.8 --samples 100k | nilometer hurst -";

/// Up to this length the classic methods see every value, so they agree with other tools.
const KEPT: usize = 1 << 19;

/// Estimates the Hurst exponent of a series of numbers, and says whether it has long memory
///
/// The values must be evenly spaced in time, such as bytes in each millisecond. H is 0.5 where
/// bursts average out as those of independent values do, and nears 1 the longer they persist.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    column: ColumnArgs,
    /// Give the plain aggregated variance over blocks of FROM to TO values, instead of choosing
    /// scales
    #[arg(long, value_name = "FROM..TO")]
    scales: Option<ChosenScales>,
    /// Print the result as JSON, with the data of every plot
    #[arg(long)]
    json: bool,
    /// Write a page with the log-scale diagram, the variance-time plot and the autocorrelation
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    hurst: &'a Estimate,
    warnings: &'a [Warning],
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let Args { column, mut scales, json, html } = args;
    let page_only = html.as_ref().is_some_and(|path| path.as_os_str() == "-");
    ensure!(
        !(page_only && json),
        super::Usage("--json and --html - both need standard output".into())
    );
    let html =
        html.map(|path| Output::create(&path, slice::from_ref(&column.input))).transpose()?;

    let mut estimator = Estimator::keeping(KEPT);
    let read = column.read_series(|values| {
        estimator.extend_from_slice(values);
        if let Some(scales) = &mut scales {
            scales.extend_from_slice(values);
        }
    })?;
    let mut hurst = estimator.estimate();
    if let Some(scales) = &scales {
        hurst.replace_fit(scales);
    }

    let subject = match read.name {
        Some(name) => format!("{name} in {}", column.input),
        None => column.input.to_string(),
    };
    let warnings = [&read.warnings[..], &hurst.warnings].concat();
    if let Some(output) = html {
        let mut page = Page::new("Hurst exponent", [&subject], command_line());
        page.warnings(&warnings);
        report::hurst::fill_page(&mut page, &hurst);
        output.finish_with(&page.finish())?;
    }
    if json {
        print::result(&json::render(&Report { hurst: &hurst, warnings: &warnings })?)?;
    } else if !page_only {
        print::result(&report::hurst::screen(&hurst, &subject))?;
    }
    print::warnings(&warnings);
    Ok(())
}
