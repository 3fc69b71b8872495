//! What the model gives for measured rows. Batches take the very path that `pathsim run` takes.

use pathsim_kernels::{Kernel, Query};
use pathsim_sim::{MachineSpec, micro};
use rayon::prelude::*;

use super::measurements::{BatchRow, Measurements, MicroRow};
use crate::simulated::{Fidelity, ProfiledBatch, Request, Simulator};
use crate::{Error, Progress};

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
            Self::Micro(_) => None,
        }
    }

    pub fn measured(&self) -> f64 {
        match self {
            Self::Batch(row, _) => row.seconds,
            Self::Micro(row) => row.hardware,
        }
    }

    /// What `machine` gives, in the unit of the measurement.
    pub fn predict(&self, machine: &MachineSpec) -> Result<f64, Error> {
        match self {
            Self::Batch(row, batch) => {
                let machine = resized(machine, &[("nodes", row.nodes)])?;
                Ok(batch.report(&machine).seconds)
            }
            Self::Micro(row) => {
                let sizes = [("nodes", row.nodes), ("node.nodelets", row.nodelets)];
                let (machine, block) = (resized(machine, &sizes)?, row.block.unwrap_or(1));
                Ok(micro::run(&machine, row.benchmark, row.threads, block)?.value)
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
