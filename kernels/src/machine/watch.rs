//! What the checker of kernels observes. No machine that is timed takes part.

use std::cell::RefCell;

/// What a [`Thread`](super::Thread) operation has got for the cost that it has just reported.
#[derive(Clone, Copy, Debug)]
pub enum Used {
    /// A word of the striped array whose cells start at this address.
    Word(usize),
    Replica,
    /// Where the vertex's arcs are.
    Row,
    Targets,
    /// A target and its weight.
    Weighted,
    /// A place in a queue, which took the last two costs.
    Queue,
}

/// What arrays have told the watcher on their thread.
#[derive(Debug, Default)]
pub struct Sightings {
    /// The length of each array made.
    pub made: Vec<usize>,
    /// Uses of a cell that went through no thread.
    pub bare_cells: usize,
}

thread_local! {
    static SIGHTINGS: RefCell<Option<Sightings>> = const { RefCell::new(None) };
}

/// While it lives, the arrays made on this thread report to it.
pub struct Watcher(());

impl Watcher {
    pub fn start() -> Self {
        SIGHTINGS.set(Some(Sightings::default()));
        Self(())
    }

    /// The sightings since the last call.
    pub fn take(&self) -> Sightings {
        let taken = SIGHTINGS.replace(Some(Sightings::default()));
        taken.unwrap_or_default()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        SIGHTINGS.set(None);
    }
}

/// Reports a new array, and says whether anyone is watching.
pub(super) fn made(len: usize) -> bool {
    SIGHTINGS.with_borrow_mut(|seen| seen.as_mut().map(|seen| seen.made.push(len)).is_some())
}

#[cold]
#[inline(never)]
pub(super) fn bare_cell() {
    SIGHTINGS.with_borrow_mut(|seen| seen.iter_mut().for_each(|seen| seen.bare_cells += 1));
}
