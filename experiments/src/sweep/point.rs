//! One combination of a study's values, as types.

use pathsim_kernels::Schedule;
use pathsim_sim::MachineSpec;

use super::Study;
use super::study::OWN_KEYS;
use super::values::{self, GraphChoice, MOST_POINTS};
use crate::Error;
use crate::dataset::GraphSource;
use crate::simulated::Fidelity;
use crate::workload::Mix;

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

    /// The machine at a point.
    pub fn machine(&self, point: usize) -> Result<MachineSpec, Error> {
        let named = self
            .value(point, "machine")
            .and_then(|name| self.machines.get(name));
        let mut machine = named.ok_or_else(|| lacks("machine"))?.clone();
        for (setting, at) in self.settings.iter().zip(self.coordinates(point)) {
            if !OWN_KEYS.contains(&setting.key.as_str()) {
                let source = if setting.varied {
                    "set by the sweep, which varies it"
                } else {
                    "set for this run"
                };
                machine.set_from(&setting.key, &setting.values[at], source)?;
            }
        }
        let impossible = |error| Error::BadInput(format!("at {}: {error}", self.label(point)));
        machine.check().map_err(impossible)?;
        Ok(machine)
    }

    pub(super) fn point(&self, point: usize) -> Result<Point, Error> {
        let value = |key| self.value(point, key).ok_or_else(|| lacks(key));
        let (seed, mix) = (values::seed(value("seed")?)?, Mix::stored(value("mix")?)?);
        let choice = match self.value(point, "scale") {
            Some(scale) => GraphChoice::Rmat(values::scale(scale)?),
            None => value("graph")?.parse()?,
        };
        let graph = match choice.generated(seed) {
            Some(generated) => generated.for_kernels(mix.kernels()),
            None => GraphSource::File {
                path: (self.files.get(value("graph")?).cloned())
                    .ok_or_else(|| lacks("graph file"))?,
                format: self.format.clone(),
                directed: self.directed,
            }
            .with_columns(self.columns.clone()),
        };
        Ok(Point {
            machine: self.machine(point)?,
            graph,
            seed,
            mix,
            fidelity: value("fidelity")?.parse()?,
            queries: values::queries(value("queries")?)?,
            schedule: value("schedule")?.parse()?,
        })
    }
}
