//! Studies: what is done with timed runs.
//!
//! | Module | Answers |
//! |---|---|
//! | [`mod@run`] | How long do these batches take, simulated and measured? |
//! | [`sweep`] | How does that change over the product of some parameters' values? |
//! | [`explain`] | What limits a run, what would help most, and why do two runs differ? |
//! | [`serving`] | What are latency and throughput when queries arrive over time? |
//! | [`accuracy`] | How close is the model to measured hardware, and which values fit it? |
//! | [`analysis`] | Betweenness, community profiles and landmark labels |
//! | [`check`] | Is this kernel right, and does it pay for all that it does? |
//! | [`report`], [`trace`] | One HTML page, or a timeline, of any of those results |
//!
//! Each has one entry that takes a description of the work, and gives results that can be saved to
//! a folder and read back. The command line only fills in those descriptions.
//!
//! ```
//! use pathsim_experiments::dataset::GraphSource;
//! use pathsim_experiments::{Experiment, run};
//! use pathsim_graph::cache::Cache;
//! use pathsim_kernels::Schedule;
//!
//! let mut experiment = Experiment::default();
//! experiment.graph = GraphSource::Rmat { scale: 8, seed: 1, weighted: false };
//! experiment.queries = vec![5];
//! let results = run(&experiment, &Cache::disabled(), &())?;
//! let simulated = &results.curves()[0];
//! assert!(simulated.speedup(5, Schedule::Concurrent) > Some(1.0));
//! # Ok::<(), pathsim_experiments::Error>(())
//! ```

pub mod accuracy;
pub mod analysis;
mod bands;
mod destination;
pub mod explain;
mod files;
pub mod report;
pub mod run;
pub mod serving;
mod sheet;
mod shell;
pub mod sweep;
pub mod trace;
pub mod words;

pub use pathsim_backends::{
    Error, Estimate, Interval, Progress, check, dataset, query, simulated, workload,
};
pub use pathsim_bench as bench;
pub use pathsim_plot as plot;
pub use run::{Experiment, Results, run};
