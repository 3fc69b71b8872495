//! Every measurement beside its prediction.

use pathsim_kernels::Schedule;
use pathsim_sim::MachineSpec;
use serde::Serialize;

use super::measurements::redisgraph;
use super::prediction::micro_rates;
use super::{BatchRow, Bench, MicroRow};
use crate::simulated::SampleSummary;
use crate::{Error, Progress};

/// Smaller batches depend too much on their sources, which were not published.
const LEAST_JUDGED_QUERIES: usize = 16;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BatchCheck {
    #[serde(flatten)]
    pub row: BatchRow,
    pub predicted: f64,
    /// Predicted over measured, less 1.
    pub error: f64,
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

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Validation {
    pub schema_version: u32,
    pub batches: Vec<BatchCheck>,
    /// Over the `check` rows of 16 queries or more.
    pub batch_errors: Option<Errors>,
    pub samples: Vec<SampleSummary>,
    pub micro: Vec<MicroCheck>,
    pub micro_errors: Option<Errors>,
    pub vendor_errors: Option<Errors>,
    pub redisgraph: Vec<RedisComparison>,
}

impl Default for Validation {
    fn default() -> Self {
        let (batches, batch_errors, samples, micro, micro_errors, vendor_errors, redisgraph) =
            Default::default();
        Self {
            schema_version: 1,
            batches,
            batch_errors,
            samples,
            micro,
            micro_errors,
            vendor_errors,
            redisgraph,
        }
    }
}

impl Validation {
    pub fn check_batches(
        &mut self,
        machine: &MachineSpec,
        rows: &[BatchRow],
        bench: Bench<'_>,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let (seconds, samples) = bench.batches(machine, rows, progress)?;
        let check = |(row, predicted): (&BatchRow, f64)| BatchCheck {
            row: row.clone(),
            predicted,
            error: predicted / row.seconds - 1.0,
        };
        (self.batches, self.samples) = (rows.iter().zip(seconds).map(check).collect(), samples);
        let judged = self
            .batches
            .iter()
            .filter(|check| !check.row.fit && check.row.bfs + check.row.cc >= LEAST_JUDGED_QUERIES);
        self.batch_errors = Errors::of(judged.map(|check| check.error));
        Ok(())
    }

    pub fn check_micro(&mut self, machine: &MachineSpec, rows: &[MicroRow]) -> Result<(), Error> {
        let check = |(row, predicted): (&MicroRow, f64)| {
            let error = |value: f64| value / row.hardware - 1.0;
            MicroCheck {
                row: row.clone(),
                predicted,
                error: error(predicted),
                vendor_error: row.vendor_simulator.map(error),
            }
        };
        self.micro = rows
            .iter()
            .zip(micro_rates(machine, rows)?)
            .map(check)
            .collect();
        self.micro_errors = Errors::of(self.micro.iter().map(|check| check.error));
        self.vendor_errors = Errors::of(self.micro.iter().filter_map(|check| check.vendor_error));
        Ok(())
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
