//! Runs, sweeps, calibration, plots and reports for pathsim.

pub mod accuracy;
pub mod bench;
pub mod dataset;
mod error;
pub mod explain;
pub mod plot;
mod progress;
pub mod report;
pub mod serving;
pub mod simulated;
pub mod sweep;
pub mod trace;
pub mod workload;

pub use error::Error;
pub use progress::Progress;
