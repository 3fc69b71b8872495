//! A timing wheel, with one pending event for each id.
//!
//! Events leave in order of their tick, which is 65.536 ns. Within a tick they leave in the order
//! that they were scheduled. Each keeps its exact time. Those of a later turn of the wheel wait in a
//! list for that turn, and the few beyond that, such as a query's arrival, in a heap.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

const TICK_BITS: u32 = 16;
const SLOT_BITS: u32 = 12;
const TURN_BITS: u32 = TICK_BITS + SLOT_BITS;
const SLOTS: usize = 1 << SLOT_BITS;
/// The most turns that have lists, which is 0.27 s.
const LISTED_TURNS: u64 = 1024;
const NONE: u32 = u32::MAX;

#[inline(always)]
pub(super) fn tick(time: u64) -> u64 {
    time >> TICK_BITS
}

#[derive(Clone, Copy)]
struct Entry {
    /// Since the turn began.
    time: u32,
    before: u32,
}

pub(super) struct Wheel {
    entries: Vec<Entry>,
    /// The last event of each tick of the current turn. Each links to the one before it.
    slots: Box<[u32; SLOTS]>,
    occupied: [u64; SLOTS / 64],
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
            slots: Box::new([NONE; SLOTS]),
            occupied: [0; SLOTS / 64],
            cursor: 0,
            turn: 0,
            later_turns: VecDeque::new(),
            distant: BinaryHeap::new(),
            distant_so_far: 0,
        }
    }

    /// Makes room for one more id.
    pub fn add_id(&mut self) {
        self.entries.push(Entry {
            time: 0,
            before: NONE,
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

    #[inline(always)]
    fn link(&mut self, id: u32, time: u32) {
        let slot = (time >> TICK_BITS) as usize % SLOTS;
        let before = std::mem::replace(&mut self.slots[slot], id);
        self.entries[id as usize] = Entry { time, before };
        self.occupied[slot / 64] |= 1 << (slot % 64);
    }

    /// Whether the next event is in this turn, and within about 128 ticks of `now`.
    #[inline(always)]
    pub fn has_event_near(&self, now: u64) -> bool {
        let last = (tick(now) as usize % SLOTS / 64 + 2).min(SLOTS / 64 - 1);
        (self.cursor..=last).any(|word| self.occupied[word] != 0)
    }

    /// Appends ids and times, the last first: of the next tick that has any, and at most `span` ticks
    /// from it, which must be under 64.
    #[inline(always)]
    pub fn take_ticks(&mut self, span: u32, events: &mut Vec<(u32, u64)>) {
        while self.occupied[self.cursor] == 0 {
            self.cursor = (self.cursor + 1) % self.occupied.len();
            if self.cursor == 0 && self.next_turn().is_none() {
                return;
            }
        }
        let (all, first) = (&mut self.occupied[self.cursor], self.cursor * 64);
        let mut ticks = *all & ((1 << span) - 1) << all.trailing_zeros();
        *all ^= ticks;
        let (entries, turn) = (&self.entries[..], self.turn << TURN_BITS);
        while let Some(last) = ticks.checked_ilog2() {
            ticks ^= 1 << last;
            let slot = &mut self.slots[(first + last as usize) % SLOTS];
            let mut id = std::mem::replace(slot, NONE);
            while let Some(entry) = entries.get(id as usize) {
                events.push((id, turn | u64::from(entry.time)));
                id = entry.before;
            }
        }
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
