//! The queue in front of the link: once without a limit, and once with the link's buffer.
//!
//! A piece of a trace does not know the backlog that it starts with. But a queue forgets its past
//! when it empties, so the piece keeps only its first arrivals, the *head*, to be replayed after
//! the piece before it. It replays the rest itself, from an empty queue.

use std::mem;

use crate::{
    packet::Packet,
    queue::{Arrival, Backlog, Link, MAX_HEAD_LEN, Outcome, Replay, Tag, ends_head},
    stored::{Loaded, Stored, load, load_list, load_step, store_list, store_step, stored_variants},
    units::Timestamp,
};

#[derive(Clone, Debug)]
pub(super) struct LinkQueue {
    head: Vec<Arrival>,
    head_state: HeadState,
    /// That which the head alone builds up.
    head_backlog: Backlog,
    /// How many packets each arrival stands for.
    pub(super) weight: u64,
    /// The one without a limit comes first.
    replays: Vec<Replay>,
    is_exact: bool,
}

#[derive(Clone, Copy, Debug)]
enum HeadState {
    Growing,
    Complete,
    /// A break has ended it, and emptied the queue for certain.
    EndedByBreak,
}

stored_variants!(HeadState { 0 => Growing, 1 => Complete, 2 => EndedByBreak });

pub(crate) struct QueueOutcomes {
    /// How many packets each of their arrivals stands for.
    pub(crate) weight: u64,
    pub(crate) unlimited: Outcome,
    pub(crate) buffered: Option<Outcome>,
    /// False if a backlog outlasted the head of a piece, and was forgotten there.
    pub(crate) is_exact: bool,
}

impl LinkQueue {
    /// A queue for a trace from its start.
    pub(super) fn new(link: Link) -> Self {
        let replays = links(link).map(Replay::new).collect();
        let (head_state, head_backlog) = (HeadState::Complete, Backlog::new(link.rate));
        Self { head: Vec::new(), head_state, head_backlog, weight: 1, replays, is_exact: true }
    }

    pub(super) fn for_piece(link: Link) -> Self {
        Self { head_state: HeadState::Growing, ..Self::new(link) }
    }

    pub(super) fn add<L>(&mut self, packets: &[Packet<L>]) {
        let arrival = |packet: &Packet<L>| Arrival::new(packet.time, packet.length, Tag::default());
        self.push(&packets.iter().map(arrival).collect::<Vec<_>>());
    }

    fn push(&mut self, mut arrivals: &[Arrival]) {
        let backlog = &mut self.head_backlog;
        while let (HeadState::Growing, [next, rest @ ..]) = (self.head_state, arrivals) {
            let elapsed = next.time().since(self.head.first().unwrap_or(next).time());
            if ends_head(self.head.len(), elapsed, backlog.is_empty_for(*next)) {
                self.head_state = HeadState::Complete;
            } else {
                backlog.add(*next);
                self.head.push(*next);
                arrivals = rest;
            }
        }
        self.replays.iter_mut().for_each(|replay| replay.push(arrivals));
    }

    pub(super) fn break_off(&mut self) {
        self.end_head(HeadState::EndedByBreak);
        self.replays.iter_mut().for_each(Replay::break_off);
    }

    fn end_head(&mut self, state: HeadState) {
        if let HeadState::Growing = self.head_state {
            self.head_state = state;
        }
    }

    /// Those arrivals of `next` that are late for `now` come at that time.
    pub(super) fn append(&mut self, next: &Self, now: Timestamp) {
        let (late, rest) = next.head.split_at(next.head.partition_point(|it| it.time() < now));
        self.push(&late.iter().map(|it| Arrival::new(now, it.bytes, it.tag)).collect::<Vec<_>>());
        self.push(rest);
        match next.head_state {
            HeadState::Growing => return,
            HeadState::Complete => {
                // The replays have seen nothing of a head that is still growing.
                let is_drained =
                    next.replays[0].first().is_none_or(|it| self.head_backlog.is_empty_for(it));
                self.is_exact &= is_drained || !matches!(self.head_state, HeadState::Growing);
                self.end_head(HeadState::Complete);
            }
            HeadState::EndedByBreak => self.break_off(),
        }
        for (replay, next_replay) in self.replays.iter_mut().zip(&next.replays) {
            self.is_exact &= replay.append(next_replay) && next.is_exact;
        }
    }

    pub(super) fn advance(&mut self, now: Timestamp) {
        self.replays.iter_mut().for_each(|replay| replay.advance(now));
    }

    /// Takes the outcomes so far. The backlog carries over.
    pub(super) fn take(&mut self) -> Self {
        let replays = self.replays.iter_mut().map(Replay::take).collect();
        Self { head: Vec::new(), replays, ..*self }
    }

    pub(super) fn outcomes(&self) -> QueueOutcomes {
        let buffered = self.replays.get(1).map(Replay::outcome);
        let Self { weight, is_exact, .. } = *self;
        QueueOutcomes { weight, unlimited: self.replays[0].outcome(), buffered, is_exact }
    }

    pub(super) fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub(super) fn store(&self, out: &mut Vec<u8>) {
        let mut previous = Timestamp::EPOCH;
        store_list(&self.head, out, |arrival, out| {
            store_step(mem::replace(&mut previous, arrival.time()), arrival.time(), out);
            arrival.bytes.store(out);
        });
        (self.head_state, self.is_exact).store(out);
        self.replays.iter().for_each(|replay| replay.store(out));
    }

    /// That of a piece. It can only be appended to another, as it lacks its head's backlog.
    pub(super) fn load(link: Link, bytes: &mut &[u8]) -> Loaded<Self> {
        let mut time = Timestamp::EPOCH;
        let head = load_list(bytes, MAX_HEAD_LEN, |bytes| {
            time = load_step(time, bytes)?;
            Ok(Arrival::new(time, load(bytes)?, Tag::default()))
        })?;
        let (head_state, is_exact) = load(bytes)?;
        let replays = links(link).map(|link| Replay::load(link, bytes)).collect::<Loaded<_>>()?;
        Ok(Self { head, head_state, replays, is_exact, ..Self::new(link) })
    }
}

fn links(link: Link) -> impl Iterator<Item = Link> {
    [Link { buffer: None, ..link }].into_iter().chain(link.buffer.map(|_| link))
}
