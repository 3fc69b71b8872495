//! The event queue: a [`Wheel`], whose next few events are taken out early so that the host can load
//! what they need. That leaves their order as it is.

use super::server::Time;
use super::wheel::{Event, Wheel, tick};

/// How many events are known ahead.
const AHEAD: usize = 8;
const NONE: u32 = u32::MAX;
/// Fewer threads than this stay in the host's cache, and need no looking ahead.
const MANY_IDS: usize = 128;

pub(super) struct Queue {
    /// A ring of `count` events from `head` on.
    known: [Event; AHEAD],
    head: usize,
    count: usize,
    /// The tick of the last event that left the wheel.
    horizon: u64,
    wheel: Wheel,
}

impl Queue {
    pub fn new() -> Self {
        Self {
            known: [(0, 0); AHEAD],
            head: 0,
            count: 0,
            horizon: 0,
            wheel: Wheel::new(),
        }
    }

    /// Makes room for one more id.
    pub fn add_id(&mut self) {
        self.wheel.add_id();
    }

    #[inline(always)]
    fn at(&self, place: usize) -> Event {
        self.known[(self.head + place) % AHEAD]
    }

    /// Schedules `id`, which must have nothing pending, no earlier than the last event's tick.
    #[inline(always)]
    pub fn schedule(&mut self, id: u32, time: Time) {
        if tick(time) < self.horizon {
            self.put_back_after(time);
        }
        self.wheel.schedule(id, time);
    }

    #[cold]
    #[inline(never)]
    fn put_back_after(&mut self, time: Time) {
        self.horizon = tick(time);
        while self.count > 0 && tick(self.at(self.count - 1).1) > self.horizon {
            self.count -= 1;
            self.wheel.put_back(self.at(self.count));
        }
        self.wheel.rewind(time);
    }

    /// Takes the next event. One more leaves the wheel meanwhile, so the host never waits for that.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Event> {
        if self.count == AHEAD
            && let Some(later) = self.wheel.take()
        {
            let next = std::mem::replace(&mut self.known[self.head % AHEAD], later);
            (self.head, self.horizon) = (self.head + 1, tick(later.1));
            return Some(next);
        }
        let (id, time) = self.pop_and_catch_up();
        (id != NONE).then_some((id, time))
    }

    /// Returns the id [`NONE`] at the end. An `Option` would send every event through memory.
    #[inline(never)]
    fn pop_and_catch_up(&mut self) -> Event {
        let mut next = self.at(0);
        if self.count == 0 {
            next = self.wheel.take_any().unwrap_or((NONE, 0));
            self.horizon = tick(next.1);
        } else {
            (self.head, self.count) = (self.head + 1, self.count - 1);
        }
        // Two at a time, and none far ahead, since they may all have to be put back.
        let wanted = usize::from(self.wheel.ids() >= MANY_IDS) * AHEAD.min(self.count + 2);
        while self.count < wanted
            && let Some(later) = self.wheel.take_near(next.1)
        {
            self.known[(self.head + self.count) % AHEAD] = later;
            (self.count, self.horizon) = (self.count + 1, tick(later.1));
        }
        next
    }

    /// The ids that will probably wake in a while, and in half that. With fewer known, any ids.
    #[inline(always)]
    pub fn coming(&self) -> [u32; 2] {
        [AHEAD - 1, AHEAD / 2 - 1].map(|place| self.at(place).0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use proptest::prelude::*;

    proptest! {
        #[test]
        fn events_leave_by_tick_and_then_in_the_order_scheduled(
            delays in prop::collection::vec((0..3u64, prop::sample::select(&[0, 15, 16, 18, 19, 21, 22, 28, 29, 37, 38, 50][..])), 600),
            ids in prop_oneof![1..20usize, MANY_IDS..MANY_IDS + 50],
        ) {
            let mut delays = delays.into_iter().map(|(times, bits)| times << bits);
            let (mut queue, mut pending) = (Queue::new(), Vec::new());
            for (id, time) in (0..).zip(delays.by_ref().take(ids)) {
                queue.add_id();
                queue.schedule(id, time);
                pending.push((id, time));
            }
            while !pending.is_empty() {
                pending.sort_by_key(|event| tick(event.1));
                let (id, now) = pending.remove(0);
                prop_assert_eq!(queue.pop(), Some((id, now)));
                if let Some(delay) = delays.next() {
                    queue.schedule(id, now + delay);
                    pending.push((id, now + delay));
                }
            }
            prop_assert_eq!(queue.pop(), None);
        }
    }
}
