//! The terminal summary: peaks, buffer and bursts first, then H and the tails that explain them.

use super::{bursts, prose, tables};
use crate::{
    Snapshot, Tails,
    report::{
        classes, hurst,
        tail::{self, Quantity},
        text::Screen,
    },
    tail::Verdict,
};

pub(crate) fn screen(snapshot: &Snapshot, subject: &str) -> String {
    let mut screen = Screen::default();
    screen.heading(format!("{subject}{}", if snapshot.partial { " (partial)" } else { "" }));
    screen.say(prose::totals(&snapshot.capture));
    prose::period(snapshot).into_iter().for_each(|line| screen.say(line));

    if !snapshot.classes.is_empty() {
        screen.heading(classes::heading(&snapshot.classes));
        tables::classes(snapshot).print(&mut screen);
        classes::direction_rule(&snapshot.classes).into_iter().for_each(|line| screen.say(line));
    }
    let (peaks, of_lead) =
        (tables::peaks(snapshot), classes::for_direction(snapshot.worse_direction()));
    if !peaks.rows.is_empty() {
        screen.heading(format!("Peak rate by time scale{of_lead}"));
        peaks.print(&mut screen);
    }
    let buffer = prose::buffer(prose::lead(snapshot));
    if !buffer.is_empty() {
        screen.heading(format!("Buffer{of_lead}"));
        buffer.iter().for_each(|line| screen.say(line));
    }
    // A link that was replayed from saved bins has bursts whose senders are not known.
    let unnamed = tables::microbursts(snapshot);
    if !unnamed.rows.is_empty()
        && bursts::lead(snapshot).0.iter().all(|it| it.peak_backlog.is_none())
    {
        screen.table(&unnamed.header(), unnamed.rows.iter().take(3).cloned());
    }
    bursts::print(&mut screen, snapshot);
    if snapshot.capture.packets == 0 {
        return screen.finish();
    }

    screen.heading("Do bursts persist? (Hurst exponent: 0.5 is Poisson-like, and 1 the extreme)");
    let [bytes, packets] = [&snapshot.hurst.bytes, &snapshot.hurst.packets].map(hurst::sentence);
    if bytes == packets {
        screen.say(bytes);
    } else {
        screen.item("Bytes", bytes);
        screen.item("Packets", packets);
    }

    screen.heading("Do a few flows rule? (tail index α: the lower, the more they do)");
    prose::flows(snapshot).into_iter().for_each(|line| screen.say(line));
    if snapshot.flows.total > 0 {
        tails(&mut screen, snapshot);
    }
    let rest = [prose::agreement(snapshot), prose::outside(snapshot)];
    rest.into_iter().flatten().for_each(|line| screen.say(line));
    screen.finish()
}

fn tails(screen: &mut Screen, snapshot: &Snapshot) {
    let Tails { flow_bytes, flow_packets, flow_seconds, .. } = &snapshot.tails;
    let sizes = tail::sentence(flow_bytes, Quantity::FlowBytes);
    if [flow_bytes, flow_packets, flow_seconds]
        .iter()
        .all(|it| it.verdict == Verdict::TooLittleData)
    {
        return screen.say(format!("No α: {sizes}."));
    }
    screen.item("Bytes", sizes);
    prose::moments(snapshot).iter().for_each(|line| screen.item("", line));
    screen.item("Packets", tail::sentence(flow_packets, Quantity::FlowPackets));
    screen.item("Duration", tail::sentence(flow_seconds, Quantity::FlowSeconds));
}
