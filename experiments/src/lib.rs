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
pub mod bench;
pub mod dataset;
mod error;
pub mod explain;
mod files;
pub mod plot;
mod progress;
pub mod report;
pub mod run;
pub mod serving;
mod shell;
pub mod simulated;
pub mod sweep;
pub mod trace;
pub mod workload;

pub use error::Error;
pub use progress::Progress;
pub use run::{Experiment, Results, run};
