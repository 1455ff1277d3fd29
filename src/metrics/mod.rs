//! A source's [`Status`] in Prometheus's text format.
//!
//! The series are fixed, and no label comes from the traffic. What is not known is left out.

mod estimates;
mod sheet;
mod traffic;

use std::sync::Arc;

use sheet::Sheet;

use crate::{Snapshot, pipeline::Totals};

pub(crate) const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

#[derive(Clone)]
pub(crate) struct Status {
    pub(crate) source: String,
    /// `None` for a finished analysis.
    pub(crate) up: Option<bool>,
    pub(crate) totals: Totals,
    pub(crate) snapshot: Arc<Snapshot>,
}

pub(crate) fn render(statuses: &[Status]) -> String {
    let mut sheet = Sheet::default();
    sheet
        .gauge("build_info", "The version of nilometer.")
        .set(&[("version", env!("CARGO_PKG_VERSION"))], 1.0);
    for status in statuses {
        sheet.begin(&status.source);
        traffic::health(&mut sheet, status);
        traffic::rates(&mut sheet, &status.snapshot);
        traffic::link(&mut sheet, &status.snapshot);
        traffic::flows(&mut sheet, status);
        estimates::hurst(&mut sheet, &status.snapshot);
        estimates::tails(&mut sheet, &status.snapshot);
    }
    sheet.finish()
}

/// The usual `process_` metrics, on the one system that has them.
pub(crate) fn of_process() -> String {
    #[cfg(target_os = "linux")]
    let families = prometheus::core::Collector::collect(
        &prometheus::process_collector::ProcessCollector::for_self(),
    );
    #[cfg(not(target_os = "linux"))]
    let families = Vec::new();
    sheet::encode(families)
}
