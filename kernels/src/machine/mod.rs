//! The programming model: arrays spread over the machine, and loops whose threads go to the data.
//!
//! A kernel's driver is an `async fn` that awaits each loop, so that a simulator can interleave
//! many queries. Loop bodies are plain closures over a [`Thread`].

mod arrays;
mod compiled;
mod harvest;
mod placement;
mod settled;
mod thread;
#[doc(hidden)]
pub mod watch;

use std::ops::Range;

use pathsim_graph::{Adjacency, Vertex};

use crate::Input;
pub use arrays::{Array, Flags, Replicated, Word};
pub use compiled::{Compiled, Driver};
pub use harvest::Harvest;
pub use placement::Placement;
pub(crate) use settled::Settled;
pub use thread::{Access, DIVISION, HASH, Hardware, Thread};

/// The vertices that a loop covers.
#[derive(Clone, Copy)]
pub enum Over<'a> {
    All,
    /// Those whose flag is set. Every flag is read; a body may change only its own vertex's.
    Set(&'a Flags),
    /// Those whose flag is clear, likewise.
    Clear(&'a Flags),
    /// The queues that an earlier loop filled. Workers claim entries one at a time.
    Queue(&'a [Vertex]),
}

/// A computer that runs kernels. Only this project implements it, so it may grow.
///
/// Every loop ends in a join, which also waits for all of its remote operations.
/// A loop's `name` labels its time in explanations and traces.
pub trait Machine {
    type Thread: Thread;

    /// How many places a thread can be in; each holds a copy of a [`Replicated`] array.
    ///
    /// A kernel that asks is profiled anew for each node count. One that does not may share a run.
    fn nodelets(&self) -> usize;

    /// As [`nodelets`](Self::nodelets), where the number hardly changes the work. The run may still
    /// stand for machines that have fewer.
    #[doc(hidden)]
    fn most_nodelets(&self) -> usize {
        self.nodelets()
    }

    /// Allocates a query's state. The simulated machine clears `words_per_vertex` for each vertex:
    /// count the arrays that start with a value, and not queues or work lists.
    async fn set_up<S>(&self, words_per_vertex: usize, allocate: impl FnOnce() -> S) -> S;

    /// Runs `body` for each vertex, on a thread that starts at the vertex.
    async fn each_vertex(
        &self,
        name: &'static str,
        over: Over<'_>,
        body: impl Fn(&mut Self::Thread, Vertex) + Sync,
    ) -> Harvest;

    /// As [`each_vertex`](Self::each_vertex), for a body that stays at its vertex.
    async fn sweep(
        &self,
        name: &'static str,
        over: Over<'_>,
        body: impl Fn(&mut Self::Thread, Vertex) + Sync,
    ) -> Harvest {
        self.each_vertex(name, over, body).await
    }

    /// Runs `body` on each vertex's arcs. A hub's arcs are split, so it may get several calls.
    async fn each_arc(
        &self,
        name: &'static str,
        over: Over<'_>,
        arcs: &Adjacency,
        body: impl Fn(&mut Self::Thread, Vertex, Range<usize>) + Sync,
    ) -> Harvest;

    /// Spawns thread `i` at nodelet `homes[i]`, and calls `step` for it until that returns false.
    /// A step should be short, since the simulator buffers its operations.
    async fn spawn(
        &self,
        name: &'static str,
        homes: &[usize],
        step: impl FnMut(&mut Self::Thread, usize) -> bool,
    ) -> Harvest;

    /// As [`spawn`](Self::spawn), for threads that each have one of `states` to themselves. The host
    /// can then run them on all its cores.
    async fn spawn_with<S: Send>(
        &self,
        name: &'static str,
        homes: &[usize],
        states: &mut [S],
        step: impl Fn(&mut Self::Thread, &mut S) -> bool + Sync,
    ) -> Harvest {
        self.spawn(name, homes, |thread, at| step(thread, &mut states[at]))
            .await
    }

    /// Calls `step` on one thread until it returns false.
    async fn serial(
        &self,
        name: &'static str,
        mut step: impl FnMut(&mut Self::Thread) -> bool,
    ) -> Harvest {
        self.spawn(name, &[0], |thread, _| step(thread)).await
    }

    /// Adds to a named counter in the results.
    fn note(&self, _counter: &'static str, _amount: u64) {}

    /// Starts a kernel from another crate, if it has been `compiled` for this machine.
    #[doc(hidden)]
    fn run_compiled<'a>(&'a self, _compiled: &Compiled, _input: Input<'a>) -> Option<Driver<'a>> {
        None
    }
}

/// Runs a driver on a machine whose loops never pause.
///
/// # Panics
/// If the driver pauses.
pub fn complete<T>(driver: impl Future<Output = T>) -> T {
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    match std::pin::pin!(driver).poll(&mut context) {
        std::task::Poll::Ready(output) => output,
        std::task::Poll::Pending => panic!("this machine's loops must not pause"),
    }
}
