//! A source's [`Status`] in Prometheus's text format.
//!
//! The series are fixed but for the classes, whose number is capped. No label comes from an address
//! that the user did not list. What is not known is left out, and is never 0.

mod estimates;
mod families;
mod recorder;
mod status;
mod traffic;

use families::MetricFamilies;
pub(crate) use recorder::{RecorderCounts, Trigger};
pub(crate) use status::Status;

use crate::report::text::printable;

pub(crate) const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// What a monitor serves.
pub(crate) fn render(statuses: &[Status]) -> String {
    let mut families = MetricFamilies::default();
    add_build_info(&mut families);
    statuses.iter().for_each(|status| add_source(&mut families, status));
    families.finish()
}

/// A file for the textfile collector, which refuses a series that another file has too. So here even
/// `build_info` names its source.
pub(crate) fn render_textfile(status: &Status) -> String {
    let mut families = MetricFamilies::default();
    families.begin(&status.source);
    add_build_info(&mut families);
    add_source(&mut families, status);
    families.finish()
}

fn add_build_info(families: &mut MetricFamilies) {
    families
        .gauge("build_info", "The version of nilometer.")
        .set(&[("version", env!("CARGO_PKG_VERSION"))], 1.0);
}

fn add_source(families: &mut MetricFamilies, status: &Status) {
    families.begin(&status.source);
    traffic::health(families, status);
    status.recorder.iter().for_each(|counts| counts.export(families));
    traffic::rates(families, &status.snapshot);
    traffic::link(families, &status.snapshot);
    traffic::flows(families, status);
    estimates::hurst(families, &status.snapshot);
    estimates::tails(families, &status.snapshot);
    for class in &status.snapshot.classes {
        families.begin_class(&status.source, &printable(&class.name));
        traffic::totals(families, &class.result.counters);
        traffic::rates(families, &class.result);
        traffic::link(families, &class.result);
        estimates::hurst(families, &class.result);
    }
}

/// The usual `process_` metrics, on the one system that has them.
pub(crate) fn of_process() -> String {
    #[cfg(target_os = "linux")]
    let process = prometheus::core::Collector::collect(
        &prometheus::process_collector::ProcessCollector::for_self(),
    );
    #[cfg(not(target_os = "linux"))]
    let process = Vec::new();
    families::encode(process)
}
