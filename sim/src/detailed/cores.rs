//! A nodelet's cores, their contexts and its run queue.

use std::collections::VecDeque;

use super::server::{Server, Time, picoseconds};
use crate::MachineSpec;

#[derive(Clone, Copy, Default)]
struct Core {
    free: Time,
    threads: usize,
}

pub(super) struct Nodelet {
    cores: Vec<Core>,
    contexts_per_core: usize,
    free_contexts: usize,
    next_core: usize,
    /// Threads without a context, and since when.
    run_queue: VecDeque<(u32, Time)>,
    pub latency: Time,
    /// Counters for all cores together, and for all contexts.
    pub issue: Server,
    pub contexts: Server,
}

impl Nodelet {
    pub fn new(spec: &MachineSpec, nodelet: usize) -> Self {
        Self {
            cores: vec![Core::default(); spec.cores],
            contexts_per_core: spec.contexts,
            free_contexts: spec.cores * spec.contexts,
            next_core: 0,
            run_queue: VecDeque::new(),
            latency: picoseconds(spec.memory_latency(nodelet)),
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

    /// Gives a thread a context on the `wanted` core, or on the emptier of the next two in turn.
    /// With none free it joins the run queue.
    #[inline(always)]
    pub fn enter(&mut self, now: Time, thread: u32, wanted: Option<usize>) -> Option<usize> {
        self.contexts.served += 1;
        if self.free_contexts == 0 {
            self.run_queue.push_back((thread, now));
            return None;
        }
        let core = wanted.unwrap_or_else(|| {
            loop {
                let first = self.next_core;
                self.next_core = if first + 1 == self.cores.len() {
                    0
                } else {
                    first + 1
                };
                let emptier = std::hint::select_unpredictable(
                    self.cores[self.next_core].threads < self.cores[first].threads,
                    self.next_core,
                    first,
                );
                if self.has_room(emptier) {
                    break emptier;
                }
            }
        });
        self.cores[core].threads += 1;
        self.free_contexts -= 1;
        Some(core)
    }

    /// Frees a context, and returns the waiting thread that takes it over, if any.
    #[inline(always)]
    pub fn leave(&mut self, now: Time, core: usize) -> Option<u32> {
        if let Some((thread, since)) = self.run_queue.pop_front() {
            self.contexts.book(now.saturating_sub(since), 1.0);
            return Some(thread);
        }
        self.cores[core].threads -= 1;
        self.free_contexts += 1;
        None
    }

    /// How long a burst takes to issue. Its `slots` are shared round robin with the core's other
    /// threads, and it is never faster than `alone`.
    #[inline(always)]
    pub fn run(&mut self, now: Time, core: usize, slots: Time, alone: Time) -> Time {
        let core = &mut self.cores[core];
        core.free = core.free.max(now) + slots;
        let taken = alone.max(core.free - now);
        self.issue.busy += slots;
        self.issue.book(taken - alone, 1.0);
        taken
    }
}
