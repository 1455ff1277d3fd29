//! What happened to the input on its way to the analysis.

use crate::{Warning, traffic::Jumps, units::Timestamp};

/// Packets that never reached us.
#[derive(Clone, Debug, Default)]
pub(crate) struct Losses {
    /// One for each input that could not be read to its end.
    pub(crate) damage: Vec<Warning>,
    /// By the capture's own count.
    pub(crate) dropped: u64,
}

impl Losses {
    pub(super) fn absorb(&mut self, other: Self) {
        self.damage.extend(other.damage);
        self.dropped = self.dropped.saturating_add(other.dropped);
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Account {
    pub(crate) losses: Losses,
    pub(crate) jumps: Jumps,
    /// Packets that a filter or the chosen stretch left out.
    pub(crate) left_out: u64,
    /// The time of the first packet, if a stretch was chosen.
    pub(crate) origin: Option<Timestamp>,
    pub(crate) interrupted: bool,
}

impl Account {
    pub(super) fn merge(&mut self, other: &Self) {
        let mut losses = other.losses.clone();
        // A replay that loops meets the same damage in every pass.
        losses.damage.retain(|warning| !self.losses.damage.contains(warning));
        self.losses.absorb(losses);
        self.jumps.merge(&other.jumps);
        self.left_out += other.left_out;
        self.origin = self.origin.or(other.origin);
    }

    /// Whether some input was damaged or left unread.
    pub(crate) fn is_partial(&self) -> bool {
        self.interrupted || !self.losses.damage.is_empty()
    }
}
