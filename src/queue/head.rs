//! Where the head of a piece ends: the first arrivals, which wait for the backlog of the piece before.

use crate::units::Span;

/// The head lasts at least this long, for a backlog from before the piece to drain.
const MIN_HEAD_TIME: Span = Span::from_secs(10);
/// It bounds the memory. From half of this on, the head ends as soon as the queue is empty.
pub(crate) const MAX_HEAD_LEN: usize = 1_000_000;

/// Whether a head of `len` arrivals ends before one that comes `elapsed` after its first.
#[inline]
pub(crate) fn ends_head(len: usize, elapsed: Span, finds_queue_empty: bool) -> bool {
    let is_long = elapsed >= MIN_HEAD_TIME || len >= MAX_HEAD_LEN / 2;
    (is_long && finds_queue_empty) || len >= MAX_HEAD_LEN
}
