//! An experiment's runs on the simulated machines.

use std::time::Instant;

use pathsim_kernels::{Query, Schedule};
use rayon::prelude::*;

use super::answers::Ledger;
use super::experiment::Experiment;
use super::record::Run;
use crate::dataset::Dataset;
use crate::simulated::{Request, Simulated, Simulator};
use crate::{Error, Progress};

pub(super) fn runs(
    experiment: &Experiment,
    dataset: &Dataset,
    batches: &[Vec<Query>],
    ledger: &mut Ledger,
    progress: &dyn Progress,
) -> Result<Vec<Run>, Error> {
    let simulator = Simulator::new(dataset);
    let mut runs = Vec::new();
    for machine in &experiment.machines {
        let mut requests = Vec::new();
        for batch in batches {
            let request = |&schedule| experiment.request(dataset, machine, batch.clone(), schedule);
            requests.extend(experiment.schedules.iter().map(request));
        }
        let started = Instant::now();
        simulator.prepare(&requests, progress)?;
        let profiling = started.elapsed().as_secs_f64();
        let total = requests
            .iter()
            .map(|request| request.queries.len() as u64)
            .sum();
        progress.begin(&format!("simulating {} nodes", machine.nodes), total);
        let mut done = simulate_all(&simulator, &requests, progress)?;
        let started = Instant::now();
        progress.begin("simulating the ensemble", experiment.ensemble as u64);
        let all = done.iter_mut().map(|(simulated, _)| simulated);
        Simulated::add_intervals(all, machine, experiment.ensemble, progress);
        let shared = profiling + started.elapsed().as_secs_f64();
        for (request, (simulated, wall)) in requests.iter().zip(done) {
            let digests = simulated.digests.clone();
            let mut run = Run::simulated(request, simulated);
            ledger.enter(&run, &request.queries, &digests)?;
            run.wall_seconds = shared + wall;
            runs.push(run);
        }
        let first = runs.len() - requests.len();
        for batch in runs[first..].chunks_mut(experiment.schedules.len().max(1)) {
            if let Some(plain) = batch.iter().filter_map(Run::plain_seconds).reduce(f64::min) {
                batch
                    .iter_mut()
                    .for_each(|run| run.weigh_preparation(plain));
            }
        }
    }
    Ok(runs)
}

/// Each request's outcome and real time. Sequential batches reuse each other's lone queries, so they
/// take turns; the rest run beside them, the largest first.
fn simulate_all(
    simulator: &Simulator<'_>,
    requests: &[Request],
    progress: &dyn Progress,
) -> Result<Vec<(Simulated, f64)>, Error> {
    let simulate = |index: usize| {
        let started = Instant::now();
        let simulated = simulator.simulate(&requests[index]);
        progress.advance(requests[index].queries.len() as u64);
        (
            index,
            simulated.map(|simulated| (simulated, started.elapsed().as_secs_f64())),
        )
    };
    let (sequential, mut others): (Vec<usize>, Vec<usize>) =
        (0..requests.len()).partition(|&index| requests[index].schedule == Schedule::Sequential);
    others.sort_by_key(|&index| std::cmp::Reverse(requests[index].queries.len()));
    let (mut done, more): (Vec<_>, Vec<_>) = rayon::join(
        || others.into_iter().par_bridge().map(simulate).collect(),
        || sequential.into_iter().map(simulate).collect(),
    );
    done.extend(more);
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}
