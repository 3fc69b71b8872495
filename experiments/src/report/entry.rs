//! One batch on one backend, from a run or a sweep.

use pathsim_sim::{MachineSpec, Report};

use super::charts;
use crate::dataset::GraphSummary;
use crate::explain::{Explanation, Observed};
use crate::run::{Backend, Curve, Run};
use crate::simulated::{Fidelity, MODEL_VERSION};
use crate::sweep::{Findings, Record};
use crate::{Error, Experiment, Results};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// Tells it from the others of its source.
    pub label: String,
    pub observed: Observed,
    pub(super) report: Option<Report>,
    /// Values as a study spells them, where `observed` has what they led to.
    chosen: Vec<(String, String)>,
    /// What would make it again, if today's flow model made it.
    pub(super) experiment: Option<Experiment>,
}

impl Entry {
    /// Whether a setting or a machine key has this value.
    pub fn has(&self, key: &str, value: &str) -> bool {
        let is_equal = |own: &str| {
            own == value || own.parse::<f64>().is_ok_and(|own| value.parse() == Ok(own))
        };
        self.chosen
            .iter()
            .any(|chosen| chosen.0 == key && is_equal(&chosen.1))
            || self.observed.value(key).is_some_and(|own| is_equal(&own))
    }
}

pub(super) fn size(graph: &GraphSummary) -> String {
    format!("{} vertices, {} edges", graph.vertices, graph.edges)
}

/// The hash tells apart graphs of one size.
fn identify(graph: &GraphSummary) -> String {
    format!("{} ({:.8})", size(graph), graph.hash)
}

fn named<const N: usize>(settings: [(&str, Option<String>); N]) -> Vec<(String, String)> {
    let given = settings
        .into_iter()
        .filter_map(|(name, value)| Some((name.into(), value?)));
    given.collect()
}

fn checked(
    machine: Option<&MachineSpec>,
    report: Option<&Report>,
) -> Result<Option<Report>, Error> {
    match (machine, report) {
        (_, None) => Ok(None),
        (Some(machine), Some(report)) if charts::is_consistent(machine, report) => {
            Ok(Some(report.clone()))
        }
        _ => Err(Error::BadInput(
            "the results are damaged: a run's counters do not fit its machine".into(),
        )),
    }
}

fn is_repeatable(model: u32, fidelity: Option<Fidelity>) -> bool {
    (model, fidelity) == (MODEL_VERSION, Some(Fidelity::Flow))
}

pub(super) fn run_entry(results: &Results, curve: &Curve<'_>, run: &Run) -> Result<Entry, Error> {
    let (experiment, report) = (
        &results.experiment,
        checked(curve.machine, run.report.as_ref())?,
    );
    let is_measured = run.backend != Backend::Sim;
    let mut settings = named([
        ("backend", Some(run.backend.to_string())),
        ("graph", Some(identify(&results.graph))),
        ("seed", Some(results.seed.to_string())),
        (
            "sources",
            Some(
                experiment
                    .sources_file
                    .as_ref()
                    .map_or("drawn".into(), |path| path.display().to_string()),
            ),
        ),
        ("mix", Some(experiment.mix.to_string())),
        ("queries", Some(run.queries.to_string())),
        ("schedule", Some(run.schedule.to_string())),
        (
            "fidelity",
            run.fidelity.map(|fidelity| fidelity.name().into()),
        ),
        ("processes", run.processes.map(|count| count.to_string())),
        ("cpu", is_measured.then(|| results.computer.cpu.clone())),
        (
            "threads",
            is_measured.then(|| results.computer.threads.to_string()),
        ),
        ("version", Some(results.version.clone())),
        (
            "model",
            (!is_measured).then(|| results.model_version.to_string()),
        ),
    ]);
    settings.extend(parameters(&experiment.options, &experiment.tuning));
    Ok(Entry {
        label: format!("{}, {}, {} queries", curve.name, run.schedule, run.queries),
        observed: Observed {
            settings,
            machine: curve.machine.cloned(),
            seconds: run.seconds,
            estimate: run.estimate.clone(),
            explanation: curve
                .machine
                .zip(report.as_ref())
                .map(|(machine, report)| Explanation::of(machine, report)),
        },
        report,
        chosen: Vec::new(),
        experiment: (curve.machine)
            .filter(|_| is_repeatable(results.model_version, run.fidelity))
            .map(|machine| {
                let mut alone = experiment.clone();
                (alone.machines, alone.queries) = (vec![machine.clone()], vec![run.queries]);
                (alone.schedules, alone.fidelity) = (vec![run.schedule], Fidelity::Flow);
                alone
            }),
    })
}

pub(super) fn sweep_entry(findings: &Findings, record: &Record) -> Result<Entry, Error> {
    let study = findings.study();
    let machine = study.machine(record.point)?;
    let value = |key: &str| study.value(record.point, key).map(String::from);
    let mut settings = named([
        ("backend", Some(Backend::Sim.to_string())),
        ("graph", Some(identify(&record.graph))),
        ("seed", value("seed")),
        ("mix", value("mix")),
        ("queries", Some(record.queries.to_string())),
        ("schedule", value("schedule")),
        ("fidelity", Some(record.fidelity.name().into())),
        ("model", Some(findings.model_version().to_string())),
    ]);
    settings.extend(parameters(&study.options, &study.tuning));
    Ok(Entry {
        label: study.label(record.point),
        report: checked(Some(&machine), record.report.as_ref())?,
        chosen: (["machine", "scale", "graph", "queries"].into_iter())
            .chain(study.varied_keys())
            .filter_map(|key| Some((key.into(), value(key)?)))
            .collect(),
        experiment: is_repeatable(findings.model_version(), Some(record.fidelity))
            .then(|| study.experiment(record))
            .transpose()?,
        observed: Observed {
            settings,
            machine: Some(machine),
            seconds: record.seconds,
            estimate: record.estimate.clone(),
            explanation: record.explanation.clone(),
        },
    })
}

/// The kernels' and the schedules' parameters, without those that other settings decide.
fn parameters(
    options: &pathsim_kernels::Options,
    tuning: &pathsim_kernels::Tuning,
) -> Vec<(String, String)> {
    let tables = [serde_json::json!(options), serde_json::json!(tuning)];
    let fields = tables
        .iter()
        .filter_map(|table| table.as_object())
        .flatten();
    fields
        .filter(|(name, _)| *name != "seed" && !name.ends_with("_variant"))
        .map(|(name, value)| (name.clone(), value.to_string()))
        .collect()
}
