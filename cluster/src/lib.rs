//! Batches of graph queries across processes, on timely dataflow. Each process holds only its
//! share of the graph. The caller is process 0, and receives the answers.
//!
//! [`start`] connects the processes and loads the shares; [`Cluster::run`] then answers batches.
//! No process can read another's memory, so only kernels with a built-in vertex rule run here, and
//! PageRank.
//!
//! Work goes in *rounds*. In each, a process has its changed vertices offer their values along
//! their arcs, and sends each other process the best offer for each of its vertices. A *slot* is a
//! vertex's number in an order that all processes agree on, a *chunk* is a run of slots with one
//! owner, and a *job* is a few queries of one kernel whose values lie side by side.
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

pub use error::Error;
pub use handle::{Cluster, Work, check_kernel, start};
pub use hosts::{Hosts, MAX_PROCESSES};
pub use launch::work;
pub use part::Outline;
pub use run::Report;
pub use setup::{GraphSource, Processes, Setup};
