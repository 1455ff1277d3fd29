//! The worst bursts in words.

use crate::{
    Snapshot,
    burst::Burst,
    class::ClassResult,
    report::{
        classes,
        text::{Screen, printable},
    },
    units::{ByteSize, Count},
};

const MAX_ON_SCREEN: usize = 3;
const MAX_FLOWS_ON_SCREEN: usize = 4;

/// Those to lead with, and the direction that they are of, if not of the whole.
pub(super) fn lead(snapshot: &Snapshot) -> (&[Burst], Option<&ClassResult<Snapshot>>) {
    let worse = snapshot.worse_direction().filter(|worse| !worse.result.bursts.is_empty());
    (&worse.map_or(snapshot, |worse| &worse.result).bursts, worse)
}

/// Such as "At 12.345 s, 40 kB in 4 ms (33 packets): one sender, 10.0.0.1."
pub(super) fn sentence(burst: &Burst, snapshot: &Snapshot) -> String {
    let backlog = burst.peak_backlog.map(|backlog| format!(", for a backlog of {backlog}"));
    format!(
        "At {}, {} in {} ({}){}: {}.",
        burst.time.after(snapshot.capture.first_time),
        ByteSize(burst.bytes),
        burst.length,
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
    let of_lead = classes::for_direction(direction);
    screen.heading(format!("Worst bursts{of_lead}, each with its filter for Wireshark"));
    for (rank, burst) in (1..).zip(bursts).take(MAX_ON_SCREEN) {
        screen.numbered(rank, sentence(burst, snapshot));
        // Only the worst gets more than its largest flow.
        let count = if rank == 1 { MAX_FLOWS_ON_SCREEN } else { 1 };
        let flows = burst.flows.iter().take(count).map(|it| format!("{} {}", it.share, it.flow));
        let mut lines: Vec<_> = flows.collect();
        if let Some(last) = lines.last_mut().filter(|_| burst.flows.len() > count) {
            *last = format!("{last}, and {} more", burst.flows.len() - count);
        }
        lines.push(burst.wireshark_filter.clone());
        lines.extend(burst.file.iter().map(|file| format!("saved as {}", printable(file))));
        // A filter is to be copied, and so is not wrapped.
        lines.iter().for_each(|line| screen.block(&format!("   {line}")));
    }
}
