//! Parallel loops over coarse tasks.
//!
//! Each rayon iterator compiles to its own copy of the scheduler. The tasks here are large enough
//! to afford a dynamic call and a lock each, so they all share one copy.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

#[inline(never)]
fn run(tasks: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..tasks).into_par_iter().for_each(task);
}

/// What `task` makes of each item, in the items' order.
pub(crate) fn map<T: Send, U: Send>(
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
pub(crate) fn ranges(len: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len.div_ceil(step)).map(move |piece| piece * step..len.min((piece + 1) * step))
}

/// Buffers that tasks borrow and give back, so there are no more of them than threads.
#[derive(Default)]
pub(crate) struct Scratch<T>(Mutex<Vec<T>>);

impl<T: Default> Scratch<T> {
    pub fn with<U>(&self, task: impl FnOnce(&mut T) -> U) -> U {
        let mut buffer = lock(&self.0).pop().unwrap_or_default();
        let result = task(&mut buffer);
        lock(&self.0).push(buffer);
        result
    }
}

/// A panic under the lock is passed on by the thread that had it, so the others need not add theirs.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
