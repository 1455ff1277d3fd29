//! Finds a flow's place in the table from its hash.
//!
//! It is a hash table with buckets of six entries, each tagged with a byte of its hash. A full
//! bucket overflows into the next. Unlike a general map it can prefetch a bucket ahead of a lookup,
//! and it never deletes, as the flow table rebuilds it after each sweep.

use super::room;
use crate::runtime::prefetch;

const WAYS: usize = 6;
const EACH_BYTE: u64 = u64::from_ne_bytes([1; 8]);

#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    buckets: Vec<Bucket>,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Bucket {
    /// A byte of the hash for each way that is in use, from the lowest byte up.
    tags: u64,
    places: [u32; WAYS],
}

/// The bucket with room at which a search ended.
#[derive(Clone, Copy)]
pub(super) struct Vacancy(usize);

impl Index {
    /// Whether it has yet to be [reset](Self::reset), and cannot be used.
    pub(super) fn is_blank(&self) -> bool {
        self.buckets.is_empty()
    }

    /// Empties the index, and makes it fit for `capacity` entries, of the `most` that it may get.
    pub(super) fn reset(&mut self, capacity: usize, most: usize) {
        let [len, max_len] = [capacity, most].map(|count| count.div_ceil(WAYS / 2));
        self.buckets.clear();
        room::fit(&mut self.buckets, len, max_len);
        self.buckets.resize(len, Bucket::default());
    }

    #[inline]
    pub(super) fn find(&self, hash: u64, is_it: impl Fn(usize) -> bool) -> Result<usize, Vacancy> {
        let mut at = self.home(hash);
        loop {
            let bucket = &self.buckets[at];
            let mut ways = bucket.ways_like(hash);
            while ways != 0 {
                if is_it(bucket.first_of(ways)) {
                    return Ok(bucket.first_of(ways));
                }
                ways &= ways - 1;
            }
            if !bucket.is_full() {
                return Err(Vacancy(at));
            }
            at = (at + 1) % self.buckets.len();
        }
    }

    #[inline]
    pub(super) fn fill(&mut self, Vacancy(at): Vacancy, hash: u64, place: usize) {
        let bucket = &mut self.buckets[at];
        let way = bucket.len();
        bucket.places[way] = place as u32;
        bucket.tags |= tag(hash) << (8 * way);
    }

    /// Adds an entry that is known to be absent.
    #[inline]
    pub(super) fn insert(&mut self, hash: u64, place: usize) {
        let mut at = self.home(hash);
        while self.buckets[at].is_full() {
            at = (at + 1) % self.buckets.len();
        }
        self.fill(Vacancy(at), hash, place);
    }

    #[inline]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch(&raw const self.buckets[self.home(hash)]);
    }

    /// The place that a search would try first. For an absent flow, it is that of some other one.
    #[inline]
    pub(super) fn guess(&self, hash: u64) -> usize {
        let home = self.home(hash);
        let bucket = &self.buckets[home];
        let ways = bucket.ways_like(hash);
        if ways | u64::from(!bucket.is_full()) == 0 {
            return self.guess_in_next(home, hash);
        }
        bucket.first_of(ways)
    }

    #[cold]
    #[inline(never)]
    fn guess_in_next(&self, home: usize, hash: u64) -> usize {
        self.buckets.get(home + 1).map_or(0, |next| next.first_of(next.ways_like(hash)))
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.buckets.len() as u64) >> 32) as usize
    }
}

impl Bucket {
    #[inline]
    fn len(&self) -> usize {
        (u64::BITS - self.tags.leading_zeros()).div_ceil(8) as usize
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.tags >> (8 * (WAYS - 1)) != 0
    }

    /// Sets the top bit of each byte that equals the tag of `hash`. A borrow can set one too many.
    #[inline]
    fn ways_like(&self, hash: u64) -> u64 {
        let differences = self.tags ^ (tag(hash) * EACH_BYTE);
        differences.wrapping_sub(EACH_BYTE) & !differences & (EACH_BYTE << 7)
    }

    #[inline]
    fn first_of(&self, ways: u64) -> usize {
        const LAST: u64 = 0x80 << (8 * (WAYS - 1));
        self.places[(ways | LAST).trailing_zeros() as usize / 8] as usize
    }
}

/// At least 2, so that the zero of an unused way never matches, even after a borrow.
#[inline]
fn tag(hash: u64) -> u64 {
    (hash & 0xff).max(2)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        /// With few homes and few tags, buckets overflow, round the end too, and tags collide.
        #[test]
        fn every_entry_is_found_however_the_hashes_collide(
            parts in prop::collection::vec((prop_oneof![Just(u32::MAX), 0..3u32], 0..5u32), 1..100),
        ) {
            let hashes: Vec<_> =
                parts.iter().map(|&(home, tag)| u64::from(home) << 32 | u64::from(tag)).collect();
            let mut index = Index::default();
            index.reset(hashes.len(), hashes.len());
            for (place, &hash) in hashes.iter().enumerate() {
                match index.find(hash, |other| other == place) {
                    Err(vacancy) if place % 2 == 0 => index.fill(vacancy, hash, place),
                    Err(_) => index.insert(hash, place),
                    Ok(_) => prop_assert!(false, "found before it was added"),
                }
            }
            for (place, &hash) in hashes.iter().enumerate() {
                prop_assert_eq!(index.find(hash, |other| other == place).ok(), Some(place));
            }
        }
    }
}
