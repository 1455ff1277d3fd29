//! One two-way flow, and the rule for where it ends.
//!
//! A flow ends after the idle timeout, soon after it has closed, or at a new SYN after a FIN
//! or RST. Only its own packets decide that, so it does not matter when the table notices. The table
//! itself ends flows only when it is at its cap, or when time steps back.

use crate::{
    packet::{FlowKey, Packet, PacketFlags},
    stored::{Loaded, Stored, Wide, load, load_step, store_step},
    units::{Span, Timestamp},
};

/// The least time for which a closed connection waits for stragglers.
const LINGER: Span = Span::from_secs(2);
const CLOSING: PacketFlags = PacketFlags::FIN.with(PacketFlags::RST);

/// Without a label it fills one cache line, so a packet costs a large table one miss and not two.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Flow<L> {
    pub(super) key: FlowKey,
    pub(super) first: Timestamp,
    pub(super) last: Timestamp,
    pub(crate) packets: u64,
    pub(crate) bytes: u64,
    pub(super) longest_pause: Span,
    /// The flags that each direction has sent.
    sides: [PacketFlags; 2],
    /// False while all its times are borrowed from other packets.
    is_timed: bool,
    /// The flags of its first packet, and of its latest.
    earliest: PacketFlags,
    latest: PacketFlags,
    /// At the start of a piece of a trace, packets may continue a flow of the piece before, whose
    /// flags are unknown. They are kept in *parts*, cut wherever any such flow could end. When the
    /// pieces merge, the real rule joins the parts again.
    pub(super) is_part: bool,
    /// That of its first packet.
    pub(crate) label: L,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Fin,
    Reset,
    Idle,
    Evicted,
    /// The trace ended first.
    Open,
}

impl<L: Copy> Flow<L> {
    /// The flow of just `packet`.
    #[inline(always)]
    pub(super) fn new(packet: &Packet<L>) -> Self {
        let flags = packet.flags.with(PacketFlags::SEEN);
        let reversed = flags.any(PacketFlags::REVERSED);
        Self {
            key: packet.key,
            first: packet.time,
            last: packet.time,
            packets: 1,
            bytes: packet.length.into(),
            longest_pause: Span::ZERO,
            sides: [flags.when(!reversed), flags.when(reversed)],
            is_timed: packet.is_timed(),
            earliest: flags,
            latest: flags,
            is_part: false,
            label: packet.label,
        }
    }

    /// Whether this flow is over before `next`, which has the same key, begins.
    #[inline(always)]
    pub(super) fn ends_before(&self, next: &Self, idle_timeout: Span) -> bool {
        let has_paused = next.first.since(self.last) > LINGER;
        self.is_over_at(next.first, idle_timeout)
            || (next.earliest.opens() && self.has(CLOSING))
            // A capture of the server's direction shows a new connection only by its SYN-ACK.
            || (next.earliest.any(PacketFlags::SYN) && has_paused && self.is_closed())
            || (self.is_part && self.key.is_tcp() && (has_paused || next.earliest.opens()))
    }

    /// Whether any packet from `now` on would begin another flow.
    ///
    /// A FIN that got no answer is sent again after twice the pause before, and so is data
    /// (RFC 6298, section 5). So a closed flow waits for an answer to its FIN, and for three times
    /// its longest pause.
    #[inline]
    pub(super) fn is_over_at(&self, now: Timestamp, idle_timeout: Span) -> bool {
        let silence = now.since(self.last);
        let has_lingered = silence > LINGER.max(self.longest_pause * 3);
        silence > idle_timeout
            || (has_lingered && self.is_closed() && !self.latest.any(PacketFlags::FIN))
    }

    /// A half-closed connection may still carry data, and a capture may hold one direction only.
    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        let is_done =
            |side: &PacketFlags| side.any(PacketFlags::FIN) || !side.any(PacketFlags::SEEN);
        !self.is_part && (self.has(PacketFlags::RST) || self.sides.iter().all(is_done))
    }

    /// Adds `next`, which continues this flow.
    #[inline(always)]
    pub(super) fn extend(&mut self, next: &Self) {
        self.packets += next.packets;
        self.bytes += next.bytes;
        let pause = next.first.since(self.last);
        self.longest_pause = self.longest_pause.max(pause).max(next.longest_pause);
        (self.last, self.latest) = (self.last.max(next.last), next.latest);
        self.sides = [0, 1].map(|side| self.sides[side].with(next.sides[side]));
        self.is_timed |= next.is_timed;
    }

    /// The fast path: adds `packet` if it surely continues this flow. It must not be a first SYN.
    #[inline(always)]
    pub(super) fn try_add(&mut self, packet: &Packet<L>, idle_timeout: Span) -> bool {
        let pause = packet.time.as_nanos().wrapping_sub(self.last.as_nanos());
        let may_end_soon = || self.is_part || self.has(CLOSING);
        let is_in_time =
            || pause <= idle_timeout.as_nanos() && (pause <= LINGER.as_nanos() || !may_end_soon());
        let continues = self.key == packet.key && self.is_timed && is_in_time();
        if continues {
            self.packets += 1;
            self.bytes += u64::from(packet.length);
            self.longest_pause = self.longest_pause.max(Span::from_nanos(pause));
            (self.last, self.latest) = (packet.time, packet.flags);
            let side = &mut self.sides[usize::from(packet.flags.any(PacketFlags::REVERSED))];
            *side = side.with(packet.flags).with(PacketFlags::SEEN);
        }
        continues
    }

    /// How it ended by its own flags, or else `otherwise`. That is [`Ending::Idle`] for any flow
    /// that is over, in which case a FIN from one side is enough.
    #[inline]
    pub(super) fn ending(&self, otherwise: Ending) -> Ending {
        match (self.has(PacketFlags::RST), self.has(PacketFlags::FIN)) {
            _ if !self.is_closed() && otherwise != Ending::Idle => otherwise,
            (_, true) => Ending::Fin,
            (true, _) => Ending::Reset,
            _ => otherwise,
        }
    }

    #[inline]
    fn has(&self, flags: PacketFlags) -> bool {
        self.sides[0].with(self.sides[1]).any(flags)
    }

    /// Its first and last time, unless none of its packets had one.
    #[inline]
    pub(crate) fn times(&self) -> Option<(Timestamp, Timestamp)> {
        self.is_timed.then_some((self.first, self.last))
    }

    pub(super) fn has_handshake(&self) -> bool {
        self.has(PacketFlags::SYN)
    }

    /// Whether it got further than an unanswered SYN.
    pub(super) fn is_established(&self) -> bool {
        self.has_handshake() && self.has(PacketFlags::ACK)
    }
}

impl Ending {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Fin => "fin",
            Self::Reset => "rst",
            Self::Idle => "idle",
            Self::Evicted => "evicted",
            Self::Open => "open",
        }
    }
}

impl Flow<()> {
    /// `previous` is when the flow before it in its list began.
    pub(super) fn store(&self, previous: Timestamp, out: &mut Vec<u8>) {
        self.key.store(out);
        store_step(previous, self.first, out);
        (self.last.since(self.first), self.longest_pause).store(out);
        let marks = u64::from(self.is_timed) << 1 | u64::from(self.is_part);
        (Wide(self.packets << 2 | marks), self.bytes).store(out);
        ((self.sides[0], self.sides[1]), (self.earliest, self.latest)).store(out);
    }

    pub(super) fn load(previous: Timestamp, bytes: &mut &[u8]) -> Loaded<Self> {
        let (key, first) = (load(bytes)?, load_step(previous, bytes)?);
        let (duration, longest_pause): (Span, _) = load(bytes)?;
        let (Wide(marked), size) = load(bytes)?;
        let (sides, (earliest, latest)): ((_, _), _) = load(bytes)?;
        Ok(Self {
            key,
            first,
            last: first + duration,
            packets: marked >> 2,
            bytes: size,
            longest_pause,
            sides: sides.into(),
            is_timed: marked & 2 != 0,
            earliest,
            latest,
            is_part: marked & 1 != 0,
            label: (),
        })
    }
}
