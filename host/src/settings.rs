//! How the engine may use the computer.

use pathsim_graph::Graph;
use pathsim_graph::cache::Cache;
use pathsim_kernels::Tuning;

use crate::Vectors;

/// How the engine may use the computer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Bytes for the state and answers of the queries in flight. One query always runs.
    pub memory_budget: u64,
    pub tuning: Tuning,
    /// Keeps what a schedule prepares for a graph, such as partitions. Disabled by default.
    pub cache: Cache,
    /// The vector instructions of `aligned` and `auto`.
    pub vectors: Vectors,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            memory_budget: (pathsim_graph::memory::available_bytes() / 2).min(4 << 30),
            tuning: Tuning::default(),
            cache: Cache::disabled(),
            vectors: Vectors::default(),
        }
    }
}

impl Settings {
    /// How many times `bytes_per_vertex` fit the memory budget.
    pub(crate) fn fitting(&self, graph: &Graph, bytes_per_vertex: u64) -> usize {
        (self.memory_budget / (bytes_per_vertex * graph.vertex_count().max(1) as u64)) as usize
    }
}
