//! The gain from improving each parameter alone, measured by simulating again.

use pathsim_kernels::Kernel;
use pathsim_sim::{Better, Effect, KEYS, Key, MachineSpec, Report};
use rayon::prelude::*;
use serde::Serialize;

use super::Explanation;
use crate::run::too_small;
use crate::simulated::{Fidelity, Request, Simulator};
use crate::{Error, Experiment, Progress, accuracy};

/// Up to this many vertices and arcs, which is R-MAT scale 18, profiling again takes seconds.
const QUICK_GRAPH: usize = 10_000_000;

/// The keys that are choices, with every value to try.
const CHOICES: &[(&str, &[&str])] = &[
    (
        "memory.priority",
        &["first-come", "reads-first", "writes-first", "weighted"],
    ),
    ("memory.placement", &["striped", "partitioned"]),
    ("runtime.spawn_placement", &["crowded", "spread"]),
    ("runtime.bfs_variant", &["bottom-up", "remote-writes"]),
    ("runtime.cc_variant", &["published", "cached-roots"]),
    ("degraded.nodes", &["none"]),
    ("degraded.channels", &["none"]),
    ("degraded.links", &["none"]),
    ("degraded.chassis_links", &["none"]),
];

/// Which parameters to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// Those that reuse the batch's profiles, and so take milliseconds each.
    Timing,
    /// Also those that change what the threads do, for which the queries are profiled again.
    All,
}

/// What one change does to the batch's time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gain {
    pub key: &'static str,
    pub from: String,
    pub to: String,
    pub seconds: f64,
    /// The time before over the time after.
    pub speedup: f64,
    /// The bottleneck after the change.
    pub bottleneck: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    pub schema_version: u32,
    pub fidelity: Fidelity,
    pub seconds: f64,
    pub explanation: Explanation,
    /// Largest first.
    pub gains: Vec<Gain>,
    /// Keys that [`Scope::Timing`] left out.
    pub untried: Vec<&'static str>,
    pub notes: Vec<String>,
}

/// The other values of `key` that are worth a simulation.
fn alternatives(key: &Key, request: &Request, factor: f64) -> Vec<MachineSpec> {
    let machine = &request.machine;
    let current = machine.get(key.name).unwrap_or_default();
    let runs = |kernel| request.queries.iter().any(|query| query.kernel == kernel);
    let applies = match key.name {
        "runtime.bfs_variant" => runs(Kernel::Bfs),
        "runtime.cc_variant" => runs(Kernel::Cc),
        // Repairing the parts covers these.
        name if name.ends_with("_slowdown") => false,
        _ => matches!(key.effect, Effect::Timing | Effect::Layout),
    };
    let with = |value: &str| {
        let mut changed = machine.clone();
        changed.set(key.name, value).and(changed.check()).ok()?;
        (applies && changed.get(key.name)? != current).then_some(changed)
    };
    if let Some((_, values)) = CHOICES.iter().find(|choice| choice.0 == key.name) {
        return values.iter().filter_map(|value| with(value)).collect();
    }
    let (value, whole): (f64, fn(f64) -> f64) = match (current.parse::<f64>(), key.better) {
        (Ok(number), Better::Higher) => (number * factor, f64::ceil),
        (Ok(number), Better::Lower) => (number / factor, f64::floor),
        _ => return Vec::new(),
    };
    let value = (value * 1e6).round() / 1e6;
    Vec::from_iter(with(&value.to_string()).or_else(|| with(&whole(value).to_string())))
}

/// As [`rank`], for an experiment's first machine, largest batch and last schedule, on the
/// simulator's graph. With no `scope`, the graph's size chooses one.
pub fn explain(
    experiment: &Experiment,
    simulator: &Simulator<'_>,
    factor: f64,
    scope: Option<Scope>,
    progress: &dyn Progress,
) -> Result<Ranking, Error> {
    experiment.check()?;
    let dataset = simulator.dataset();
    let sources = Vec::from_iter(experiment.sources(dataset)?.iter().map(|source| source.0));
    let queries = experiment.mix.queries(experiment.largest_batch(), &sources);
    let schedule = experiment.schedules[experiment.schedules.len() - 1];
    let request = experiment.request(dataset, &experiment.machines[0], queries, schedule);
    let usual = if dataset.summary().size() <= QUICK_GRAPH {
        Scope::All
    } else {
        Scope::Timing
    };
    rank(
        simulator,
        &request,
        factor,
        scope.unwrap_or(usual),
        progress,
    )
}

/// Simulates `request`, and then again with each number made `factor` times better, each other
/// choice taken and each degraded part repaired.
pub fn rank(
    simulator: &Simulator<'_>,
    request: &Request,
    factor: f64,
    scope: Scope,
    progress: &dyn Progress,
) -> Result<Ranking, Error> {
    if !(factor > 1.0 && factor <= 1000.0) {
        return Err(Error::BadInput(format!(
            "the factor is {factor}; it must be above 1 and at most 1000"
        )));
    }
    simulator.prepare([request], progress)?;
    let before = simulator.simulate(request)?;
    let report = before.outcome.map_err(|shortage| {
        Error::BadInput(format!(
            "the batch has no time to explain, since the machine runs out of {}; at most {} queries fit",
            shortage.ran_out, shortage.largest_batch
        ))
    })?;
    let (mut trials, mut untried) = (Vec::new(), Vec::new());
    for key in KEYS {
        let machines = alternatives(key, request, factor);
        if scope == Scope::Timing && key.effect == Effect::Layout {
            untried.extend(machines.first().map(|_| key.name));
            continue;
        }
        trials.extend(machines.into_iter().map(|machine| {
            let mut trial = request.clone();
            trial.machine = machine;
            (key.name, trial)
        }));
    }
    simulator.prepare(trials.iter().map(|trial| &trial.1), progress)?;
    progress.begin("trying each parameter", trials.len() as u64);
    let gain = |key: &'static str, machine: &MachineSpec, after: Report| Gain {
        key,
        from: request.machine.get(key).unwrap_or_default(),
        to: machine.get(key).unwrap_or_default(),
        seconds: after.seconds,
        speedup: report.seconds / after.seconds,
        bottleneck: after.bottleneck(machine).map(|found| found.resource),
    };
    let attempt = |(key, trial): &(&'static str, Request)| {
        let after = simulator.simulate(trial)?.outcome.ok();
        progress.advance(1);
        Ok(after.map(|after| gain(key, &trial.machine, after)))
    };
    let gains: Result<Vec<_>, Error> = trials.par_iter().with_max_len(1).map(attempt).collect();
    let mut gains: Vec<Gain> = gains?.into_iter().flatten().collect();
    gains.sort_by(|a, b| b.speedup.total_cmp(&a.speedup));
    let (dataset, mut notes) = (simulator.dataset(), before.notes);
    notes.extend(before.samples.iter().map(ToString::to_string));
    notes.extend(too_small(&request.machine, dataset.summary().vertices));
    notes.extend(accuracy::caveat(
        dataset.source(),
        &request.machine,
        &request.queries,
        request.schedule,
    ));
    Ok(Ranking {
        schema_version: 1,
        fidelity: before.fidelity,
        seconds: report.seconds,
        explanation: Explanation::of(&request.machine, &report),
        gains,
        untried,
        notes,
    })
}
