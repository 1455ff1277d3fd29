//! A leftist heap, which unlike a binary one merges with another in O(log n).

use std::mem;

use super::Keyed;

#[derive(Default)]
pub(super) struct LeftistHeap {
    root: Tree,
    len: usize,
}

type Tree = Option<Box<Node>>;

struct Node {
    item: Keyed,
    /// The length of the path down the right side, which is the shortest to a leaf.
    rank: u8,
    left: Tree,
    right: Tree,
}

impl LeftistHeap {
    pub(super) fn of(item: Keyed) -> Self {
        Self { root: Some(Box::new(Node { item, rank: 1, left: None, right: None })), len: 1 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn peek(&self) -> Option<&Keyed> {
        self.root.as_ref().map(|node| &node.item)
    }

    pub(super) fn pop(&mut self) -> Option<Keyed> {
        let Node { item, left, right, .. } = *self.root.take()?;
        self.root = merge(left, right);
        self.len -= 1;
        Some(item)
    }

    pub(super) fn absorb(&mut self, mut other: Self) {
        self.root = merge(self.root.take(), other.root.take());
        self.len += other.len;
    }
}

impl Drop for LeftistHeap {
    /// The left side can be as long as the heap, which is too deep for a recursive drop.
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

fn merge(a: Tree, b: Tree) -> Tree {
    let (mut top, other) = match (a, b) {
        (Some(a), Some(b)) if a.item > b.item => (a, b),
        (Some(a), Some(b)) => (b, a),
        (a, b) => return a.or(b),
    };
    top.right = merge(top.right.take(), Some(other));
    let [left, right] = [&top.left, &top.right].map(|it| it.as_ref().map_or(0, |node| node.rank));
    if left < right {
        mem::swap(&mut top.left, &mut top.right);
    }
    top.rank = left.min(right) + 1;
    Some(top)
}
