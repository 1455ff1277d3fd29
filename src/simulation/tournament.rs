//! The earliest of a fixed number of times, kept up in O(log n) a change.

pub(super) struct Tournament {
    /// A binary tree of (time, entrant), with the root at 1 and the entrants in its second half.
    nodes: Vec<(f64, usize)>,
}

impl Tournament {
    /// `entrants` times that are all `start`.
    pub(super) fn new(entrants: usize, start: f64) -> Self {
        let mut all = Self { nodes: vec![(f64::INFINITY, 0); 2 * entrants.next_power_of_two()] };
        (0..entrants).for_each(|entrant| all.set(entrant, start));
        all
    }

    /// The earliest time and its entrant: the first one, in a tie.
    pub(super) fn earliest(&self) -> (f64, usize) {
        self.nodes[1]
    }

    pub(super) fn set(&mut self, entrant: usize, time: f64) {
        let mut at = self.nodes.len() / 2 + entrant;
        self.nodes[at] = (time, entrant);
        while at > 1 {
            at /= 2;
            let (left, right) = (self.nodes[2 * at], self.nodes[2 * at + 1]);
            self.nodes[at] = if right.0 < left.0 { right } else { left };
        }
    }
}
