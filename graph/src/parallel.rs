//! Parallel loops over coarse tasks.
//!
//! Each rayon iterator compiles to its own copy of the scheduler. The tasks here are large enough
//! to afford a dynamic call and a lock each, so they all share one copy.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

/// Calls `task` with each number below `tasks`. An idle thread can steal any one of them.
#[inline(never)]
pub fn run(tasks: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..tasks).into_par_iter().with_max_len(1).for_each(|at| {
        crate::stop::check();
        task(at);
    });
}

/// Runs `work` inside the pool, where a loop starts without waking a thread and waiting for it.
pub fn inside<U: Send>(work: impl FnOnce() -> U + Send) -> U {
    #[inline(never)]
    fn enter(work: &mut (dyn FnMut() + Send)) {
        rayon::scope(|_| work());
    }
    let (mut work, mut result) = (Some(work), None);
    enter(&mut || result = work.take().map(|work| work()));
    result.expect("the work has run")
}

/// Calls `task` on each item.
pub fn each<T: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) + Sync) {
    map(items, task);
}

/// What `task` makes of each item, in the items' order.
pub fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new((Some(item), None)));
    }
    run(slots.len(), &|at| {
        let slot = &mut *lock(&slots[at]);
        slot.1 = slot.0.take().map(&task);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in &slots {
        results.push(lock(slot).1.take().expect("every task has run"));
    }
    results
}

/// `0..len` in pieces of `step`.
pub fn ranges(len: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len.div_ceil(step)).map(move |piece| piece * step..len.min((piece + 1) * step))
}

/// Calls `task` on each piece of `len` of `items`, with the position of its first.
pub fn in_pieces<T: Send, U: Send>(
    items: &mut [T],
    len: usize,
    task: impl Fn(usize, &mut [T]) -> U + Sync,
) -> Vec<U> {
    map(items.chunks_mut(len).enumerate(), |(at, piece)| {
        task(at * len, piece)
    })
}

/// Buffers that tasks borrow and give back, so there are no more of them than threads.
#[derive(Default)]
pub struct Scratch<T>(Mutex<Vec<T>>);

impl<T: Default> Scratch<T> {
    pub fn with<U>(&self, task: impl FnOnce(&mut T) -> U) -> U {
        let mut buffer = lock(&self.0).pop().unwrap_or_default();
        let result = task(&mut buffer);
        lock(&self.0).push(buffer);
        result
    }
}

/// A panic under the lock is passed on by the thread that had it, so the others need not add theirs.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
