//! What the model gives for measured rows. Batches take the very path that `pathsim run` takes.

use pathsim_kernels::{Kernel, Query};
use pathsim_sim::{MachineSpec, micro};
use rayon::prelude::*;

use super::{BatchRow, Measurements, MicroRow};
use crate::simulated::{Fidelity, Request, SampleSummary, Simulator};
use crate::{Error, Progress};

/// The graph that batches were measured on, and the seed of their sources.
#[derive(Clone, Copy)]
pub struct Bench<'a> {
    pub simulator: &'a Simulator<'a>,
    pub seed: u64,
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

    /// Each row's seconds, and the samples behind them.
    pub(super) fn batches(
        &self,
        machine: &MachineSpec,
        rows: &[BatchRow],
        progress: &dyn Progress,
    ) -> Result<(Vec<f64>, Vec<SampleSummary>), Error> {
        let requests: Vec<Request> = rows
            .iter()
            .map(|row| self.request(machine, row))
            .collect::<Result<_, _>>()?;
        self.simulator.prepare(&requests, progress)?;
        let results: Vec<_> = requests
            .par_iter()
            .map(|request| self.simulator.simulate(request))
            .collect::<Result<_, _>>()?;
        let seconds = results
            .iter()
            .zip(rows)
            .map(|(result, row)| match &result.outcome {
                Ok(report) => Ok(report.seconds),
                Err(failure) => Err(Error::BadInput(format!(
                    "{} BFS and {} CC on {} nodes were measured, but this machine runs out of {}",
                    row.bfs, row.cc, row.nodes, failure.ran_out
                ))),
            });
        let samples = results
            .iter()
            .map(|result| &result.samples)
            .find(|samples| !samples.is_empty());
        Ok((
            seconds.collect::<Result<_, _>>()?,
            samples.cloned().unwrap_or_default(),
        ))
    }
}

pub(super) fn micro_rates(machine: &MachineSpec, rows: &[MicroRow]) -> Result<Vec<f64>, Error> {
    let rate = |row: &MicroRow| {
        let machine = resized(
            machine,
            &[("nodes", row.nodes), ("node.nodelets", row.nodelets)],
        )?;
        Ok(micro::run(&machine, row.benchmark, row.threads, row.block.unwrap_or(1))?.value)
    };
    rows.par_iter().with_max_len(1).map(rate).collect()
}

/// A prediction for each row. Batches need a `bench`.
pub(super) fn predict(
    machine: &MachineSpec,
    measurements: &Measurements,
    bench: Option<Bench<'_>>,
    progress: &dyn Progress,
) -> Result<Vec<f64>, Error> {
    match (measurements, bench) {
        (Measurements::Micro(rows), _) => micro_rates(machine, rows),
        (Measurements::Batches(rows), Some(bench)) => Ok(bench.batches(machine, rows, progress)?.0),
        (Measurements::Batches(_), None) => Err(Error::BadInput(
            "batch times need the graph that they were measured on".into(),
        )),
    }
}
