//! Fits a machine's physical parameters to measurements, on their `fit` rows only.

use pathsim_sim::{Effect, Key, MachineSpec, Resource};

use super::ensemble::{Ensemble, LEAST_SCATTER, axes};
use super::fit::{Unknown, minimise, rounded};
use super::measurements::Measurements;
use super::prediction::{Bench, Trial, misfits};
use super::proposals::forecast;
use crate::{Error, Progress};

/// Fitted on batch times, unless the user names others.
pub const BATCH_KEYS: &[&str] = &[
    "engine.migration_ns",
    "engine.remote_ns",
    "runtime.setup_cycles_per_word",
    "degraded.node_slowdown",
];
/// Fitted on microbenchmarks, likewise.
pub const MICRO_KEYS: &[&str] = &[
    "core.issue_interval_cycles",
    "engine.migration_ns",
    "network.port_gb_per_s",
    "micro.stream_instructions",
    "micro.chase_instructions",
    "micro.ping_pong_instructions",
];
/// Fitted besides, where there are bitonic sorts.
const SORT_KEYS: &[&str] = &[
    "memory.access_ns",
    "runtime.spawn_instructions",
    "micro.bitonic_instructions",
    "micro.bitonic_blocked_reads",
    "micro.bitonic_cyclic_reads",
];
/// More freedom than this would let any model match.
const MOST_BATCH_KEYS: usize = 4;
const MOST_MICRO_KEYS: usize = 7;
/// A fit moves a value by this factor at most, either way.
const WIDEST_MOVE: f64 = 1e4;
/// Slopes are found over this change in a value's logarithm.
const PROBE: f64 = 0.03;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    pub machine: MachineSpec,
    /// Each key that was fitted, with its value before and after.
    pub fitted: Vec<(&'static str, f64, f64)>,
    /// Keys that no `fit` row depends on. They keep their values.
    pub unconstrained: Vec<&'static str>,
    pub fit_rows: usize,
    /// The largest relative error that is left on a `fit` row.
    pub worst_error: f64,
    /// The size of the machine's new ensemble, or 0.
    pub members: usize,
    /// How many members have each kind of part as the busiest in the first batch, most first.
    pub limits: Vec<(Resource, usize)>,
    /// What the user should know besides.
    pub notices: Vec<String>,
}

/// Fits `keys`, or the usual ones if there are none, so that the logarithms of the predictions
/// are nearest to those of the measurements. `origin` names the measurements in the result.
pub fn calibrate(
    start: &MachineSpec,
    measurements: &Measurements,
    keys: &[String],
    origin: &str,
    bench: Option<Bench<'_>>,
    progress: &dyn Progress,
) -> Result<Calibration, Error> {
    let rows = measurements.fit_rows();
    let keys = fit_keys(start, [&rows], keys, origin)?;
    let trials = Trial::each(start, &rows, bench, progress)?;
    progress.begin("fitting", 0);
    Calibration::of(start, &trials, &keys, origin)
}

/// A key that can be fitted, and the value that it starts from.
type Parameter = (&'static str, f64);

/// Checks the keys that the user `named`, or takes the usual ones for these sets of `fit` rows.
pub(super) fn fit_keys<'a>(
    start: &MachineSpec,
    sets: impl IntoIterator<Item = &'a Measurements>,
    named: &[String],
    origin: &str,
) -> Result<Vec<Parameter>, Error> {
    let sets = Vec::from_iter(sets.into_iter().filter(|set| !set.measured().is_empty()));
    let sorts = |set: &&Measurements| matches!(set, Measurements::Micro(rows) if rows.iter().any(|row| row.sort.is_some()));
    let besides = if sets.iter().any(sorts) {
        SORT_KEYS
    } else {
        &[]
    };
    let mut kinds: Vec<_> = sets
        .iter()
        .map(|set| match set {
            Measurements::Batches(_) => (MOST_BATCH_KEYS, BATCH_KEYS),
            Measurements::Micro(_) => (MOST_MICRO_KEYS, MICRO_KEYS),
        })
        .collect();
    kinds.sort_unstable();
    kinds.dedup();
    let most = kinds.iter().map(|kind| kind.0).sum::<usize>() + besides.len();
    let Some(&(_, usual)) = kinds.first() else {
        return Err(Error::BadInput(format!(
            "{origin} has no rows whose role is `fit`"
        )));
    };
    if named.len() > most {
        return Err(Error::BadInput(format!(
            "{} keys are too many to fit; the limit is {most}",
            named.len()
        )));
    }
    // A value of 0 cannot be scaled, so it stays.
    let besides = besides
        .iter()
        .filter(|key| usual == MICRO_KEYS && start.number(key) != Some(0.0));
    let usual = usual
        .iter()
        .chain(besides)
        .copied()
        .filter(|_| named.is_empty());
    let mut parameters = Vec::new();
    for name in usual.chain(named.iter().map(String::as_str)) {
        let parameter = parameter(start, name)?;
        if !parameters.contains(&parameter) {
            parameters.push(parameter);
        }
    }
    Ok(parameters)
}

fn allows(machine: &MachineSpec, key: &str, value: f64) -> bool {
    machine.clone().set(key, &value.to_string()).is_ok()
}

/// Whether the key takes fractions, as it does not if it counts something.
fn is_real(machine: &MachineSpec, key: &str, value: f64) -> bool {
    [0.999, 1.001]
        .iter()
        .any(|nudge| allows(machine, key, value * nudge + 1e-7))
}

fn parameter(start: &MachineSpec, name: &str) -> Result<Parameter, Error> {
    let key = Key::find(name)?;
    let value = start.get(key.name).and_then(|value| value.parse().ok());
    value
        .filter(|_| matches!(key.effect, Effect::Timing | Effect::Micro))
        .filter(|&value| value > 0.0 && is_real(start, key.name, value))
        .map(|value| (key.name, value))
        .ok_or_else(|| {
            Error::BadInput(format!(
                "`{}` cannot be fitted: it must be a real-valued timing key, above 0",
                key.name
            ))
        })
}

/// How far the logarithm of a value may move within its key's own bounds.
fn unknown(start: &MachineSpec, (key, value): Parameter) -> Unknown {
    let reach = |mut refused: f64| {
        let mut allowed = 0.0f64;
        for _ in 0..24 {
            let middle = allowed.midpoint(refused);
            if allows(start, key, value * middle.exp()) {
                allowed = middle;
            } else {
                refused = middle;
            }
        }
        allowed
    };
    Unknown {
        least: reach(-WIDEST_MOVE.ln()),
        most: reach(WIDEST_MOVE.ln()),
        probe: PROBE,
    }
}

impl Calibration {
    pub(super) fn of(
        start: &MachineSpec,
        trials: &[Trial],
        parameters: &[Parameter],
        origin: &str,
    ) -> Result<Self, Error> {
        let source = format!("fitted on {origin}");
        let machine_with = |settings: &[Parameter]| {
            let mut machine = start.clone();
            for (key, value) in settings {
                machine.set_from(key, &value.to_string(), &source)?;
            }
            Ok::<_, Error>(machine)
        };
        let before = misfits(start, trials)?;
        let (mut free, mut unconstrained) = (Vec::new(), Vec::new());
        for &(key, value) in parameters {
            let nudged = machine_with(&[(key, value * 1.1)]);
            let nudged = nudged.or_else(|_| machine_with(&[(key, value * 0.9)]))?;
            if misfits(&nudged, trials)? == before {
                unconstrained.push(key);
            } else {
                free.push((key, value));
            }
        }
        if free.len() > trials.len() {
            let keys: Vec<&str> = free.iter().map(|parameter| parameter.0).collect();
            return Err(Error::BadInput(format!(
                "{origin} has {} `fit` rows, too few to determine {}; choose fewer keys with --fit",
                trials.len(),
                keys.join(", ")
            )));
        }
        let moved = |point: &[f64]| -> Vec<Parameter> {
            let each = free.iter().zip(point);
            each.map(|(&(key, value), log)| (key, rounded(value * log.exp())))
                .collect()
        };
        let unknowns: Vec<_> = free.iter().map(|&free| unknown(start, free)).collect();
        let point = minimise(&unknowns, trials.len(), 0.5, |point| {
            misfits(&machine_with(&moved(point))?, trials)
        })?;
        let after = moved(&point);
        let machine = machine_with(&after)?;
        let kept = |key| format!("no `fit` row depends on `{key}`, so it keeps its value");
        Ok(Self {
            fitted: (free.iter().zip(after))
                .map(|(&(key, before), (_, after))| (key, before, after))
                .collect(),
            notices: unconstrained.iter().map(kept).collect(),
            unconstrained,
            ..Self::unfitted(machine, trials)?
        })
    }

    pub(super) fn unfitted(machine: MachineSpec, trials: &[Trial]) -> Result<Self, Error> {
        let errors = misfits(&machine, trials)?.into_iter();
        Ok(Self {
            worst_error: errors.map(|log| log.exp_m1().abs()).fold(0.0, f64::max),
            fitted: Vec::new(),
            unconstrained: Vec::new(),
            fit_rows: trials.len(),
            members: 0,
            limits: Vec::new(),
            notices: Vec::new(),
            machine,
        })
    }

    /// Gives the fitted keys back the ranges that they had on `start`. Says whether all values are
    /// within theirs.
    pub(super) fn restore_ranges(&mut self, start: &MachineSpec) -> bool {
        let mut within = true;
        for &(key, ..) in &self.fitted {
            within &= (start.range(key)).is_none_or(|it| self.machine.set_range(key, it).is_ok());
        }
        within
    }

    /// Takes the written values from `better`, for each key with a range.
    pub(super) fn moved_to(
        start: &MachineSpec,
        better: &MachineSpec,
        trials: &[Trial],
        origin: &str,
    ) -> Result<Self, Error> {
        let (mut machine, mut fitted) = (start.clone(), Vec::new());
        for axis in axes(start) {
            let (key, [low, high]) = (axis.key.name, axis.range);
            let [before, after] = [start, better].map(|it| it.number(key).unwrap_or(low));
            let after = rounded(after).clamp(low, high);
            if after != before {
                let source = format!("fitted on {origin}, within its range");
                machine.set_from(key, &after.to_string(), &source)?;
                machine.set_range(key, axis.range)?;
                fitted.push((key, before, after));
            }
        }
        Ok(Self {
            fitted,
            ..Self::unfitted(machine, trials)?
        })
    }

    /// Gives the machine an ensemble that was to have `wanted` members, and its forecasts for the
    /// `candidates`.
    pub(super) fn adopt(
        &mut self,
        ensemble: &Ensemble,
        wanted: usize,
        candidates: &[Trial],
    ) -> Result<(), Error> {
        self.members = ensemble.members.len();
        self.machine
            .set_ensemble(&ensemble.members, rounded(ensemble.scatter));
        let forecasts = forecast(&self.machine.members(self.members), candidates)?;
        self.machine.set_forecasts(forecasts);
        let count = |kind| {
            ensemble
                .limits
                .iter()
                .filter(|&&it| it == Some(kind))
                .count()
        };
        self.limits = Resource::ALL.map(|kind| (kind, count(kind))).into();
        self.limits.retain(|limit| limit.1 > 0);
        self.limits.sort_by_key(|limit| std::cmp::Reverse(limit.1));
        if self.members < wanted {
            self.notices.push(format!(
                "only {} of {} machines within the ranges could be fitted",
                self.members, ensemble.draws
            ));
        }
        if ensemble.scatter > LEAST_SCATTER {
            self.notices.push(format!(
                "the best machine within the ranges misses the rows by about {:.0}%, which widens every \
                 interval; check the rows, or widen the ranges",
                100.0 * ensemble.scatter.exp_m1()
            ));
        }
        Ok(())
    }
}
