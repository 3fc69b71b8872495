//! One kernel from one source.

use pathsim_graph::{Graph, Vertex};
use serde::{Deserialize, Serialize};

use crate::machine::Machine;
use crate::{Answer, Input, Kernel, Mismatch, Options};

/// One kernel from one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Query {
    pub kernel: Kernel,
    /// 0 for a kernel that takes no source.
    pub source: Vertex,
}

impl Query {
    pub fn new(kernel: Kernel, source: Vertex) -> Self {
        Self {
            kernel,
            source: if kernel.takes_source() { source } else { 0 },
        }
    }

    /// Runs the query on `machine`. It should come from a checked [`Batch`](crate::Batch).
    ///
    /// # Panics
    /// If the kernel does. [`catch_panic`](crate::catch_panic) turns that into an error.
    pub async fn run<M: Machine>(self, machine: &M, graph: &Graph, options: &Options) -> Answer {
        let input = Input::new(graph, self.source, options);
        self.kernel.run(machine, input).await
    }

    /// Checks `answer` with a serial algorithm that shares no code with the kernel.
    pub fn verify(self, graph: &Graph, options: &Options, answer: &Answer) -> Result<(), Mismatch> {
        let input = Input::new(graph, self.source, options);
        self.kernel.verify(input, answer)
    }
}
