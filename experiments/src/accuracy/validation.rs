//! Every measurement beside its prediction.

use pathsim_kernels::Schedule;
use pathsim_sim::MachineSpec;
use serde::Serialize;

use super::baseline;
use super::measurements::{BatchRow, MicroRow, redisgraph};
use super::prediction::{Bench, Trial, predict};
use crate::simulated::SampleSummary;
use crate::{Error, Progress};

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BatchCheck {
    #[serde(flatten)]
    pub row: BatchRow,
    pub predicted: f64,
    /// Predicted over measured, less 1.
    pub error: f64,
    /// The same for four constants that are fitted on the `fit` rows, with no model.
    pub baseline_error: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MicroCheck {
    #[serde(flatten)]
    pub row: MicroRow,
    pub predicted: f64,
    pub error: f64,
    pub vendor_error: Option<f64>,
}

/// RedisGraph's time over the Pathfinder's plus RedisGraph's single-query time, which stands in
/// for client overhead.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RedisComparison {
    pub nodes: usize,
    pub queries: usize,
    pub redisgraph_seconds: f64,
    pub predicted_seconds: f64,
    pub adjusted_speedup: f64,
    /// The same from the measured Pathfinder time.
    pub measured_adjusted_speedup: f64,
}

/// Absolute relative errors over some rows.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Errors {
    pub rows: usize,
    pub mean: f64,
    pub worst: f64,
}

impl Errors {
    fn of(errors: impl Iterator<Item = f64>) -> Option<Self> {
        let errors: Vec<f64> = errors.map(f64::abs).collect();
        let worst = errors.iter().copied().reduce(f64::max)?;
        Some(Self {
            rows: errors.len(),
            mean: errors.iter().sum::<f64>() / errors.len() as f64,
            worst,
        })
    }
}

/// What `pathsim validate` found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Validation {
    pub schema_version: u32,
    pub batches: Vec<BatchCheck>,
    /// Over the `check` rows of 16 queries or more.
    pub batch_errors: Option<Errors>,
    /// The constants' on the same rows.
    pub baseline_errors: Option<Errors>,
    pub samples: Vec<SampleSummary>,
    pub micro: Vec<MicroCheck>,
    /// Over all rows, `fit` ones too.
    pub micro_errors: Option<Errors>,
    pub vendor_errors: Option<Errors>,
    /// What the fit left on the `fit` rows. These are no predictions.
    pub micro_fit_errors: Option<Errors>,
    /// Over the `check` rows.
    pub micro_check_errors: Option<Errors>,
    /// The model's and the vendor's simulator's, over the `check` rows that it was run for.
    pub beside_vendor: Option<[Errors; 2]>,
    pub redisgraph: Vec<RedisComparison>,
    /// What the graph's reader and the cache had to say.
    #[serde(skip)]
    pub notices: Vec<String>,
}

impl Default for Validation {
    fn default() -> Self {
        Self {
            schema_version: 1,
            batches: Vec::new(),
            batch_errors: None,
            baseline_errors: None,
            samples: Vec::new(),
            micro: Vec::new(),
            micro_errors: None,
            vendor_errors: None,
            micro_fit_errors: None,
            micro_check_errors: None,
            beside_vendor: None,
            redisgraph: Vec::new(),
            notices: Vec::new(),
        }
    }
}

impl Validation {
    /// Predicts `rows`, in place of any batches that it held.
    pub fn check_batches(
        &mut self,
        machine: &MachineSpec,
        rows: &[BatchRow],
        bench: Bench<'_>,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        (self.batches, self.samples) = Default::default();
        self.check(machine, &bench.trials(machine, rows, progress)?)
    }

    /// Predicts `rows`, in place of any microbenchmarks that it held.
    pub fn check_micro(&mut self, machine: &MachineSpec, rows: &[MicroRow]) -> Result<(), Error> {
        self.micro.clear();
        self.check(
            machine,
            &Vec::from_iter(rows.iter().cloned().map(Trial::Micro)),
        )
    }

    /// Adds a row for each trial.
    pub(super) fn check(&mut self, machine: &MachineSpec, trials: &[Trial]) -> Result<(), Error> {
        for (trial, predicted) in trials.iter().zip(predict(machine, trials)?) {
            let error = |value: f64| value / trial.measured() - 1.0;
            match trial {
                Trial::Batch(row, batch) => {
                    if self.samples.is_empty() {
                        self.samples.clone_from(&batch.samples);
                    }
                    self.batches.push(BatchCheck {
                        row: row.clone(),
                        predicted,
                        error: error(predicted),
                        baseline_error: None,
                    });
                }
                Trial::Micro(row) => self.micro.push(MicroCheck {
                    row: row.clone(),
                    predicted,
                    error: error(predicted),
                    vendor_error: row.vendor_simulator.map(error),
                }),
            }
        }
        let rows = Vec::from_iter(self.batches.iter().map(|check| &check.row));
        let constants = baseline::predict(&rows)?.unwrap_or_default();
        for (check, seconds) in self.batches.iter_mut().zip(constants) {
            check.baseline_error = Some(seconds / check.row.seconds - 1.0);
        }
        self.sum_up();
        Ok(())
    }

    fn sum_up(&mut self) {
        let judged = self.batches.iter().filter(|check| check.row.is_judged());
        self.batch_errors = Errors::of(judged.clone().map(|check| check.error));
        self.baseline_errors = Errors::of(judged.filter_map(|check| check.baseline_error));

        let among = |wanted: fn(&MicroCheck) -> bool| {
            let rows = self.micro.iter().filter(move |check| wanted(check));
            let ours = Errors::of(rows.clone().map(|check| check.error));
            (
                ours,
                Errors::of(rows.filter_map(|check| check.vendor_error)),
            )
        };
        (self.micro_errors, self.vendor_errors) = among(|_| true);
        self.micro_fit_errors = among(|check| check.row.fit).0;
        self.micro_check_errors = among(|check| !check.row.fit).0;
        let (ours, theirs) = among(|check| !check.row.fit && check.vendor_error.is_some());
        self.beside_vendor = ours.zip(theirs).map(Into::into);
    }

    /// Sets the published batches, once checked, beside RedisGraph's times for the same queries.
    pub fn compare_with_redisgraph(&mut self) -> Result<(), Error> {
        let times = redisgraph()?;
        let overhead = times.first().map_or(0.0, |single| single.1);
        let comparable = self.batches.iter().filter(|BatchCheck { row, .. }| {
            row.cc == 0 && (row.schedule == Schedule::Concurrent || row.bfs == 1)
        });
        let compare = |BatchCheck { row, predicted, .. }: &BatchCheck| {
            let &(queries, seconds) = times.iter().find(|time| time.0 == row.bfs)?;
            Some(RedisComparison {
                nodes: row.nodes,
                queries,
                redisgraph_seconds: seconds,
                predicted_seconds: *predicted,
                adjusted_speedup: seconds / (predicted + overhead),
                measured_adjusted_speedup: seconds / (row.seconds + overhead),
            })
        };
        self.redisgraph = comparable.filter_map(compare).collect();
        Ok(())
    }
}
