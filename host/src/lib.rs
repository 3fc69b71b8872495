//! Runs batches of graph queries on this computer's cores, in the current rayon pool.
//!
//! ```
//! use pathsim_graph::Graph;
//! use pathsim_host::{Settings, run};
//! use pathsim_kernels::{Batch, Kernel, Options, Query, Schedule};
//!
//! let graph = Graph::from_edges(3, &[(0, 1), (1, 2)], false);
//! let (queries, options) = ([Query::new(Kernel::Bfs, 0)], Options::default());
//! let batch = Batch::new(&graph, &queries, &options)?;
//! let mut depth = 0.0;
//! run(batch, Schedule::Concurrent, &Settings::default(), &mut |_, answer| depth = answer.value(2));
//! assert_eq!(depth, 2.0);
//! # Ok::<(), pathsim_kernels::Error>(())
//! ```

mod aligned;
pub mod analysis;
mod auto;
mod chunked;
mod delivery;
mod engine;
mod frontier;
mod highways;
mod lane;
mod lone;
mod machine;
mod partitioned;
mod plain;
mod prepared;
mod pruned;
pub mod serving;
mod vectors;

use pathsim_graph::Graph;
use pathsim_graph::cache::Cache;
use pathsim_kernels::{Batch, Kernel, Schedule, Tuning};

use delivery::Delivery;
pub use delivery::{Consumer, Report};
pub use engine::Engine;
pub use machine::Host;
pub use vectors::Vectors;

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

/// Runs `batch`, and hands each answer to `consumer` with its query's position.
pub fn run(
    batch: Batch<'_>,
    schedule: Schedule,
    settings: &Settings,
    consumer: Consumer<'_>,
) -> Report {
    let mut delivery = Delivery::start(consumer, batch.queries.len());
    dispatch(batch, schedule, settings, &mut delivery);
    delivery.finish()
}

/// What each schedule's module provides: the kernels that it can run, and how it runs them.
type Contract = (
    fn(Kernel) -> bool,
    fn(Batch<'_>, &Settings, &mut Delivery<'_>),
);

fn contract(schedule: Schedule) -> Contract {
    match schedule {
        Schedule::Sequential => (|_| true, plain::sequential),
        Schedule::Aligned => (aligned::supports, aligned::run),
        Schedule::Partitioned => (partitioned::supports, partitioned::run),
        Schedule::Highways => (highways::supports, highways::run),
        Schedule::Chunked => (chunked::supports, chunked::run),
        Schedule::Auto => (|_| true, auto::run),
        _ => (|_| true, plain::concurrent),
    }
}

/// Gives `schedule` the queries that it supports, and `concurrent` the rest.
fn dispatch(
    batch: Batch<'_>,
    schedule: Schedule,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
) {
    let (supports, run) = contract(schedule);
    let (own, rest): (Vec<_>, Vec<_>) =
        (0..batch.queries.len()).partition(|&at| supports(batch.queries[at].kernel));
    delivery.part(batch, &own, |part, delivery| run(part, settings, delivery));
    delivery.part(batch, &rest, |part, delivery| {
        let present = |kernel: &&Kernel| part.queries.iter().any(|query| query.kernel == **kernel);
        for kernel in Kernel::ALL.iter().filter(present) {
            delivery.note(format!(
                "{schedule} does not run {kernel}, which fell back to concurrent"
            ));
        }
        plain::concurrent(part, settings, delivery);
    });
}
