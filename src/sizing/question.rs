//! What the planner knows, and so what is asked.

use serde::Serialize;

use crate::{
    queue::{Buffer, Goal, Link, Unknown},
    units::{BitRate, Share, Span},
};

pub(crate) struct Question {
    pub(crate) rate: Option<BitRate>,
    pub(crate) buffer: Option<Buffer>,
    pub(crate) loss: Option<Share>,
    pub(crate) growth: f64,
    /// Added to each packet.
    pub(crate) overhead_bytes: u16,
    pub(crate) round_trip: Option<Span>,
    /// The finest scale of the models' variances.
    pub(crate) bin: Span,
    /// Whether to make the further replays that plots need.
    pub(crate) with_curves: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Asked {
    Buffer,
    Rate,
    Loss,
    Headroom,
    Table,
}

impl Question {
    pub(super) fn asked(&self) -> Asked {
        match (self.rate, self.buffer, self.loss) {
            (Some(_), None, Some(_)) => Asked::Buffer,
            (None, Some(_), Some(_)) => Asked::Rate,
            (Some(_), Some(_), None) => Asked::Loss,
            (Some(_), Some(_), Some(_)) => Asked::Headroom,
            _ => Asked::Table,
        }
    }

    /// The link, if it is given whole.
    pub(super) fn link(&self) -> Option<Link> {
        self.rate.zip(self.buffer).map(|(rate, buffer)| Link::new(rate, buffer.at(rate)))
    }

    /// The search, if half of the link is given.
    pub(super) fn goal(&self) -> Option<Goal> {
        let unknown = self.rate.map(Unknown::Buffer).xor(self.buffer.map(Unknown::Rate))?;
        Some(Goal { unknown, loss: self.loss? })
    }
}
