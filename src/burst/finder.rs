//! Applies a rule to packets as they come, once all within their reach have come too.
//!
//! A piece of a trace does not know what came before it. So it keeps its first packets, the *head*,
//! for the piece before to judge, and itself judges only those after.

use super::{
    busy_period::BusyPeriods,
    found::Judge,
    peak,
    recent::Recent,
    ring::HeaderRing,
    sieve::{LatestBins, Sieve},
};
use crate::{
    packet::{HeaderBlock, Packet},
    queue::Link,
    stored::{Loaded, Stored, load, require},
    units::{Span, Timestamp},
};

/// Fewer new packets are not worth a look.
const MIN_UNSETTLED: usize = 4096;

/// What makes a burst.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Criteria {
    /// The shortest time over which a rate is taken.
    pub(crate) bin: Span,
    /// With one, bursts are judged by what they do to its queue.
    pub(crate) link: Option<Link>,
}

#[derive(Clone, Debug)]
pub(crate) struct Finder {
    recent: Recent,
    /// The first packet that has not been judged.
    next: usize,
    /// How many packets it held when it last let some go.
    kept: usize,
    /// `None` unless the bins of all its packets are shown to it.
    sieve: Option<Sieve>,
    /// `None` without a link.
    busy_periods: Option<BusyPeriods>,
    /// `None` while it grows, and all of `recent` belongs to it.
    head: Option<Head>,
}

#[derive(Clone, Debug)]
struct Head {
    /// With those after it that are within its reach.
    packets: Recent,
    len: usize,
    /// Their IPv6 addresses.
    addresses: Option<HeaderBlock>,
}

impl Finder {
    /// For a trace from its start.
    pub(super) fn new(criteria: Criteria) -> Self {
        let head = Some(Head { packets: Recent::new(criteria.bin), len: 0, addresses: None });
        Self { head, ..Self::for_piece(criteria) }
    }

    pub(super) fn for_piece(Criteria { bin, link }: Criteria) -> Self {
        let busy_periods = link.map(|link| BusyPeriods::new(link, false));
        Self { recent: Recent::new(bin), next: 0, kept: 0, sieve: None, busy_periods, head: None }
    }

    /// For a source without an end, whose queue may never empty.
    pub(crate) fn live(criteria: Criteria) -> Self {
        let busy_periods = criteria.link.map(|link| BusyPeriods::new(link, true));
        Self { busy_periods, ..Self::new(criteria) }
    }

    /// Takes packets that have a time, and follow the last without a break.
    #[inline]
    pub(crate) fn push(&mut self, packets: &[Packet]) {
        self.recent.packets.extend(packets);
    }

    /// Saves time on the packets that come next. Since the last break, it must be called for all or none.
    pub(super) fn sieve(
        &mut self,
        bins: LatestBins<impl Iterator<Item = (Timestamp, u64)> + Clone>,
        judge: &impl Judge,
    ) {
        if self.busy_periods.is_none() {
            self.sieve.get_or_insert_default().push(bins, self.recent.bin, judge.floor().bytes);
        }
    }

    /// Whether enough packets have come since [`Self::settle`]. Each call goes over some old ones again.
    pub(crate) fn is_due(&self) -> bool {
        self.recent.len() >= self.kept + self.kept.max(MIN_UNSETTLED)
    }

    /// Time has reached `now`. Returns the earliest time whose headers may still be asked for.
    pub(crate) fn settle(
        &mut self,
        now: Timestamp,
        ring: &HeaderRing,
        judge: &mut impl Judge,
    ) -> Timestamp {
        self.judge_before(self.recent.settled(now), ring, judge);
        if let Some(periods) = self.busy_periods.as_mut().filter(|_| self.head.is_some())
            && self.next == self.recent.len()
            && periods.is_empty_at(now)
        {
            periods.break_off(&self.recent, self.next, ring, judge);
        }
        self.drop_first(self.unneeded(now));
        self.recent.packets.front().map_or(now, |oldest| oldest.time)
    }

    /// The trace ends, or its time goes on from somewhere else.
    pub(crate) fn break_off(&mut self, ring: &HeaderRing, judge: &mut impl Judge) {
        self.end_before(self.recent.len(), ring, judge);
        self.drop_first(self.recent.len());
        // Its times would be out of order after a step back.
        self.sieve = None;
    }

    /// Goes on as if the packets of the piece that filled `next` had come. The bursts that `next` has
    /// found itself are left to the caller.
    pub(super) fn append(&mut self, next: &Self, ring: &HeaderRing, judge: &mut impl Judge) {
        let packets = &next.head.as_ref().map_or(&next.recent, |head| &head.packets).packets;
        if let Some((first, last)) = packets.front().zip(self.recent.packets.back())
            && first.time < last.time
        {
            self.break_off(ring, judge);
        }
        let start = self.recent.len();
        self.recent.packets.extend(packets);
        if let Some(head) = &next.head {
            self.end_before(start + head.len, ring, judge);
            (self.recent, self.next) = (next.recent.clone(), next.next);
            self.busy_periods.clone_from(&next.busy_periods);
        }
    }

    /// Judges what it can without more packets, and keeps only those that the next piece will need.
    /// Returns their IPv6 addresses.
    pub(super) fn shrink(
        &mut self,
        ring: &HeaderRing,
        judge: &mut impl Judge,
    ) -> Option<HeaderBlock> {
        if let Some(last) = self.recent.packets.back().map(|it| it.time) {
            self.settle(last, ring, judge);
        }
        self.recent.packets.shrink_to_fit();
        self.sieve = None;
        ring.addresses_of(&self.recent)
    }

    pub(super) fn head_addresses(&self) -> Option<&HeaderBlock> {
        self.head.as_ref()?.addresses.as_ref()
    }

    /// Judges the packets before `end`, which have all within their reach.
    fn judge_before(&mut self, end: usize, ring: &HeaderRing, judge: &mut impl Judge) {
        if self.head.is_none() {
            let head_end = match &mut self.busy_periods {
                Some(periods) => periods.head_end(&self.recent, self.next..end),
                None => {
                    (self.next..end).find(|&at| self.recent.out_of_sight(at, Timestamp::MAX) > 0)
                }
            };
            let Some(head_end) = head_end else {
                self.next = self.next.max(end);
                return;
            };
            self.complete_head(head_end, self.recent.reach_end(head_end), ring, judge);
        }
        let range = self.next..end.max(self.next);
        if let Some(periods) = &mut self.busy_periods {
            periods.scan(&self.recent, range.clone(), ring, judge);
        } else {
            let parts = self.sieve.as_mut().map(|sieve| sieve.take(&self.recent, &range));
            for part in parts.unwrap_or_else(|| vec![range.clone()]) {
                self.next =
                    peak::scan(&self.recent, self.next.max(part.start)..part.end, ring, judge);
            }
        }
        self.next = self.next.max(range.end);
    }

    /// [`Self::judge_before`], where all that comes after is for another finder.
    fn end_before(&mut self, end: usize, ring: &HeaderRing, judge: &mut impl Judge) {
        self.judge_before(end, ring, judge);
        if self.head.is_none() {
            self.complete_head(end, self.recent.len(), ring, judge);
        }
        if let Some(periods) = &mut self.busy_periods {
            periods.break_off(&self.recent, self.next, ring, judge);
        }
    }

    fn complete_head(
        &mut self,
        len: usize,
        kept: usize,
        ring: &HeaderRing,
        judge: &mut impl Judge,
    ) {
        let packets = self.recent.part(0..kept);
        self.head = Some(Head { addresses: ring.addresses_of(&packets), packets, len });
        self.next = len;
        if let Some(periods) = &mut self.busy_periods {
            periods.break_off(&self.recent, len, ring, judge);
        }
    }

    /// How many of the first packets are of no more use, once time has reached `now`.
    fn unneeded(&self, now: Timestamp) -> usize {
        match &self.busy_periods {
            _ if self.head.is_none() => 0,
            Some(periods) => self.next - periods.held(),
            None => self.recent.out_of_sight(self.next, now),
        }
    }

    fn drop_first(&mut self, count: usize) {
        self.recent.packets.drain(..count);
        (self.next, self.kept) = (self.next - count, self.recent.len());
    }

    pub(super) fn store(&self, out: &mut Vec<u8>) {
        self.head.as_ref().map(|head| head.len).store(out);
        if let Some(head) = &self.head {
            head.packets.store(out);
            head.addresses.store(out);
        }
        self.recent.store(out);
        self.next.store(out);
        self.busy_periods.iter().for_each(|periods| periods.store(out));
    }

    pub(super) fn load(Criteria { bin, link }: Criteria, bytes: &mut &[u8]) -> Loaded<Self> {
        let head_len: Option<usize> = load(bytes)?;
        let load_head =
            |len| Ok(Head { len, packets: Recent::load(bin, bytes)?, addresses: load(bytes)? });
        let head = head_len.map(load_head).transpose()?;
        let (recent, next) = (Recent::load(bin, bytes)?, load(bytes)?);
        let fits = |head: &Head| head.len <= head.packets.len();
        require(next <= recent.len() && head.as_ref().is_none_or(fits), "bursts")?;
        let busy_periods = link.map(|link| BusyPeriods::load(link, next, bytes)).transpose()?;
        Ok(Self { recent, next, kept: 0, sieve: None, busy_periods, head })
    }
}
