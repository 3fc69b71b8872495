//! Runs, sweeps, calibration, plots and reports for pathsim.

pub mod bench;
pub mod explain;
pub mod report;
pub mod serving;
pub mod sweep;
pub mod trace;
