//! Memory for the table's two vectors.
//!
//! Their entries are aligned to the cache, so the allocator can only grow them by a copy into fresh
//! pages. So a large one reserves far more than it needs, which costs nothing until it is used.

use crate::runtime::huge_pages;

const GROWTH: usize = 8;
/// Below this, a copy is cheap.
const LARGE_BYTES: usize = 1 << 20;

/// Gives `entries` room for the `needed` number, and takes back much more. It never needs over `most`.
pub(super) fn fit<T>(entries: &mut Vec<T>, needed: usize, most: usize) {
    let room = match needed * GROWTH {
        _ if needed * size_of::<T>() < LARGE_BYTES => needed,
        // The last copy would hold the table twice when it is nearly full.
        room if room > most / 4 => most.max(needed),
        room => room,
    };
    if !(needed..=4 * room).contains(&entries.capacity()) {
        let mut moved = Vec::new();
        if moved.try_reserve_exact(room).is_err() {
            moved.reserve_exact(needed);
        }
        huge_pages::prefer_for(&mut moved);
        moved.append(entries);
        *entries = moved;
    }
}
