//! The worst bursts on a page: a button for each, and its flows and filter.

use maud::{Markup, html};

use super::bursts;
use crate::{
    Snapshot,
    burst::{Burst, BurstFlow},
    report::{
        classes,
        html::{self as page, Page, shown},
        text::printable,
    },
    units::{ByteSize, Count},
};

/// Further flows are folded away.
const FLOWS_IN_VIEW: usize = 6;

pub(super) fn add(page: &mut Page, snapshot: &Snapshot) {
    let (bursts, direction) = bursts::lead(snapshot);
    if bursts.is_empty() {
        return;
    }
    page.live(html! {
        h3.subheading { (page::prose(&format!("Worst bursts{}", classes::for_direction(direction)))) }
        .bursts {
            .choices.live { @for (number, burst) in (1..).zip(bursts) { (choice(number, burst, snapshot)) } }
            @for (number, burst) in (1..).zip(bursts) { (panel(number, burst, snapshot)) }
            p.help.live.unchosen { "Choose a burst to see its flows and its filter for Wireshark." }
        }
    });
}

fn choice(number: usize, burst: &Burst, snapshot: &Snapshot) -> Markup {
    html! {
        button.choice aria-pressed="false" {
            span.number { (number) }
            b { (ByteSize(burst.bytes)) " in " (burst.length) ", at " (burst.time.after(snapshot.capture.first_time)) }
            span.quiet { (shown(&burst.description)) }
        }
    }
}

fn panel(number: usize, burst: &Burst, snapshot: &Snapshot) -> Markup {
    let (first, rest) = burst.flows.split_at(burst.flows.len().min(FLOWS_IN_VIEW));
    html! {
        article.burst {
            p { b { (number) ". " } (shown(bursts::sentence(burst, snapshot))) }
            .copy {
                // A filter is never cut, as the rest would select something else.
                code { (burst.wireshark_filter) }
                button.live { "Copy filter" }
            }
            @if let Some(file) = &burst.file { p { "Saved as " samp { (shown(printable(file))) } } }
            @if !first.is_empty() { (flows(first)) }
            @if !rest.is_empty() {
                details { summary { (Count(rest.len() as u64).of("more flow")) } (flows(rest)) }
            }
        }
    }
}

fn flows(flows: &[BurstFlow]) -> Markup {
    let row = |it: &BurstFlow| {
        vec![it.share.to_string(), ByteSize(it.bytes).to_string(), it.flow.clone()]
    };
    page::table(&["share", "bytes", "<flow"], flows.iter().map(row))
}
