//! A call's settings, which have the names of the command line's flags.

use std::path::PathBuf;

use pathsim::experiments::dataset::GraphSource;
use pathsim::experiments::run::Backend;
use pathsim::experiments::{Error, Experiment};
use pathsim::graph::cache::Cache;
use pathsim::host::Settings;
use pathsim::kernels::{Options, Tuning};
use pathsim::sim::MachineSpec;
use pyo3::PyResult;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::failure::{bad_input, raise};

/// Each function reads the fields that its command has.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub seed: u64,
    pub mix: String,
    pub queries: Vec<usize>,
    pub sources: Option<PathBuf>,
    pub backends: Vec<Backend>,
    pub schedules: Vec<String>,
    pub fidelity: String,
    pub ensemble: Option<usize>,
    pub extrapolate_from: Option<u32>,
    pub repeat: Option<usize>,
    pub processes: Option<usize>,
    /// The words that start a cluster's process.
    pub worker: Vec<String>,
    pub out: Option<PathBuf>,
    pub force: bool,
    /// The fields of [`Options`] and of [`Tuning`] that were given.
    pub options: Map<String, Value>,
    pub tuning: Map<String, Value>,
    pub memory_budget: Option<u64>,

    pub study: Option<PathBuf>,
    pub vary: Vec<(String, Vec<String>)>,
    pub set: Vec<(String, Vec<String>)>,
    pub budget: Vec<(String, String)>,
    pub against: Option<String>,
    pub plot: Vec<String>,

    pub factor: f64,
    pub all: bool,

    pub rate: Vec<f64>,
    pub load: Vec<f64>,
    pub arrivals: Option<PathBuf>,
    pub in_flight: Option<usize>,

    pub measurements: Vec<PathBuf>,
    pub with_published: bool,
    pub fit: Vec<String>,
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(|error| raise(bad_input(error)))
}

pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the library's types hold text, numbers and lists")
}

/// `base`, with the fields that are `given`.
pub fn overlay<T: Serialize + DeserializeOwned>(
    base: &T,
    given: &Map<String, Value>,
) -> Result<T, Error> {
    let mut fields = serde_json::json!(base);
    for (name, value) in given {
        fields[name] = value.clone();
    }
    serde_json::from_value(fields).map_err(bad_input)
}

impl Request {
    pub fn parse(text: &str) -> PyResult<Self> {
        from_json(text)
    }

    pub fn options(&self) -> Result<Options, Error> {
        let mut options = overlay(&Options::default(), &self.options)?;
        options.seed = self.seed;
        options.check()?;
        Ok(options)
    }

    pub fn host_settings(&self, cache: &Cache) -> Result<Settings, Error> {
        let mut settings = Settings::default();
        settings.tuning = overlay(&Tuning::default(), &self.tuning)?;
        settings.cache = cache.clone();
        settings.memory_budget = self.memory_budget.unwrap_or(settings.memory_budget);
        Ok(settings)
    }

    pub fn experiment(
        &self,
        graph: &GraphSource,
        machines: Vec<MachineSpec>,
    ) -> Result<Experiment, Error> {
        let mut experiment = Experiment::default();
        experiment.graph = match self.extrapolate_from {
            Some(from) => graph.clone().extrapolated_from(from)?,
            None => graph.clone(),
        };
        (experiment.seed, experiment.machines) = (self.seed, machines);
        experiment.sources_file.clone_from(&self.sources);
        experiment.mix = self.mix.parse()?;
        experiment.queries.clone_from(&self.queries);
        experiment.backends.clone_from(&self.backends);
        let schedules = self.schedules.iter().map(|name| name.parse());
        experiment.schedules = schedules.collect::<Result<_, _>>()?;
        experiment.fidelity = self.fidelity.parse()?;
        experiment.ensemble = self.ensemble.unwrap_or(experiment.ensemble);
        experiment.options = self.options()?;
        experiment.tuning = overlay(&Tuning::default(), &self.tuning)?;
        experiment.memory_budget = self.memory_budget;
        experiment.repeat = self.repeat.unwrap_or(experiment.repeat);
        let cluster = &mut experiment.cluster;
        cluster.processes = self.processes.unwrap_or(cluster.processes);
        cluster.worker = self.worker.iter().map(Into::into).collect();
        experiment.check()?;
        Ok(experiment)
    }
}
