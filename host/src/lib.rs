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

pub mod analysis;
mod chunked;
mod delivery;
mod highways;
mod machine;
mod partitioned;
mod plain;
pub mod serving;

use pathsim_kernels::{Batch, Schedule, Tuning};

use delivery::Delivery;
pub use delivery::{Consumer, Report};
pub use machine::Host;

/// How the engine may use the computer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Bytes for the state and answers of the queries in flight. One query always runs.
    pub memory_budget: u64,
    pub tuning: Tuning,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            memory_budget: (pathsim_graph::memory::available_bytes() / 2).min(4 << 30),
            tuning: Tuning::default(),
        }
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
    match schedule {
        Schedule::Sequential => plain::sequential(batch, &mut delivery),
        Schedule::Concurrent => plain::concurrent(batch, settings, &mut delivery),
        other => {
            delivery.note(format!("{other} fell back to concurrent"));
            plain::concurrent(batch, settings, &mut delivery);
        }
    }
    delivery.finish()
}
