//! A timing wheel, with one pending event for each id.
//!
//! Events leave in order of their tick, which is 65.536 ns. Within a tick they leave in the order
//! that they were scheduled. Each keeps its exact time. Those of a later turn of the wheel wait in a
//! list for that turn, and the few beyond that, such as a query's arrival, in a heap.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hint::select_unpredictable;

const TICK_BITS: u32 = 16;
const SLOT_BITS: u32 = 13;
const TURN_BITS: u32 = TICK_BITS + SLOT_BITS;
const SLOTS: usize = 1 << SLOT_BITS;
/// The most turns that have lists, which is 0.27 s.
const LISTED_TURNS: u64 = 512;
const WORDS: usize = SLOTS / 64;

#[inline(always)]
pub(super) fn tick(time: u64) -> u64 {
    time >> TICK_BITS
}

/// An id, and its time.
pub(super) type Event = (u32, u64);

#[derive(Clone, Copy, Default)]
struct Entry {
    /// Since the turn began.
    time: u32,
    next: u32,
}

/// The ends of a tick's list. They mean nothing unless the tick is occupied.
#[derive(Clone, Copy, Default)]
struct Slot {
    first: u32,
    last: u32,
}

pub(super) struct Wheel {
    entries: Vec<Entry>,
    /// For each tick of the current turn.
    slots: Box<[Slot; SLOTS]>,
    occupied: [u64; WORDS],
    /// The 64 ticks that are being taken.
    cursor: usize,
    turn: u64,
    /// The ids and times of each turn to come, as far as any has been used.
    later_turns: VecDeque<Vec<(u32, u32)>>,
    /// Each one's turn, its place in the order of scheduling, its id and its time.
    distant: BinaryHeap<Reverse<(u64, u64, u32, u32)>>,
    distant_so_far: u64,
}

impl Wheel {
    pub fn new() -> Self {
        Self {
            entries: Vec::new(),
            slots: Box::new([Slot::default(); SLOTS]),
            occupied: [0; WORDS],
            cursor: 0,
            turn: 0,
            later_turns: VecDeque::new(),
            distant: BinaryHeap::new(),
            distant_so_far: 0,
        }
    }

    /// Makes room for one more id.
    pub fn add_id(&mut self) {
        self.entries.push(Entry::default());
    }

    pub fn ids(&self) -> usize {
        self.entries.len()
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
        let between = turn - self.turn - 1;
        if between >= LISTED_TURNS {
            self.distant_so_far += 1;
            let event = (turn, self.distant_so_far, id, time);
            return self.distant.push(Reverse(event));
        }
        if between as usize >= self.later_turns.len() {
            self.later_turns.resize_with(between as usize + 1, Vec::new);
        }
        self.later_turns[between as usize].push((id, time));
    }

    /// Marks the tick of `time`. Returns its slot, and whether that held any event.
    #[inline(always)]
    fn occupy(&mut self, time: u64) -> (usize, bool) {
        let slot = tick(time) as usize % SLOTS;
        let (word, bit) = (&mut self.occupied[slot / 64], 1 << (slot % 64));
        (slot, std::mem::replace(word, *word | bit) & bit != 0)
    }

    /// Neither this nor `take` has a branch on a list's ends, which the host could not guess.
    #[inline(always)]
    fn link(&mut self, id: u32, time: u32) {
        let (slot, held_any) = self.occupy(time.into());
        let slot = &mut self.slots[slot];
        let before = select_unpredictable(held_any, slot.last, id);
        (slot.first, slot.last) = (select_unpredictable(held_any, slot.first, id), id);
        self.entries[before as usize].next = id;
        self.entries[id as usize].time = time;
    }

    /// Takes the next event, if it is among the 64 ticks at the cursor.
    #[inline(always)]
    pub fn take(&mut self) -> Option<Event> {
        let cursor = self.cursor % WORDS;
        let word = Some(&mut self.occupied[cursor]).filter(|word| **word != 0)?;
        let slot = &mut self.slots[cursor * 64 + word.trailing_zeros() as usize];
        let (id, entry) = (slot.first, self.entries[slot.first as usize]);
        *word &= *word - u64::from(id == slot.last);
        slot.first = entry.next;
        Some((id, self.turn << TURN_BITS | u64::from(entry.time)))
    }

    /// Undoes the last [`take`](Self::take), but for the cursor.
    pub fn put_back(&mut self, (id, time): Event) {
        let (slot, held_any) = self.occupy(time);
        let slot = &mut self.slots[slot];
        self.entries[id as usize].next = std::mem::replace(&mut slot.first, id);
        slot.last = if held_any { slot.last } else { id };
    }

    /// Moves the cursor back to `time`, which must be in this turn.
    pub fn rewind(&mut self, time: u64) {
        self.cursor = tick(time) as usize % SLOTS / 64;
    }

    /// Takes the next event, if it is in this turn and within about 128 ticks of `now`.
    #[inline(always)]
    pub fn take_near(&mut self, now: u64) -> Option<Event> {
        let last = (tick(now) as usize % SLOTS / 64 + 2).min(WORDS - 1);
        self.cursor = (self.cursor..=last).find(|&word| self.occupied[word] != 0)?;
        self.take()
    }

    /// Takes the next event, however far off.
    #[inline(always)]
    pub fn take_any(&mut self) -> Option<Event> {
        while self.occupied[self.cursor] == 0 {
            self.cursor = (self.cursor + 1) % WORDS;
            if self.cursor == 0 {
                self.next_turn()?;
            }
        }
        self.take()
    }

    #[inline(never)]
    fn next_turn(&mut self) -> Option<()> {
        let listed = self.later_turns.iter().position(|list| !list.is_empty());
        let listed = listed.map(|between| self.turn + 1 + between as u64);
        let distant = self.distant.peek().map(|event| event.0.0);
        let turn = listed.into_iter().chain(distant).min()?;
        let between = turn - std::mem::replace(&mut self.turn, turn) - 1;
        // A distant event was scheduled before any that its turn's list holds.
        while let Some(&Reverse((_, _, id, time))) = self.distant.peek().filter(|it| it.0.0 == turn)
        {
            self.distant.pop();
            self.link(id, time);
        }
        let skipped = between.min(self.later_turns.len() as u64);
        self.later_turns.drain(..skipped as usize);
        for (id, time) in self.later_turns.pop_front().unwrap_or_default() {
            self.link(id, time);
        }
        Some(())
    }
}
