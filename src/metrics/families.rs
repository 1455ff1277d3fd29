//! Collects samples into their families.
//!
//! A registry of gauges would not do: one that was never set exports 0, which would read as H = 0.

use std::collections::BTreeMap;

use prometheus::{
    TextEncoder,
    proto::{Counter, Gauge, LabelPair, Metric, MetricFamily, MetricType, Quantile, Summary},
};

#[derive(Default)]
pub(super) struct MetricFamilies {
    families: BTreeMap<String, MetricFamily>,
    /// Those of every sample from here on.
    labels: Vec<(&'static str, String)>,
    prefix: &'static str,
}

/// A family, as the current source adds to it.
pub(super) struct Gauges<'a> {
    family: &'a mut MetricFamily,
    labels: &'a [(&'static str, String)],
}

impl MetricFamilies {
    /// All samples from here on are those of `source`.
    pub(super) fn begin(&mut self, source: &str) {
        (self.labels, self.prefix) = (vec![("source", source.into())], "");
    }

    /// Likewise for one of its classes. Their families have names of their own, so that a sum over
    /// a family never counts a packet twice.
    pub(super) fn begin_class(&mut self, source: &str, class: &str) {
        (self.labels, self.prefix) =
            (vec![("source", source.into()), ("class", class.into())], "class_");
    }

    pub(super) fn gauge(&mut self, name: &'static str, help: &str) -> Gauges<'_> {
        self.family(name, help, MetricType::GAUGE)
    }

    pub(super) fn counter(&mut self, name: &'static str, help: &str, value: u64) {
        self.labelled_counter((name, help), &[], value);
    }

    pub(super) fn labelled_counter(
        &mut self,
        (name, help): (&'static str, &str),
        labels: &[(&str, &str)],
        value: u64,
    ) {
        let mut counter = Counter::default();
        counter.set_value(value as f64);
        self.family(name, help, MetricType::COUNTER).add(labels).set_counter(counter);
    }

    pub(super) fn summary(
        &mut self,
        (name, help): (&'static str, &str),
        (count, sum): (u64, f64),
        quantiles: impl Iterator<Item = (f64, f64)>,
    ) {
        let quantiles = quantiles.map(|(share, value)| {
            let mut quantile = Quantile::default();
            quantile.set_quantile(share);
            quantile.set_value(value);
            quantile
        });
        let mut summary = Summary::default();
        summary.set_sample_count(count);
        summary.set_sample_sum(sum);
        summary.set_quantile(quantiles.collect());
        self.family(name, help, MetricType::SUMMARY).add(&[]).set_summary(summary);
    }

    fn family(&mut self, name: &'static str, help: &str, kind: MetricType) -> Gauges<'_> {
        let name = format!("nilometer_{}{name}", self.prefix);
        let family = self.families.entry(name).or_insert_with_key(|name| {
            let mut family = MetricFamily::default();
            family.set_name(name.clone());
            family.set_help(help.into());
            family.set_field_type(kind);
            family
        });
        Gauges { family, labels: &self.labels }
    }

    pub(super) fn finish(self) -> String {
        encode(self.families.into_values().collect())
    }
}

impl Gauges<'_> {
    /// Leaves out a value that is unknown or not finite.
    pub(super) fn set(&mut self, labels: &[(&str, &str)], value: impl Into<Option<f64>>) {
        if let Some(value) = value.into().filter(|value| value.is_finite()) {
            let mut gauge = Gauge::default();
            gauge.set_value(value);
            self.add(labels).set_gauge(gauge);
        }
    }

    fn add(&mut self, labels: &[(&str, &str)]) -> &mut Metric {
        let common = self.labels.iter().map(|(name, value)| (*name, value.as_str()));
        let pairs = common.chain(labels.iter().copied()).map(|(name, value)| {
            let mut pair = LabelPair::default();
            pair.set_name(name.into());
            pair.set_value(value.into());
            pair
        });
        let mut metric = Metric::default();
        metric.set_label(pairs.collect());
        let all = self.family.mut_metric();
        let at = all.len();
        all.push(metric);
        &mut all[at]
    }
}

pub(super) fn encode(mut families: Vec<MetricFamily>) -> String {
    families.retain(|family| !family.get_metric().is_empty());
    TextEncoder::new().encode_to_string(&families).expect("every family has a name and a sample")
}
