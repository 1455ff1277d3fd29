//! Finds a flow's place in the table from its hash, by linear probing.
//!
//! A general map would do, but for two things: this one can be warmed ahead of a lookup, and as it
//! is rebuilt whole, it never has to delete.

use crate::prefetch::prefetch;

/// Each slot is zero, or a place plus one in the bits of `mask` and a part of the hash above them.
#[derive(Default)]
pub(super) struct Index {
    slots: Vec<u32>,
    mask: u32,
}

/// The empty slot at which a search ended.
#[derive(Clone, Copy)]
pub(super) struct Vacancy(usize);

impl Index {
    /// Empties the index, and makes it fit for `room` entries.
    pub(super) fn reset(&mut self, room: usize) {
        // A sparser index has shorter searches, for as long as it stays in the cache.
        let len = (2 * room).max((8 * room).min(1 << 16)).next_power_of_two();
        if len == self.slots.len() {
            self.slots.fill(0);
        } else {
            self.slots = Vec::new();
            self.slots = vec![0; len];
        }
        self.mask = (len - 1) as u32;
    }

    #[inline]
    pub(super) fn find(&self, hash: u64, is_it: impl Fn(usize) -> bool) -> Result<usize, Vacancy> {
        let mut at = self.home(hash);
        loop {
            match self.slots[at] {
                0 => return Err(Vacancy(at)),
                slot => match self.place(slot, hash) {
                    Some(place) if is_it(place) => return Ok(place),
                    _ => at = (at + 1) & self.mask as usize,
                },
            }
        }
    }

    #[inline]
    pub(super) fn fill(&mut self, Vacancy(at): Vacancy, hash: u64, place: usize) {
        self.slots[at] = self.tag(hash) | (place as u32 + 1);
    }

    /// Adds an entry that is known to be absent.
    #[inline]
    pub(super) fn insert(&mut self, hash: u64, place: usize) {
        if let Err(vacancy) = self.find(hash, |_| false) {
            self.fill(vacancy, hash, place);
        }
    }

    #[inline]
    pub(super) fn warm(&self, hash: u64) {
        prefetch(&self.slots[self.home(hash)]);
    }

    /// The place that a search would try first, or zero.
    #[inline]
    pub(super) fn guess(&self, hash: u64) -> usize {
        self.place(self.slots[self.home(hash)], hash).unwrap_or(0)
    }

    #[inline]
    fn place(&self, slot: u32, hash: u64) -> Option<usize> {
        let place = (slot ^ self.tag(hash)).wrapping_sub(1);
        (place < self.mask).then_some(place as usize)
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash as u32 & self.mask) as usize
    }

    #[inline]
    fn tag(&self, hash: u64) -> u32 {
        (hash >> 32) as u32 & !self.mask
    }
}
