//! The gain from improving each parameter alone, measured by simulating again.

use pathsim_kernels::Kernel;
use pathsim_sim::{Better, Effect, KEYS, Key, MachineSpec, RemoteRead};
use rayon::prelude::*;
use serde::Serialize;

use super::Explanation;
use super::doubt::{Advice, Certainty};
use crate::run::{about_ensemble, too_small};
use crate::simulated::{Fidelity, Request, Simulator, check_extrapolation, extrapolation_caveat};
use crate::{Error, Estimate, Experiment, Interval, Progress, accuracy};

/// Up to this many vertices and arcs, which is R-MAT scale 18, profiling again takes seconds.
const QUICK_GRAPH: usize = 10_000_000;

/// The keys that are choices, with every value to try.
const CHOICES: &[(&str, &[&str])] = &[
    (
        "memory.priority",
        &["first-come", "reads-first", "writes-first", "weighted"],
    ),
    ("memory.placement", &["striped", "partitioned"]),
    ("thread.remote_read", &["migrate", "fetch"]),
    ("runtime.driver_placement", &["spread", "first-node"]),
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
    /// Of the speed-up, member by member.
    pub interval: Option<Interval>,
    pub ensemble_speedups: Option<Vec<f64>>,
    pub certainty: Option<Certainty>,
    /// The energy after over the energy before.
    pub energy_ratio: Option<f64>,
    pub energy_ratio_interval: Option<Interval>,
    /// The bottleneck after the change.
    pub bottleneck: Option<String>,
}

impl Gain {
    /// Such as "nodes=64".
    pub fn change(&self) -> String {
        format!("{}={}", self.key, self.to)
    }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    pub schema_version: u32,
    pub fidelity: Fidelity,
    pub seconds: f64,
    /// The interval, each bottleneck's share of the members, and energy.
    #[serde(flatten)]
    pub estimate: Estimate,
    pub explanation: Explanation,
    /// Largest first.
    pub gains: Vec<Gain>,
    /// What to measure to narrow the time, and the gain that is least certain.
    pub measure_next: Vec<Advice>,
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
        name if name.contains(".fetch_") => machine.remote_read == RemoteRead::Fetch,
        // Repairing the parts covers these.
        name if name.ends_with("_slowdown") => false,
        _ => matches!(key.effect, Effect::Timing | Effect::Layout),
    };
    let with = |value: &str| {
        let mut changed = machine.clone();
        changed.set(key.name, value).and(changed.check()).ok()?;
        let differs = changed.get(key.name)? != current
            || (key.numeric
                && value.ends_with('x')
                && changed.range(key.name) != machine.range(key.name));
        (applies && differs).then_some(changed)
    };
    if let Some((_, values)) = CHOICES.iter().find(|choice| choice.0 == key.name) {
        return values.iter().filter_map(|value| with(value)).collect();
    }
    let (factor, whole): (f64, fn(f64) -> f64) = match key.better {
        Better::Higher => (factor, f64::ceil),
        Better::Lower => (1.0 / factor, f64::floor),
        Better::Neither => return Vec::new(),
    };
    // A factor scales each member's own value, where a number would pin it.
    let value = match machine.number(key.name) {
        Some(count) if key.whole && machine.range(key.name).is_none() => {
            whole(count * factor).to_string()
        }
        _ => format!("{factor}x"),
    };
    Vec::from_iter(with(&value))
}

/// As [`rank`], for an experiment's first machine, largest batch and last schedule, on the
/// simulator's graph, with intervals from the experiment's ensemble. With no `scope`, the graph's size chooses one.
pub fn explain(
    experiment: &Experiment,
    simulator: &Simulator<'_>,
    factor: f64,
    scope: Option<Scope>,
    progress: &dyn Progress,
) -> Result<Ranking, Error> {
    let dataset = simulator.dataset();
    let usual = if dataset.summary().size() <= QUICK_GRAPH {
        Scope::All
    } else {
        Scope::Timing
    };
    let (request, scope) = (
        experiment.foremost_request(dataset)?,
        scope.unwrap_or(usual),
    );
    rank_with(
        simulator,
        &request,
        (factor, scope),
        experiment.ensemble,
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
    rank_with(simulator, request, (factor, scope), 0, progress)
}

fn rank_with(
    simulator: &Simulator<'_>,
    request: &Request,
    (factor, scope): (f64, Scope),
    ensemble: usize,
    progress: &dyn Progress,
) -> Result<Ranking, Error> {
    if !(factor > 1.0 && factor <= 1000.0) {
        return Err(Error::BadInput(format!(
            "the factor is {factor}; it must be above 1 and at most 1000"
        )));
    }
    simulator.prepare([request], progress)?;
    let (machine, before) = (&request.machine, simulator.predict(request, ensemble)?);
    let report = before.outcome.map_err(|shortage| {
        Error::BadInput(format!(
            "the batch has no time to explain, since the machine runs out of {}; at most {} queries fit",
            shortage.ran_out, shortage.largest_batch
        ))
    })?;
    let (mut trials, mut untried) = (Vec::new(), Vec::new());
    for key in KEYS {
        let mut machines = alternatives(key, request, factor);
        machines.retain(|machine| {
            let graph = simulator.dataset().source();
            check_extrapolation(graph, machine, [], request.schedule, request.fidelity).is_ok()
        });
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
    let (old, members) = (before.estimate, machine.members(ensemble));
    let attempt = |&(key, ref trial): &(&'static str, Request)| {
        let after = simulator.predict(trial, ensemble)?;
        progress.advance(1);
        let (Ok(then), new) = (after.outcome, after.estimate) else {
            return Ok(None);
        };
        let times = old
            .ensemble_seconds
            .as_ref()
            .zip(new.ensemble_seconds.as_ref());
        let speedups =
            times.map(|(old, new)| Vec::from_iter(old.iter().zip(new).map(|(a, b)| a / b)));
        let (speedup, energy) = (report.seconds / then.seconds, old.energy_ratio(&new));
        Ok(Some(Gain {
            key,
            from: machine.get(key).unwrap_or_default(),
            to: shown(&trial.machine, key),
            seconds: then.seconds,
            speedup,
            interval: speedups
                .as_ref()
                .and_then(|all| Interval::of(speedup, all, 0.0)),
            certainty: speedups
                .as_ref()
                .and_then(|all| Certainty::of(machine, &members, all)),
            ensemble_speedups: speedups,
            energy_ratio: energy.map(|it| it.0),
            energy_ratio_interval: energy.and_then(|it| it.1),
            bottleneck: then.bottleneck(&trial.machine).map(|found| found.resource),
        }))
    };
    let gains: Result<Vec<_>, Error> = trials.par_iter().with_max_len(1).map(attempt).collect();
    let mut gains: Vec<Gain> = gains?.into_iter().flatten().collect();
    gains.sort_by(|a, b| b.speedup.total_cmp(&a.speedup));
    let measure_next = advice(machine, &old, &gains)?;
    let (dataset, mut notes) = (simulator.dataset(), before.notes);
    notes.extend(before.samples.iter().map(ToString::to_string));
    notes.extend(extrapolation_caveat([&old]));
    notes.extend(about_ensemble(machine, before.fidelity, ensemble));
    notes.extend(too_small(machine, dataset.summary().vertices));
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
        estimate: old,
        explanation: Explanation::of(machine, &report),
        gains,
        measure_next,
        untried,
        notes,
    })
}

/// A key's value, without the digits that dividing by a factor adds.
fn shown(machine: &MachineSpec, key: &str) -> String {
    let number = machine
        .number(key)
        .map(|it| ((it * 1e6).round() / 1e6).to_string());
    number.or_else(|| machine.get(key)).unwrap_or_default()
}

fn advice(
    machine: &MachineSpec,
    estimate: &Estimate,
    gains: &[Gain],
) -> Result<Vec<Advice>, Error> {
    let width = |gain: &&Gain| gain.interval.map_or(1.0, |it| it.high / it.low);
    let helps = |gain: &&Gain| {
        (gain.certainty.as_ref()).is_some_and(|it| it.is_in_doubt() || it.holds_on_every_member())
    };
    let widest = gains
        .iter()
        .filter(helps)
        .max_by(|a, b| width(a).total_cmp(&width(b)));
    let answers = [
        (estimate.ensemble_seconds.as_ref()).map(|values| ("the batch's time".into(), values)),
        widest.and_then(|gain| {
            Some((
                format!("the gain from {}", gain.change()),
                gain.ensemble_speedups.as_ref()?,
            ))
        }),
    ];
    (answers.into_iter().flatten())
        .filter_map(|(answer, values)| Advice::on(answer, machine, values).transpose())
        .collect()
}
