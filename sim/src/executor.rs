//! What a model must provide to run a kernel's loops: a thread that notes its operations, and an
//! order in which the workers take their grains.

use pathsim_kernels::machine::{Hardware, Harvest};

use crate::timing::PhaseKind;

/// A loop that is ready to start.
pub(crate) struct Phase {
    pub name: &'static str,
    pub kind: PhaseKind,
    /// The nodelet that each worker starts on.
    pub homes: Vec<u32>,
    pub division: Division,
}

/// How a loop's work is divided among its workers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Division {
    /// Each has a slice of its nodelet's vertices, and goes through equally many in each grain.
    Vertices,
    /// The same where flags pick the vertices, so a grain may have little to do.
    Flags,
    /// Each has a slice of its nodelet's arcs.
    Arcs,
    /// Each claims grains from its nodelet's queue, until a claim fails.
    Claims,
    /// The kernel has spawned them itself.
    Threads,
}

pub(crate) trait SimulatedThread: Hardware {
    /// Whether workers take their turns in order of number.
    const IN_TURN: bool = false;

    /// Reads `words` words where the thread is, one after another.
    fn scan(&mut self, words: usize);
}

/// Decides when each worker takes its next grain.
pub(crate) trait Executor: 'static {
    type Thread: SimulatedThread;

    /// Calls `grain` for each worker until it returns false.
    async fn execute(
        &self,
        phase: Phase,
        grain: impl FnMut(&mut Self::Thread, usize) -> bool,
    ) -> Harvest;

    fn note(&self, counter: &'static str, amount: u64);

    /// The program has asked how many nodelets there are, so its work may depend on that.
    fn asked_for_nodelets(&self) {}
}
