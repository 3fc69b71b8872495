//! An experiment's runs on the simulated machines.

use std::time::Instant;

use pathsim_kernels::{Query, Schedule};
use rayon::prelude::*;

use super::answers::Ledger;
use super::experiment::Experiment;
use super::record::{Backend, Outcome, Run};
use crate::dataset::Dataset;
use crate::explanation::Explanation;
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
        for (request, (simulated, wall)) in requests
            .iter()
            .zip(simulate_all(&simulator, &requests, progress)?)
        {
            let mut run = record(request, simulated, ledger)?;
            run.wall_seconds = profiling + wall;
            runs.push(run);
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

fn record(request: &Request, simulated: Simulated, ledger: &mut Ledger) -> Result<Run, Error> {
    let mut run = Run::new(Backend::Sim, request.schedule, &request.queries);
    let digest = ledger.enter(&run, &request.queries, &simulated.digests)?;
    run.answers_digest = digest.filter(|_| simulated.samples.is_empty());
    run.fidelity = Some(simulated.fidelity);
    run.nodes = Some(request.machine.nodes);
    run.notes = simulated.notes;
    run.samples = simulated.samples;
    run.footprint = Some(simulated.footprint);
    match simulated.outcome {
        Ok(report) => {
            run.seconds = Some(report.seconds);
            run.setup_seconds = Some(report.setup_seconds);
            run.counters = report
                .counters
                .iter()
                .map(|(name, &count)| (name.clone(), count as f64))
                .collect();
            run.counters.entry("cc_rounds".into()).or_default();
            run.bottleneck = report.bottleneck(&request.machine);
            run.explanation = Some(Explanation::of(&request.machine, &report));
            run.report = Some(report);
        }
        Err(shortage) => (run.outcome, run.out_of_memory) = (Outcome::OutOfMemory, Some(shortage)),
    }
    Ok(run)
}
