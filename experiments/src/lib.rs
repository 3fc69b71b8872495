//! Runs, sweeps, calibration, plots and reports for pathsim.
