//! A nodelet's cores, their contexts and its run queue.

use std::collections::VecDeque;
use std::hint::select_unpredictable;

use super::server::{Delay, Server, Time, picoseconds};
use crate::MachineSpec;

/// A brief visit takes no longer than this many accesses by a lone thread.
const BRIEF_ACCESSES: f64 = 8.0;

#[derive(Clone, Copy, Default)]
struct Core {
    free: Time,
    threads: usize,
}

pub(super) struct Cores {
    cores: Box<[Core]>,
    contexts_per_core: usize,
    free_contexts: usize,
    next_core: usize,
    /// Threads without a context, and since when.
    run_queue: VecDeque<(u32, Time)>,
    /// The least time between two arrivals, and the longest visit that can be brief.
    arrival_gap: Time,
    longest_brief: Time,
    /// Counters for all cores together, and for all contexts.
    pub issue: Server,
    pub contexts: Server,
}

impl Cores {
    pub fn new(spec: &MachineSpec, nodelet: usize) -> Self {
        Self {
            cores: vec![Core::default(); spec.cores].into(),
            contexts_per_core: spec.contexts,
            free_contexts: spec.cores * spec.contexts,
            next_core: 0,
            run_queue: VecDeque::new(),
            arrival_gap: picoseconds(spec.engine_migration(nodelet)),
            longest_brief: picoseconds(spec.update_cost().alone * BRIEF_ACCESSES),
            issue: Server::default(),
            contexts: Server::default(),
        }
    }

    fn has_room(&self, core: usize) -> bool {
        self.cores[core].threads < self.contexts_per_core
    }

    #[inline(never)]
    pub fn emptiest(&self) -> Option<usize> {
        (0..self.cores.len()).min_by_key(|&core| self.cores[core].threads)
    }

    /// Keeps a crowd on `core` until that is full, and then moves it to the emptiest.
    pub fn crowd_onto(&self, core: Option<usize>) -> Option<usize> {
        core.filter(|&core| self.has_room(core))
            .or_else(|| self.emptiest())
    }

    /// The emptier of the next two cores in turn, if it has room.
    #[inline(always)]
    fn emptier_of_next(&mut self) -> Option<usize> {
        let first = self.next_core;
        let second = select_unpredictable(first + 1 == self.cores.len(), 0, first + 1);
        self.next_core = second;
        let threads = [first, second].map(|core| self.cores[core].threads);
        let core = select_unpredictable(threads[1] < threads[0], second, first);
        (threads[0].min(threads[1]) < self.contexts_per_core).then_some(core)
    }

    #[cold]
    #[inline(never)]
    fn next_with_room(&mut self) -> usize {
        loop {
            if let Some(core) = self.emptier_of_next() {
                return core;
            }
        }
    }

    /// Finds a thread a context on the `wanted` core, or on the emptier of the next two in turn, which
    /// it has yet to [`occupy`](Self::occupy). With none free it joins the run queue.
    #[inline(always)]
    pub fn admit(&mut self, now: Time, thread: u32, wanted: Option<usize>) -> Option<usize> {
        self.contexts.served += 1;
        if self.free_contexts == 0 {
            std::hint::cold_path();
            self.run_queue.push_back((thread, now));
            return None;
        }
        let core = match wanted {
            Some(core) => self.has_room(core).then_some(core),
            None => self.emptier_of_next(),
        };
        Some(core.unwrap_or_else(|| self.next_with_room()))
    }

    #[inline(always)]
    pub fn occupy(&mut self, core: usize) {
        self.cores[core].threads += 1;
        self.free_contexts -= 1;
    }

    /// Whether a thread that migrates after `stay` may book its trip at once, which saves an event.
    /// The engine cannot bring in enough threads meanwhile to need its context. A stay that has
    /// queued is left out, since its wait would be added to queues that the same crowd has filled.
    #[inline(always)]
    pub fn is_brief(&self, stay: Delay) -> bool {
        let to_fill_half = self.arrival_gap * (self.free_contexts / 2) as u64;
        stay.total() < self.longest_brief
            && stay.total() < to_fill_half
            && stay.wait < self.arrival_gap
    }

    /// Frees a context, and returns the waiting thread that takes it over, if any.
    #[inline(always)]
    pub fn leave(&mut self, now: Time, core: usize) -> Option<u32> {
        if let Some((thread, since)) = self.run_queue.pop_front() {
            self.contexts.queueing.add(now.saturating_sub(since), 1.0);
            return Some(thread);
        }
        self.release(core);
        None
    }

    /// Frees a context that no thread waits for.
    #[inline(always)]
    pub fn release(&mut self, core: usize) {
        self.cores[core].threads -= 1;
        self.free_contexts += 1;
    }

    /// How long a burst takes to issue. Its `slots` are shared round robin with the core's other
    /// threads, and it is never faster than `alone`.
    #[inline(always)]
    pub fn run(&mut self, now: Time, core: usize, slots: Time, alone: Time) -> Time {
        let core = &mut self.cores[core];
        core.free = core.free.max(now) + slots;
        let taken = alone.max(core.free - now);
        self.issue.busy += slots;
        self.issue.queueing.add(taken - alone, 1.0);
        taken
    }
}
