//! The remote operations that a thread has in flight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::server::Time;

#[derive(Default)]
pub(super) struct Window {
    /// When each slot that has been used is free again.
    slots: BinaryHeap<Reverse<Time>>,
    /// When all its operations so far have been applied and acknowledged.
    pub all_done: Time,
}

impl Window {
    pub fn clear(&mut self) {
        self.slots.clear();
        self.all_done = 0;
    }

    /// When a window of `size` slots next has a free one.
    #[inline(always)]
    pub fn room(&self, size: usize) -> Time {
        match self.slots.peek() {
            Some(first) if self.slots.len() == size => first.0,
            _ => 0,
        }
    }

    /// Sends an operation that is `ready` then, holds its slot for `held`, and is done after
    /// `delay`. Returns when it leaves.
    #[inline(always)]
    pub fn send(&mut self, ready: Time, size: usize, held: Time, delay: Time) -> Time {
        let sent = ready.max(self.room(size));
        self.all_done = self.all_done.max(sent + delay);
        if self.slots.peek().is_none_or(|first| first.0 > sent) {
            self.slots.push(Reverse(sent + held));
        } else if let Some(mut first) = self.slots.peek_mut() {
            first.0 = sent + held;
        }
        sent
    }
}
