//! A workload in, a timed run out.
//!
//! A *backend* is a place where a batch of queries runs: the simulator, this computer (the host), or
//! a cluster of processes. [`run::time`] takes an [`Experiment`](run::Experiment), which names a
//! graph, a [mix](workload::Mix) of kernels, batch sizes, schedules and backends, and gives a
//! [`Run`](run::Run) for each combination. It holds every run's answers against the others'.
//!
//! Studies that simulate many machines open one [`Dataset`](dataset::Dataset) and keep one
//! [`Simulator`](simulated::Simulator), so that they share the graph and its queries' profiles.
//!
//! ```
//! use pathsim_backends::dataset::GraphSource;
//! use pathsim_backends::run::{Experiment, time};
//! use pathsim_graph::cache::Cache;
//!
//! let mut experiment = Experiment::default();
//! experiment.graph = GraphSource::Rmat { scale: 8, seed: 1, weighted: false };
//! experiment.queries = vec![5];
//! let timed = time(&experiment, &Cache::disabled(), &())?;
//! assert_eq!(timed.runs.len(), 4); // Two schedules, simulated and measured.
//! assert_eq!(timed.agreement.on_every_backend, 5);
//! # Ok::<(), pathsim_backends::Error>(())
//! ```

pub mod check;
mod computer;
pub mod dataset;
mod error;
mod estimate;
pub mod explanation;
mod interval;
mod progress;
pub mod query;
pub mod run;
pub mod simulated;
pub mod workload;

pub use computer::Computer;
pub use error::Error;
pub use estimate::Estimate;
pub use interval::Interval;
pub use progress::Progress;
