//! Batches of graph queries across processes, on timely dataflow. Each process holds only its
//! share of the graph. The caller is process 0, and receives the answers.
//!
//! The transport is neither authenticated nor encrypted: it is for trusted networks only.
//!
//! ```
//! use pathsim_cluster::{GraphSource, Processes, Setup, Work, start};
//! use pathsim_kernels::{Kernel, Options, Query, Schedule, Tuning};
//!
//! // With a count above 1, this command starts each of the other processes.
//! let processes = Processes::Local { count: 1, worker: vec!["pathsim".into(), "worker".into()] };
//! let setup = Setup::new(GraphSource::Rmat { scale: 8, seed: 1 }, processes);
//! let mut cluster = start(setup)?.expect("this is process 0");
//! let (queries, options) = ([Query::new(Kernel::Bfs, 7)], Options::default());
//! let work = Work::new(&queries, &options);
//! cluster.run(work, Schedule::Concurrent, &Tuning::default(), &mut |_, answer| {
//!     assert_eq!(answer.value(7), 0.0);
//! })?;
//! cluster.finish()?;
//! # Ok::<(), pathsim_cluster::Error>(())
//! ```

mod error;
mod handle;
mod hosts;
mod job;
mod launch;
mod net;
mod part;
mod process;
mod run;
mod setup;

use pathsim_kernels::Kernel;

pub use error::Error;
pub use handle::{Cluster, Work, start};
pub use hosts::Hosts;
pub use launch::work;
pub use part::Outline;
pub use run::Report;
pub use setup::{GraphSource, MAX_PROCESSES, Processes, Setup};

/// Refuses a `kernel` that the cluster does not run: one without a vertex rule.
pub fn check_kernel(kernel: Kernel) -> Result<(), Error> {
    let runs = |kernel: &&Kernel| kernel.rule().is_some() || **kernel == Kernel::PageRank;
    if runs(&&kernel) {
        return Ok(());
    }
    let known = Kernel::ALL.iter().filter(runs).map(|kernel| kernel.name());
    Err(Error::refused(format!(
        "the cluster does not run {kernel}; it runs {}",
        Vec::from_iter(known).join(", ")
    )))
}
