//! One combination of a study's values, as types.

use pathsim_kernels::Schedule;
use pathsim_sim::MachineSpec;

use super::record::Record;
use super::study::OWN_KEYS;
use super::study::Study;
use super::values::{self, GraphChoice, MOST_POINTS};
use crate::dataset::GraphSource;
use crate::run::Backend;
use crate::simulated::{Fidelity, check_extrapolation};
use crate::workload::Mix;
use crate::{Error, Experiment};

pub(super) struct Point {
    pub machine: MachineSpec,
    pub graph: GraphSource,
    pub seed: u64,
    pub mix: Mix,
    pub fidelity: Fidelity,
    /// None for as many as fit.
    pub queries: Option<usize>,
    pub schedule: Schedule,
}

impl Point {
    /// Refuses what cannot be done here if the point's graph is run as `graph`.
    pub fn check_on(&self, graph: &GraphSource) -> Result<(), Error> {
        let kernels = self.mix.kernels();
        check_extrapolation(graph, &self.machine, kernels, self.schedule, self.fidelity)
    }
}

fn lacks(what: &str) -> Error {
    Error::BadInput(format!("the study has no {what}"))
}

impl Study {
    /// Refuses a study that has no points or too many, as a damaged one may.
    pub(super) fn check_size(&self) -> Result<(), Error> {
        match self.points() {
            0 => Err(lacks("points")),
            1..=MOST_POINTS => Ok(()),
            points => Err(Error::BadInput(format!(
                "the sweep has {points} points; the most is {MOST_POINTS}"
            ))),
        }
    }

    /// Refuses an ensemble or a key to compare against that cannot be had.
    pub(super) fn check_questions(&self) -> Result<(), Error> {
        Experiment::check_members(self.ensemble)?;
        match &self.against {
            Some(key) if !self.settings.iter().any(|it| self.is_compared(it)) => {
                Err(Error::BadInput(format!(
                    "gains cannot be taken against `{key}`, since the sweep does not vary it"
                )))
            }
            _ => Ok(()),
        }
    }

    /// The machine at a point.
    pub fn machine(&self, point: usize) -> Result<MachineSpec, Error> {
        let named = self
            .value(point, "machine")
            .and_then(|name| self.machines.get(name));
        let impossible = |error| Error::BadInput(format!("at {}: {error}", self.label(point)));
        let mut machine = named.ok_or_else(|| lacks("machine"))?.clone();
        for (setting, at) in self.settings.iter().zip(self.coordinates(point)) {
            if !OWN_KEYS.contains(&setting.key.as_str()) {
                let source = if setting.varied {
                    "set by the sweep, which varies it"
                } else {
                    "set for this run"
                };
                (machine.set_from(&setting.key, &setting.values[at], source))
                    .map_err(impossible)?;
            }
        }
        machine.check().map_err(impossible)?;
        Ok(machine)
    }

    /// What makes a finished point again, alone.
    pub(crate) fn experiment(&self, record: &Record) -> Result<Experiment, Error> {
        let (point, mut alone) = (self.point(record.point)?, Experiment::default());
        (alone.graph, alone.seed, alone.mix) = (point.graph, point.seed, point.mix);
        (alone.machines, alone.schedules) = (vec![point.machine], vec![point.schedule]);
        (alone.queries, alone.fidelity) = (vec![record.queries], record.fidelity);
        (alone.options, alone.tuning) = (self.options.clone(), self.tuning.clone());
        (alone.options.seed, alone.sources_file) = (point.seed, self.sources.clone());
        if let Some(from) = record.estimate.extrapolated_from {
            alone.graph = alone.graph.extrapolated_from(from)?;
        }
        alone.backends = vec![Backend::Sim];
        Ok(alone)
    }

    pub(super) fn point(&self, point: usize) -> Result<Point, Error> {
        let value = |key| self.value(point, key).ok_or_else(|| lacks(key));
        let (seed, mix) = (values::seed(value("seed")?)?, Mix::stored(value("mix")?)?);
        let choice = match self.value(point, "scale") {
            Some(scale) => GraphChoice::Rmat(values::scale(scale)?),
            None if self.chosen_graph.is_some() => GraphChoice::File,
            None => value("graph")?.parse()?,
        };
        let machine = self.machine(point)?;
        let generated = choice.generated(seed, machine.nodes)?;
        let mut graph = match generated.or(self.chosen_graph.clone()) {
            Some(graph) => graph.for_kernels(mix.kernels()),
            None => GraphSource::File {
                path: (self.files.get(value("graph")?).cloned())
                    .ok_or_else(|| lacks("graph file"))?,
                format: self.format.clone(),
                directed: self.directed,
            }
            .with_columns(self.columns.clone()),
        };
        if let Some(from) = self.extrapolate_from {
            graph = graph.extrapolated_from(from)?;
        }
        Ok(Point {
            machine,
            graph,
            seed,
            mix,
            fidelity: value("fidelity")?.parse()?,
            queries: values::queries(value("queries")?)?,
            schedule: value("schedule")?.parse()?,
        })
    }
}
