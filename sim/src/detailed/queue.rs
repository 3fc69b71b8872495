//! The event queue: a [`Wheel`], whose next few events are taken out early so that the host can load
//! what they need. That leaves their order as it is.

use super::server::Time;
use super::wheel::{Wheel, tick};

/// The fewest events that should be known ahead, and about how many more are then taken out.
const AHEAD: usize = 8;
const BATCH: usize = 32;
/// The most ticks that are taken out at once.
const LONGEST_SPAN: u32 = 32;

pub(super) struct Queue {
    /// Ids and times, the soonest last.
    known: Vec<(u32, Time)>,
    /// The tick of the last event that left the wheel.
    horizon: u64,
    /// How many ticks hold a batch.
    span: u32,
    spare: Vec<(u32, Time)>,
    wheel: Wheel,
}

impl Queue {
    pub fn new() -> Self {
        Self {
            known: Vec::new(),
            horizon: 0,
            span: 1,
            spare: Vec::new(),
            wheel: Wheel::new(),
        }
    }

    /// Makes room for one more id.
    pub fn add_id(&mut self) {
        self.wheel.add_id();
    }

    /// Schedules `id`, which must have nothing pending, no earlier than the last event's tick.
    #[inline(always)]
    pub fn schedule(&mut self, id: u32, time: Time) {
        match tick(time) < self.horizon {
            true => self.insert(id, time),
            false => self.wheel.schedule(id, time),
        }
    }

    #[inline(never)]
    fn insert(&mut self, id: u32, time: Time) {
        let place = self
            .known
            .partition_point(|known| tick(known.1) > tick(time));
        self.known.insert(place, (id, time));
    }

    /// Takes the next event, as its id and time.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u32, Time)> {
        if self.known.len() <= AHEAD {
            self.look_ahead();
        }
        self.known.pop()
    }

    #[inline(never)]
    fn look_ahead(&mut self) {
        // Events far ahead stay in the wheel, since all that come before them would need inserting.
        if (self.known.last()).is_some_and(|next| !self.wheel.has_event_near(next.1)) {
            return;
        }
        self.spare.clear();
        self.wheel.take_ticks(self.span, &mut self.spare);
        self.horizon = self.spare.first().map_or(0, |last| tick(last.1));
        self.span = match self.spare.len() < BATCH {
            true => (self.span + 1).min(LONGEST_SPAN),
            false => self.span - self.span / 2,
        };
        self.spare.extend_from_slice(&self.known);
        std::mem::swap(&mut self.known, &mut self.spare);
    }

    /// The ids that will probably wake in a while, and in half that.
    #[inline(always)]
    pub fn coming(&self) -> Option<[u32; 2]> {
        let next = self.known.last_chunk::<AHEAD>()?;
        Some([next[0].0, next[AHEAD / 2].0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use proptest::prelude::*;

    proptest! {
        #[test]
        fn events_leave_by_tick_and_then_in_the_order_scheduled(
            delays in prop::collection::vec((0..3u64, prop::sample::select(&[0, 15, 18, 21, 22, 27, 28, 37, 38, 50][..])), 200),
            ids in 1..20usize,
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
