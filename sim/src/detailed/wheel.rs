//! The event queue: a timing wheel with one pending event for each id.
//!
//! Events leave in order of their tick, which is 65.536 ns. Within a tick they leave in the order
//! that they were scheduled. Each keeps its exact time.

use std::collections::BTreeMap;

const TICK_BITS: u32 = 16;
const SLOT_BITS: u32 = 12;
const TURN_BITS: u32 = TICK_BITS + SLOT_BITS;
const SLOTS: usize = 1 << SLOT_BITS;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    /// Since the turn began.
    time: u32,
    next: u32,
}

pub(super) struct Wheel {
    entries: Vec<Entry>,
    /// The first and last event of each tick of the current turn.
    slots: Box<[(u32, u32); SLOTS]>,
    occupied: Box<[u64; SLOTS / 64]>,
    /// The first event that is left of the tick being taken.
    due: u32,
    cursor: usize,
    turn: u64,
    later_turns: BTreeMap<u64, Vec<(u32, u32)>>,
}

impl Wheel {
    pub fn new() -> Self {
        Self {
            entries: Vec::new(),
            slots: Box::new([(NONE, NONE); SLOTS]),
            occupied: Box::new([0; SLOTS / 64]),
            due: NONE,
            cursor: 0,
            turn: 0,
            later_turns: BTreeMap::new(),
        }
    }

    /// Makes room for one more id.
    pub fn add_id(&mut self) {
        self.entries.push(Entry {
            time: 0,
            next: NONE,
        });
    }

    /// Schedules `id`, which must have nothing pending, no earlier than the last event's tick.
    #[inline(always)]
    pub fn schedule(&mut self, id: u32, time: u64) {
        let (turn, time) = (time >> TURN_BITS, time as u32 % (1 << TURN_BITS));
        if turn == self.turn {
            self.link(id, time);
        } else {
            self.defer(id, turn, time);
        }
    }

    #[inline(never)]
    fn defer(&mut self, id: u32, turn: u64, time: u32) {
        self.later_turns.entry(turn).or_default().push((id, time));
    }

    #[inline(always)]
    fn link(&mut self, id: u32, time: u32) {
        self.entries[id as usize] = Entry { time, next: NONE };
        let slot = (time >> TICK_BITS) as usize % SLOTS;
        let (first, last) = self.slots[slot];
        let empty = first == NONE;
        // Writing the event's own link when the slot is empty saves a branch that would often miss.
        self.entries[if empty { id } else { last } as usize].next = if empty { NONE } else { id };
        self.slots[slot] = (if empty { id } else { first }, id);
        self.occupied[slot / 64] |= 1 << (slot % 64);
    }

    /// Takes the next event, as its id and time.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u32, u64)> {
        if self.due == NONE {
            self.due = self.take_tick()?;
        }
        let (id, entry) = (self.due, self.entries[self.due as usize]);
        self.due = entry.next;
        Some((id, self.turn << TURN_BITS | u64::from(entry.time)))
    }

    /// The id of the event that will probably be next. It may be no id at all.
    #[inline(always)]
    pub fn guess(&self) -> u32 {
        let slot = self.cursor * 64 + self.occupied[self.cursor].trailing_zeros() as usize;
        std::hint::select_unpredictable(self.due == NONE, self.slots[slot % SLOTS].0, self.due)
    }

    /// Empties the next tick that has events, and returns its first.
    #[inline(always)]
    fn take_tick(&mut self) -> Option<u32> {
        while self.occupied[self.cursor] == 0 {
            self.cursor += 1;
            if self.cursor == self.occupied.len() {
                self.cursor = 0;
                self.next_turn()?;
            }
        }
        let ticks = &mut self.occupied[self.cursor];
        let slot = (self.cursor * 64 + ticks.trailing_zeros() as usize) % SLOTS;
        *ticks &= *ticks - 1;
        Some(std::mem::replace(&mut self.slots[slot].0, NONE))
    }

    #[inline(never)]
    fn next_turn(&mut self) -> Option<()> {
        let (turn, events) = self.later_turns.pop_first()?;
        self.turn = turn;
        for (id, time) in events {
            self.link(id, time);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_leave_by_tick_and_then_in_the_order_scheduled() {
        let times = [5 << 40, 80_000, 70_000, 3, 5 << 40, 1 << 28];
        let mut wheel = Wheel::new();
        for (id, &time) in times.iter().enumerate() {
            wheel.add_id();
            wheel.schedule(id as u32, time);
        }
        let order: Vec<_> = std::iter::from_fn(|| wheel.pop()).collect();
        assert_eq!(order, [3, 1, 2, 5, 0, 4].map(|id| (id, times[id as usize])));
    }
}
