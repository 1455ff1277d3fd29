//! The worst bursts in words.

use crate::{
    Snapshot,
    burst::Burst,
    class::ClassResult,
    report::{
        classes,
        text::{Screen, printable},
    },
    units::{ByteSize, Count, Share, Span},
};

/// More would not leave the summary on one screen.
const MAX_ON_SCREEN: usize = 2;

/// Those to lead with, and the direction that they are of, if not of the whole.
pub(super) fn lead(snapshot: &Snapshot) -> (&[Burst], Option<&ClassResult<Snapshot>>) {
    let worse = snapshot.direction_of_bursts();
    (&worse.map_or(snapshot, |worse| &worse.result).bursts, worse)
}

/// Such as "At 12.345 s, 40 kB in 4 ms (33 packets): one sender, 10.0.0.1."
pub(super) fn sentence(burst: &Burst, snapshot: &Snapshot) -> String {
    let backlog = burst.peak_backlog.map(|backlog| format!(", for a backlog of {backlog}"));
    format!(
        "At {}, {} {} ({}){}: {}.",
        burst.time.after(snapshot.capture.first_time),
        ByteSize(burst.bytes),
        if burst.length == Span::ZERO { "at once".into() } else { format!("in {}", burst.length) },
        Count(burst.packets).of("packet"),
        backlog.unwrap_or_default(),
        burst.description,
    )
}

pub(super) fn print(screen: &mut Screen, snapshot: &Snapshot) {
    let (bursts, direction) = lead(snapshot);
    if bursts.is_empty() {
        return;
    }
    let is_saved = bursts.iter().any(|burst| burst.file.is_some());
    let shown = if is_saved { bursts } else { &bursts[..bursts.len().min(MAX_ON_SCREEN)] };
    let rest = if shown.len() < bursts.len() { " (--json and --html have more)" } else { "" };
    let of_lead = classes::for_direction(direction);
    screen.heading(format!("Worst bursts{of_lead}, with filters for Wireshark{rest}"));
    for (rank, burst) in (1..).zip(shown) {
        screen.numbered(rank, sentence(burst, snapshot));
        let file = burst.file.iter().map(|file| format!("saved as {}", printable(file)));
        // They are to be copied, and so are not wrapped.
        for line in flows(burst).into_iter().chain([burst.wireshark_filter.clone()]).chain(file) {
            screen.block(&format!("   {line}"));
        }
    }
}

/// The largest, and a count of the other main ones.
fn flows(burst: &Burst) -> Option<String> {
    let [largest, others @ ..] = &burst.flows[..] else { return None };
    let share = Share(others.iter().map(|it| it.share.0).sum());
    let others = (!others.is_empty()).then(|| format!(", and {share} in {} more", others.len()));
    Some(format!("{} in {}{}", largest.share, largest.flow, others.unwrap_or_default()))
}
