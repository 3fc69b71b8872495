//! Every measurement beside its prediction.

use pathsim_kernels::Schedule;
use pathsim_sim::MachineSpec;
use serde::Serialize;

use super::measurements::{BatchRow, MicroRow, redisgraph};
use super::prediction::{Bench, Trial, predict};
use super::{baseline, left_out};
use crate::simulated::SampleSummary;
use crate::{Error, Interval, Progress};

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
    /// For a `fit` row, the same for the model when it is fitted on the others only.
    pub left_out_error: Option<f64>,
    /// The one that a run of this batch prints.
    pub interval: Option<Interval>,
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

/// How the 90% intervals fare on some rows.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    pub rows: usize,
    /// The rows whose measurement is within the interval.
    pub held: usize,
    /// The farthest that an interval's end is from its prediction, as a share of that.
    pub widest: f64,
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
    /// On the same rows.
    pub coverage: Option<Coverage>,
    /// Over the `fit` rows, each predicted from the others.
    pub left_out_errors: Option<Errors>,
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
            coverage: None,
            left_out_errors: None,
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
                        left_out_error: None,
                        interval: None,
                    });
                }
                Trial::Micro(row) | Trial::Brief(row) => self.micro.push(MicroCheck {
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

    /// For the batches among `trials`, which it has checked last: leaves out each `fit` row in turn,
    /// and finds each row's interval on this many `members`.
    pub(super) fn examine(
        &mut self,
        machine: &MachineSpec,
        trials: &[Trial],
        members: usize,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let batches = Vec::from_iter(trials.iter().filter(|it| it.batch().is_some()).cloned());
        let first = self.batches.len() - batches.len();
        let checks = &mut self.batches[first..];

        progress.begin("leaving out each fitted row", 0);
        let is_fit = |trial: &&Trial| trial.batch().is_some_and(|it| it.0.fit);
        let fit = Vec::from_iter(batches.iter().filter(is_fit).cloned());
        let fit_checks = checks.iter_mut().filter(|check| check.row.fit);
        for (check, error) in fit_checks.zip(left_out::errors(machine, &fit)?) {
            check.left_out_error = Some(error);
        }

        if members > 0 && !batches.is_empty() && machine.members(1).is_empty() {
            let name = &machine.name;
            let notice = format!("there are no intervals, since `{name}` has no ranges");
            self.notices.push(notice);
        } else if members > 0 {
            progress.begin("predicting on each member", batches.len() as u64);
            for (check, trial) in checks.iter_mut().zip(&batches) {
                check.interval = trial.interval(machine, members)?;
                progress.advance(1);
            }
        }
        self.sum_up();
        Ok(())
    }

    fn sum_up(&mut self) {
        let judged = self.batches.iter().filter(|check| check.row.is_judged());
        self.batch_errors = Errors::of(judged.clone().map(|check| check.error));
        self.baseline_errors = Errors::of(judged.clone().filter_map(|check| check.baseline_error));
        self.left_out_errors = Errors::of(self.batches.iter().filter_map(|it| it.left_out_error));
        let intervals = judged.filter_map(|check| Some((check, check.interval?)));
        let reach = |(check, interval): (&BatchCheck, Interval)| {
            (interval.high / check.predicted - 1.0).max(1.0 - interval.low / check.predicted)
        };
        let holds =
            |(check, interval): &(&BatchCheck, Interval)| interval.contains(check.row.seconds);
        self.coverage = Errors::of(intervals.clone().map(reach)).map(|reaches| Coverage {
            rows: reaches.rows,
            held: intervals.filter(holds).count(),
            widest: reaches.worst,
        });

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
