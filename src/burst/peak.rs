//! The rule for bursts where no link is given.
//!
//! A *peak* is a packet whose `height` is above that of any other within reach; of equal ones, the
//! first. Its bursts lie among its [`Surroundings`].

use std::ops::Range;

use super::{
    found::{Found, Judge, Severity},
    height,
    recent::Recent,
    ring::HeaderRing,
    surroundings::Surroundings,
};

/// Offers `judge` the peaks in `range`. Returns where to go on.
pub(super) fn scan(
    recent: &Recent,
    Range { start: mut next, end }: Range<usize>,
    ring: &HeaderRing,
    judge: &mut impl Judge,
) -> usize {
    for (at, height) in height::above(recent, next..end, judge.floor().bytes) {
        if at < next || height <= judge.floor().bytes {
            continue;
        }
        let (before, after) = (recent.reach_start(at)..at, at + 1..recent.reach_end(at));
        if let Some((highest, _)) = height::highest(recent, after.clone(), height) {
            next = highest;
            continue;
        }
        if height::above(recent, before, height - 1).is_empty() {
            let keep = || Found::Peak(Surroundings::of(recent, at, ring).into());
            judge.consider(Severity { dropped: 0, bytes: height }, recent.time(at), keep);
        }
        next = after.end;
    }
    next.max(end)
}
