//! Runs, sweeps, calibration, plots and reports for pathsim.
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
pub mod explain;
mod files;
pub mod report;
pub mod run;
pub mod serving;
mod shell;
pub mod sweep;
pub mod trace;

pub use pathsim_backends::{Error, Progress, dataset, simulated, workload};
pub use pathsim_bench as bench;
pub use pathsim_plot as plot;
pub use run::{Experiment, Results, run};
