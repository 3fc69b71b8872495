//! What to run.

use std::fmt;
use std::path::PathBuf;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Vertex, generate};
use pathsim_kernels::{Options, Query, Schedule, Tuning};
use pathsim_sim::MachineSpec;
use serde::{Deserialize, Serialize};

use super::cluster_plan::{self, ClusterPlan};
use super::record::Backend;
use crate::Error;
use crate::dataset::{Dataset, GraphSource};
use crate::simulated::{Fidelity, Request};
use crate::workload::{DEFAULT_SEED, Mix};

/// Every batch size under every schedule on every backend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Experiment {
    pub graph: GraphSource,
    /// Draws the sources.
    pub seed: u64,
    /// A list of sources to take in order, instead of drawn ones.
    #[serde(serialize_with = "crate::dataset::optional_path_as_text")]
    pub sources_file: Option<PathBuf>,
    pub mix: Mix,
    /// Batch sizes.
    pub queries: Vec<usize>,
    pub backends: Vec<Backend>,
    pub schedules: Vec<Schedule>,
    /// The simulated machines, each with its own number of nodes. Every other backend takes its
    /// kernel variants from the first.
    pub machines: Vec<MachineSpec>,
    pub fidelity: Fidelity,
    /// On how many members of the machine's ensemble each flow simulation is repeated, for its
    /// interval. Results that do not say had none.
    #[serde(default)]
    pub ensemble: usize,
    pub cluster: ClusterPlan,
    pub options: Options,
    pub tuning: Tuning,
    /// Bytes for the queries in flight on the host or in each process, if not the engine's own choice.
    pub memory_budget: Option<u64>,
    /// How often each measured run is made.
    pub repeat: usize,
    /// Whether simulated runs keep when each phase ran, for a trace.
    #[serde(skip)]
    pub record_phases: bool,
}

impl Default for Experiment {
    /// What `pathsim` does with no flags.
    fn default() -> Self {
        Self {
            graph: GraphSource::Rmat {
                scale: Self::DEFAULT_SCALE,
                seed: DEFAULT_SEED,
                weighted: false,
            },
            seed: DEFAULT_SEED,
            sources_file: None,
            mix: Mix::default(),
            queries: vec![5, 10, 20, 40, 80],
            backends: vec![Backend::Sim, Backend::Host],
            schedules: vec![Schedule::Sequential, Schedule::Concurrent],
            machines: vec![MachineSpec::default()],
            fidelity: Fidelity::Auto,
            ensemble: Self::DEFAULT_ENSEMBLE,
            cluster: ClusterPlan::default(),
            options: Options::default(),
            tuning: Tuning::default(),
            memory_budget: None,
            repeat: 1,
            record_phases: false,
        }
    }
}

fn check_list<T: PartialEq + fmt::Display>(what: &str, items: &[T]) -> Result<(), Error> {
    let repeated = (0..items.len()).find(|&at| items[..at].contains(&items[at]));
    match repeated {
        Some(at) => Err(Error::BadInput(format!(
            "the {what} {} is given twice",
            items[at]
        ))),
        None if items.is_empty() => Err(Error::BadInput(format!("an experiment needs a {what}"))),
        None => Ok(()),
    }
}

impl Experiment {
    pub const DEFAULT_SCALE: u32 = 18;
    pub const DEFAULT_ENSEMBLE: usize = 32;
    pub const MOST_MEMBERS: usize = 4096;
    /// The largest batch.
    pub const MOST_QUERIES: usize = 1_000_000;

    /// The experiment as it is run: a generated graph has weights if the mix uses them.
    #[must_use]
    pub fn resolved(&self) -> Self {
        Self {
            graph: self.graph.clone().for_kernels(self.mix.kernels()),
            ..self.clone()
        }
    }

    /// The [resolved](Self::resolved) experiment, with its graph extrapolated if it does not fit this
    /// computer and only the simulator needs it.
    pub fn within_reach(&self, cache: &Cache) -> Result<Self, Error> {
        let mut resolved = self.resolved();
        if self.backends == [Backend::Sim] {
            resolved.graph = resolved.graph.within_reach(cache)?;
        } else if self.backends.contains(&Backend::Host)
            && let GraphSource::Rmat { scale, .. } = self.graph
            && let Err(cause) = generate::check_rmat_fits(scale)
            && scale <= GraphSource::LARGEST_SCALE
        {
            return Err(Error::BadInput(format!(
                "{cause}. With --backend sim, bfs and cc are extrapolated from smaller scales"
            )));
        }
        Ok(resolved)
    }

    /// Refuses whatever can be seen to be wrong without the graph.
    pub fn check(&self) -> Result<(), Error> {
        let nodes: Vec<usize> = self.machines.iter().map(|machine| machine.nodes).collect();
        check_list("node count", &nodes)?;
        check_list("batch size", &self.queries)?;
        check_list("backend", &self.backends)?;
        check_list("schedule", &self.schedules)?;
        if let Some(size) = self
            .queries
            .iter()
            .find(|size| !(1..=Self::MOST_QUERIES).contains(size))
        {
            let most = Self::MOST_QUERIES;
            return Err(Error::BadInput(format!(
                "a batch has 1 to {most} queries, not {size}"
            )));
        }
        Self::check_members(self.ensemble)?;
        if self.repeat == 0 {
            return Err(Error::BadInput(
                "each run must be made at least once".into(),
            ));
        }
        if let Some(path) = self
            .sources_file
            .as_ref()
            .filter(|path| path.as_os_str() != "-")
        {
            path.metadata()
                .map_err(|cause| pathsim_graph::Error::in_file(path, cause))?;
        }
        if self.graph.extrapolation().is_some() && self.backends != [Backend::Sim] {
            return Err(self.graph.refusal("works only with --backend sim"));
        }
        if self.backends.contains(&Backend::Cluster) {
            cluster_plan::check(&self.mix, &self.graph)?;
        }
        self.machines.iter().try_for_each(MachineSpec::check)?;
        Ok(self.options.check()?)
    }

    /// Refuses a size of ensemble that gives no interval, or takes too long.
    pub fn check_members(members: usize) -> Result<(), Error> {
        if members == 1 || members > Self::MOST_MEMBERS {
            return Err(Error::BadInput(format!(
                "an ensemble has 2 to {} members, or 0 for none, not {members}",
                Self::MOST_MEMBERS
            )));
        }
        Ok(())
    }

    /// The schedule that speed-ups are taken against: `sequential`, or else the first.
    pub fn baseline(&self) -> Schedule {
        match self.schedules.first() {
            Some(&first) if !self.schedules.contains(&Schedule::Sequential) => first,
            _ => Schedule::Sequential,
        }
    }

    pub fn largest_batch(&self) -> usize {
        self.queries.iter().copied().max().unwrap_or(0)
    }

    /// How many sources the batches take.
    pub fn sources_needed(&self) -> usize {
        let needed = self
            .queries
            .iter()
            .map(|&size| self.mix.sources_needed(size));
        needed.max().unwrap_or(0)
    }

    /// The sources that the batches take in order, each with its id.
    pub fn sources(&self, dataset: &Dataset) -> Result<Vec<(Vertex, String)>, Error> {
        let needed = self.sources_needed();
        match &self.sources_file {
            Some(path) => Ok(dataset
                .read_sources(path)?
                .into_iter()
                .take(needed)
                .collect()),
            None => dataset.draw_sources(self.seed, needed),
        }
    }

    pub(super) fn batches(&self, sources: &[(Vertex, String)]) -> Vec<Vec<Query>> {
        let sources: Vec<Vertex> = sources.iter().map(|&(vertex, _)| vertex).collect();
        self.queries
            .iter()
            .map(|&size| self.mix.queries(size, &sources))
            .collect()
    }

    /// The kernels' options, with the simulated machine's variants.
    pub(super) fn measured_options(&self) -> Options {
        let mut options = self.options.clone();
        self.machines[0].apply_to(&mut options);
        options
    }

    /// What the simulator is asked for the first machine, the largest batch and the last schedule.
    pub fn foremost_request(&self, dataset: &Dataset) -> Result<Request, Error> {
        self.check()?;
        let sources = Vec::from_iter(self.sources(dataset)?.iter().map(|source| source.0));
        let queries = self.mix.queries(self.largest_batch(), &sources);
        let schedule = self.schedules[self.schedules.len() - 1];
        Ok(self.request(dataset, &self.machines[0], queries, schedule))
    }

    /// What the simulator is asked for one of this experiment's runs.
    pub fn request(
        &self,
        dataset: &Dataset,
        machine: &MachineSpec,
        queries: Vec<Query>,
        schedule: Schedule,
    ) -> Request {
        let mut request = Request::new(machine.clone(), queries, schedule);
        request.options = self.options.clone();
        request.tuning = self.tuning.clone();
        request.admission.record_phases = self.record_phases;
        request.fidelity = self.fidelity.on(dataset, self.largest_batch());
        request.source_seed = self.sources_file.is_none().then_some(self.seed);
        request
    }
}
