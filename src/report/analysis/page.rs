//! The HTML report of a snapshot.

use super::{burst_list, bursts, plots, prose, tables, timeline};
use crate::{
    Snapshot,
    estimate::Rates,
    report::{
        classes,
        html::Page,
        hurst,
        plot::Plot,
        tail::{self, Quantity},
    },
    timeline::{NoTimeline, RateTimeline},
};

/// The findings and warnings, and then the evidence.
pub(crate) fn fill_page(
    page: &mut Page,
    snapshot: &Snapshot,
    timeline: &Result<Option<RateTimeline>, NoTimeline>,
) {
    let (sizes, has_flows) = (&snapshot.tails.flow_bytes, snapshot.flows.total > 0);
    let opening = [prose::period(snapshot), Some(prose::totals(&snapshot.capture))];
    let partial = if snapshot.partial { "Partial: not all input was read. " } else { "" };
    page.finding(format!(
        "{partial}{}",
        opening.into_iter().flatten().collect::<Vec<_>>().join(" ")
    ));
    let lead = prose::lead(snapshot);
    if let Some(worse) = snapshot.worse_direction() {
        let name = &worse.name;
        page.finding(format!(
            "A queue serves one direction, so peaks and buffer are for `{name}`, the worse."
        ));
    }
    prose::peak(lead).into_iter().chain(prose::buffer(lead)).for_each(|it| page.finding(it));
    if let Some(worst) = bursts::lead(snapshot).0.first() {
        page.finding(format!(
            "The worst burst: {}",
            bursts::sentence(worst, snapshot).replacen("At", "at", 1)
        ));
    }
    if snapshot.capture.packets > 0 {
        page.finding(format!("Burstiness of bytes: {}", hurst::sentence(&snapshot.hurst.bytes)));
    }
    if let Some(flows) = prose::flows(snapshot) {
        page.finding(format!(
            "{flows} Their sizes: {}.",
            tail::sentence(sizes, Quantity::FlowBytes)
        ));
    }
    prose::agreement(snapshot).into_iter().for_each(|it| page.finding(it));
    page.warnings(&prose::warnings(snapshot));

    match timeline {
        Ok(Some(timeline)) => timeline::add(page, snapshot, timeline),
        Ok(None) => burst_list::add(page, snapshot),
        Err(why) => {
            page.say(format!("There is no timeline, as {why}."));
            burst_list::add(page, snapshot);
        }
    }
    if !snapshot.classes.is_empty() {
        page.heading(classes::heading(&snapshot.classes));
        tables::classes(snapshot).add_to(page);
        classes::direction_rule(&snapshot.classes).into_iter().for_each(|line| page.say(line));
    }
    if !snapshot.rates.by_scale.is_empty() {
        rates(page, snapshot);
    }
    if snapshot.hurst.bytes.h.is_some() || snapshot.rates.by_scale.len() > 4 {
        page.heading("Do bursts persist?");
        page.say(format!("Bytes: {}", hurst::sentence(&snapshot.hurst.bytes)));
        page.say(format!("Packets: {}", hurst::sentence(&snapshot.hurst.packets)));
        in_pairs(page, &hurst::plots(&snapshot.hurst.bytes));
    }
    if has_flows {
        page.heading("Do a few flows rule?");
        page.say(format!("Sizes: {}.", tail::sentence(sizes, Quantity::FlowBytes)));
        prose::moments(snapshot).into_iter().for_each(|it| page.say(it));
        in_pairs(page, &tail::plots(sizes, Quantity::FlowBytes));
        let durations = &snapshot.tails.flow_seconds;
        page.say(format!("Durations: {}.", tail::sentence(durations, Quantity::FlowSeconds)));
        let plots = tail::plots(durations, Quantity::FlowSeconds);
        in_pairs(page, &plots[..plots.len().min(2)]);
    }
    prose::outside(snapshot).into_iter().for_each(|it| page.say(it));
}

fn rates(page: &mut Page, snapshot: &Snapshot) {
    let (lead, of_lead) =
        (prose::lead(snapshot), classes::for_direction(snapshot.worse_direction()));
    page.heading(format!("Peaks{of_lead}"));
    let (peaks, unnamed) = (tables::peaks(snapshot), tables::microbursts(snapshot));
    peaks.add_to(page);
    page.plot(&plots::peaks(&lead.rates, lead.link.as_ref().map(|link| link.rate)));
    if let Some(link) = lead.link.as_ref().filter(|_| !unnamed.rows.is_empty()) {
        page.heading(format!("The queue{of_lead}"));
        // A link that was replayed from saved bins has bursts whose senders are not known.
        if bursts::lead(snapshot).0.iter().all(|it| it.peak_backlog.is_none()) {
            unnamed.add_to(page);
        }
        page.plot(&plots::backlog(link));
    }
    beside_poisson(page, &lead.rates, lead.capture.length_moments);
}

pub(in crate::report) fn beside_poisson(
    page: &mut Page,
    rates: &Rates,
    length_moments: (f64, f64),
) {
    page.heading("The traffic beside a Poisson stream");
    page.say(
        "Averaging smooths a Poisson stream quickly. Traffic that stays rough where the Poisson \
         stream is flat needs more buffer or rate than its mean suggests.",
    );
    plots::zooms(rates, length_moments).iter().for_each(|(real, poisson)| page.pair(real, poisson));
}

pub(in crate::report) fn in_pairs(page: &mut Page, plots: &[Plot]) {
    for row in plots.chunks(2) {
        match row {
            [left, right] => page.pair(left, right),
            _ => row.iter().for_each(|plot| page.plot(plot)),
        }
    }
}
