//! Views of a [`Sizing`]. The screen and the page share their sentences and tables.

mod margin;
mod plots;
mod prose;
mod tables;
mod tcp;
mod trade;

use super::{Table, analysis, classes, html::Page, hurst, text::Screen};
use crate::sizing::{Asked, Sizing};

const MODELS: [&str; 4] = ["Envelope", "Poisson arrivals", "Norros's formula", "Variance bound"];

pub(crate) fn screen(whole: &Sizing, subject: &str) -> String {
    let (sizing, mut screen) = (lead(whole), Screen::default());
    screen.heading(format!("{subject}{}", if sizing.partial { " (partial)" } else { "" }));
    screen.say(prose::traffic(whole));
    if sizing.replay.is_some() {
        let senders = sizing.tcp.as_ref().filter(|_| sizing.is_closed_loop);
        let senders = senders.map_or(String::new(), |it| format!(" for {} senders", it.algorithm));
        screen
            .heading(format!("Answer{senders}{}", classes::for_direction(whole.worse_direction())));
    }
    tcp::advice(sizing).into_iter().chain(answer(sizing)).for_each(|line| screen.say(line));
    for Section { heading, lead, table, notes } in sections(whole, 3) {
        screen.heading(heading);
        lead.into_iter().for_each(|line| screen.say(line));
        table.print(&mut screen);
        notes.into_iter().for_each(|note| screen.say(note));
    }
    screen.finish()
}

pub(crate) fn fill_page(page: &mut Page, whole: &Sizing) {
    let sizing = lead(whole);
    if let Some(worse) = whole.worse_direction() {
        let name = &worse.name;
        page.finding(format!(
            "A queue serves one direction, so this review is for `{name}`, the worse."
        ));
    }
    let partial = if sizing.partial { "Partial: not all input was read. " } else { "" };
    let recommendation = sizing.tcp.as_ref().and_then(|it| tcp::recommendation(sizing, it));
    (tcp::advice(sizing).into_iter().chain(answer(sizing)))
        .chain(recommendation.filter(|_| !leads_with_tcp(sizing)))
        .chain(prose::table_finding(sizing))
        .for_each(|line| page.finding(line));
    page.finding(format!("{partial}The traffic: {}", prose::traffic(sizing)));
    if sizing.mean.is_some() {
        page.finding(format!("Its burstiness: {}", hurst::sentence(&sizing.hurst)));
    }
    page.warnings(&sizing.warnings);
    if let Some(trade) = &whole.trade {
        trade::add(
            page,
            sizing,
            trade,
            sizing.recommended_buffer().filter(|_| leads_with_tcp(sizing)),
        );
    }
    if let Some(curves) = &sizing.curves {
        page.heading(format!("What a {} buys", prose::buffer_noun(sizing)));
        sizing.tcp.iter().for_each(|it| analysis::in_pairs(page, &tcp::plots(sizing, it)));
        page.pair(&plots::loss(sizing, curves), &plots::rate(sizing, curves));
    }
    for Section { heading, lead, table, notes } in sections(whole, usize::MAX) {
        page.heading(heading);
        lead.into_iter().for_each(|line| page.say(line));
        table.add_to(page);
        notes.into_iter().for_each(|note| page.say(note));
    }
    if !sizing.rates.by_scale.is_empty() {
        page.heading("Peaks");
        page.plot(&analysis::peaks_plot(&sizing.rates, sizing.rate));
        analysis::beside_poisson(page, &sizing.rates, sizing.length_moments);
    }
    if sizing.hurst.h.is_some() {
        page.heading("Do bursts persist?");
        analysis::in_pairs(page, &hurst::plots(&sizing.hurst));
    }
    if sizing.mean.is_some() {
        page.heading("Limits");
        page.say(prose::LIMITS);
        sizing.tcp.iter().for_each(|_| page.say(tcp::LIMITS));
    }
}

/// It opens with the figure to buy. Under `--tcp`, what TCP does comes between the headline and
/// what the replay does.
fn answer(sizing: &Sizing) -> Vec<String> {
    let mut lines = prose::answer(sizing);
    let at = if margin::leads(sizing) { 0 } else { lines.len().min(1) };
    lines.splice(at..at, margin::sentence(sizing));
    match &sizing.tcp {
        Some(it) if sizing.is_closed_loop && !lines.is_empty() => {
            lines.splice(1..1, tcp::outcome(sizing, it));
        }
        Some(it) if leads_with_tcp(sizing) => {
            lines.splice(0..0, tcp::recommendation(sizing, it));
        }
        Some(_) if sizing.asked == Asked::Rate && !lines.is_empty() => {
            lines.insert(0, "For the rate to buy, add --tcp cubic.".into());
        }
        _ => {}
    }
    lines
}

/// Whether the buffer for TCP stands before the replay's, as the figure to buy.
fn leads_with_tcp(sizing: &Sizing) -> bool {
    !sizing.is_closed_loop && sizing.replay.is_some() && sizing.asked == Asked::Buffer
}

/// The sizing that a report is about: the worse direction's, or else the whole.
fn lead(whole: &Sizing) -> &Sizing {
    whole.worse_direction().map_or(whole, |worse| &worse.result)
}

struct Section {
    heading: String,
    lead: Vec<String>,
    table: Table,
    notes: Vec<String>,
}

fn sections(whole: &Sizing, most_bursts: usize) -> impl Iterator<Item = Section> {
    let (sizing, of_lead) = (lead(whole), classes::for_direction(whole.worse_direction()));
    let section = |heading: &str, table, notes: [Option<String>; 2]| Section {
        heading: heading.into(),
        lead: Vec::new(),
        table,
        notes: notes.into_iter().flatten().collect(),
    };
    let for_tcp = sizing.tcp.as_ref().map(|it| {
        let outcome =
            (!sizing.is_closed_loop || sizing.buffer.is_none()).then(|| tcp::outcome(sizing, it));
        let by_buffer = Section {
            heading: format!("What TCP does with each {}{of_lead}", prose::buffer_noun(sizing)),
            lead: tcp::recommendation(sizing, it)
                .filter(|_| !leads_with_tcp(sizing))
                .into_iter()
                .chain(outcome.into_iter().flatten())
                .collect(),
            table: tcp::by_buffer(sizing, it),
            notes: tcp::notes(it),
        };
        [by_buffer, section("Recommended at each rate", tcp::by_rate(sizing, it), [None, None])]
    });
    let of_replay = if sizing.tcp.is_some() { " of the replay" } else { "" };
    let all = [
        section(
            classes::heading(&whole.classes),
            tables::classes(whole),
            [classes::direction_rule(&whole.classes), None],
        ),
        section(
            &(prose::table_heading(sizing) + &of_lead),
            tables::needs(sizing),
            [prose::sane_rates(sizing), Some(prose::table_hint(sizing))],
        ),
        section(
            &format!("Worst bursts{of_replay}"),
            tables::bursts(sizing, whole.capture.first_time, most_bursts),
            [None, None],
        ),
        section(
            &prose::models_heading(sizing),
            tables::models(sizing),
            [prose::time_scale(sizing), prose::rules(sizing)],
        ),
    ];
    for_tcp.into_iter().flatten().chain(all).filter(|section| !section.table.rows.is_empty())
}
