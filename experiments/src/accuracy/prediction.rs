//! What the model gives for measured rows. Batches take the very path that `pathsim run` takes.

use pathsim_kernels::{Kernel, Query, Schedule};
use pathsim_sim::{MachineSpec, Resource, micro};
use rayon::prelude::*;

use super::measurements::{BatchRow, Measurements, MicroRow};
use crate::simulated::{Fidelity, ProfiledBatch, Request, Simulator};
use crate::{Error, Interval, Progress};

/// A rough batch has at most this many queries, and fewer if they run one at a time.
const ROUGH_QUERIES: usize = 10;
const ROUGH_QUERIES_IN_TURN: usize = 5;

/// The graph that batches were measured on, and the seed of their sources.
#[derive(Clone, Copy)]
pub struct Bench<'a> {
    pub simulator: &'a Simulator<'a>,
    pub seed: u64,
}

/// A measured row, ready to be predicted on any machine of the same layout.
#[derive(Clone, Debug)]
pub(super) enum Trial {
    Batch(BatchRow, ProfiledBatch),
    Micro(MicroRow),
    /// The same with little work for each thread.
    Brief(MicroRow),
}

fn resized(machine: &MachineSpec, sizes: &[(&str, usize)]) -> Result<MachineSpec, Error> {
    let mut machine = machine.clone();
    for (key, size) in sizes {
        machine.set(key, &size.to_string())?;
    }
    machine.check()?;
    Ok(machine)
}

impl Bench<'_> {
    fn request(&self, machine: &MachineSpec, row: &BatchRow) -> Result<Request, Error> {
        let sources = self.simulator.dataset().draw_sources(self.seed, row.bfs)?;
        let searches = sources
            .iter()
            .map(|source| Query::new(Kernel::Bfs, source.0));
        let queries = searches
            .chain(std::iter::repeat_n(Query::new(Kernel::Cc, 0), row.cc))
            .collect();
        let mut request = Request::new(
            resized(machine, &[("nodes", row.nodes)])?,
            queries,
            row.schedule,
        );
        (request.fidelity, request.source_seed) = (Fidelity::Flow, Some(self.seed));
        Ok(request)
    }

    /// Profiles the rows' queries.
    pub(super) fn trials(
        &self,
        machine: &MachineSpec,
        rows: &[BatchRow],
        progress: &dyn Progress,
    ) -> Result<Vec<Trial>, Error> {
        let requests: Vec<Request> = rows
            .iter()
            .map(|row| self.request(machine, row))
            .collect::<Result<_, _>>()?;
        self.simulator.prepare(&requests, progress)?;
        let trial = |(request, row): (&Request, &BatchRow)| {
            let batch = self.simulator.profiled(request)?.map_err(|ran_out| {
                Error::BadInput(format!(
                    "{} BFS and {} CC on {} nodes were measured, but this machine runs out of {ran_out}",
                    row.bfs, row.cc, row.nodes
                ))
            })?;
            Ok(Trial::Batch(row.clone(), batch))
        };
        requests.iter().zip(rows).map(trial).collect()
    }
}

impl Trial {
    /// A trial for each row. Batches need a `bench`.
    pub fn each(
        machine: &MachineSpec,
        measurements: &Measurements,
        bench: Option<Bench<'_>>,
        progress: &dyn Progress,
    ) -> Result<Vec<Self>, Error> {
        match (measurements, bench) {
            (Measurements::Micro(rows), _) => Ok(rows.iter().cloned().map(Self::Micro).collect()),
            (Measurements::Batches(rows), Some(bench)) => bench.trials(machine, rows, progress),
            (Measurements::Batches(_), None) => Err(Error::BadInput(
                "batch times need the graph that they were measured on".into(),
            )),
        }
    }

    pub fn batch(&self) -> Option<(&BatchRow, &ProfiledBatch)> {
        match self {
            Self::Batch(row, batch) => Some((row, batch)),
            Self::Micro(_) | Self::Brief(_) => None,
        }
    }

    pub fn measured(&self) -> f64 {
        match self {
            Self::Batch(row, _) => row.seconds,
            Self::Micro(row) | Self::Brief(row) => row.hardware,
        }
    }

    pub fn with_result(mut self, result: f64) -> Self {
        match &mut self {
            Self::Batch(row, _) => row.seconds = result,
            Self::Micro(row) | Self::Brief(row) => row.hardware = result,
        }
        self
    }

    /// A trial that is quick to predict, and changes with the machine much as this one does.
    pub fn rough(&self) -> Self {
        match self {
            Self::Batch(row, batch) => {
                let most = match row.schedule {
                    Schedule::Sequential => ROUGH_QUERIES_IN_TURN,
                    _ => ROUGH_QUERIES,
                };
                let (mut all, mut batch) = (batch.profiles.clone(), batch.clone());
                all.sort_by(|a, b| a.weight().total_cmp(&b.weight()));
                let kept = most.min(all.len());
                let pick = |at: usize| all[(2 * at + 1) * all.len() / (2 * kept)].clone();
                batch.profiles = (0..kept).map(pick).collect();
                Self::Batch(row.clone(), batch)
            }
            Self::Micro(row) | Self::Brief(row) => Self::Brief(row.clone()),
        }
    }

    /// The relative error that comes of a sample standing in for the measured searches' sources.
    pub fn source_error(&self) -> f64 {
        let Some((row, batch)) = self.batch().filter(|it| !it.1.samples.is_empty()) else {
            return 0.0;
        };
        let (sample, weights) = (
            &batch.samples[0],
            batch.profiles.iter().map(|it| it.weight()),
        );
        let share = weights.clone().take(row.bfs).sum::<f64>() / weights.sum::<f64>();
        let luck = sample.variation / (row.bfs as f64).sqrt();
        share * sample.relative_error.hypot(luck)
    }

    /// The busiest kind of part, if it is a batch.
    pub fn limit(&self, machine: &MachineSpec) -> Option<Resource> {
        let (row, batch) = self.batch()?;
        let machine = resized(machine, &[("nodes", row.nodes)]).ok()?;
        Some(batch.report(&machine).bottleneck(&machine)?.kind)
    }

    /// What a run of it prints, if it is a batch.
    pub fn interval(
        &self,
        machine: &MachineSpec,
        members: usize,
    ) -> Result<Option<Interval>, Error> {
        let Some((row, batch)) = self.batch() else {
            return Ok(None);
        };
        let machine = resized(machine, &[("nodes", row.nodes)])?;
        Ok(batch.predict(&machine, members).1.interval)
    }

    /// What `machine` gives, in the unit of the measurement.
    pub fn predict(&self, machine: &MachineSpec) -> Result<f64, Error> {
        match self {
            Self::Batch(row, batch) => {
                let machine = resized(machine, &[("nodes", row.nodes)])?;
                Ok(batch.report(&machine).seconds)
            }
            Self::Micro(row) | Self::Brief(row) => {
                let sizes = [("nodes", row.nodes), ("node.nodelets", row.nodelets)];
                let (machine, block) = (resized(machine, &sizes)?, row.block.unwrap_or(1));
                if let Some((keys, layout)) = row.sort {
                    return Ok(micro::bitonic(&machine, keys, layout, row.threads)?.value);
                }
                let run = match self {
                    Self::Brief(_) => micro::run_briefly,
                    _ => micro::run,
                };
                Ok(run(&machine, row.benchmark, row.threads, block)?.value)
            }
        }
    }
}

pub(super) fn predict(machine: &MachineSpec, trials: &[Trial]) -> Result<Vec<f64>, Error> {
    let each = trials.par_iter().with_max_len(1);
    each.map(|trial| trial.predict(machine)).collect()
}

/// The logarithm of each prediction over its measurement.
pub(super) fn misfits(machine: &MachineSpec, trials: &[Trial]) -> Result<Vec<f64>, Error> {
    let pairs = predict(machine, trials)?.into_iter().zip(trials);
    Ok(pairs
        .map(|(predicted, trial)| (predicted / trial.measured()).ln())
        .collect())
}
