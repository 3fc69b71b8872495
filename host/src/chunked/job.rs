//! What a sweep needs of a query.

use std::ops::Range;

use pathsim_kernels::Answer;

/// One query's state.
pub(super) trait Job: Send + Sync {
    /// How many of `chunk`'s vertices have work in this sweep.
    fn waiting(&self, chunk: usize) -> usize;
    /// Does the work of `vertices`, which start at a multiple of 64. If `shared`, other threads
    /// take other vertices meanwhile.
    fn take(&self, vertices: Range<usize>, shared: bool);
    /// Readies the next sweep. False if none is needed.
    fn goes_on(&mut self) -> bool;
    /// Whether chunks may wait for those that lead to them, since any order gives the same answer.
    fn can_defer(&self) -> bool {
        false
    }
    fn answer(self: Box<Self>) -> Answer;
}
