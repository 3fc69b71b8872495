//! What an experiment found: the content of `results.json`.

use std::collections::BTreeMap;

use pathsim_graph::Vertex;
use pathsim_kernels::{Kernel, Query, Schedule};
use pathsim_sim::capacity::Footprint;
use pathsim_sim::{Bottleneck, MachineSpec, Report};
use serde::{Deserialize, Serialize};

use super::{Backend, Experiment};
use crate::dataset::GraphSummary;
use crate::explain::Explanation;
use crate::simulated::{Fidelity, OutOfMemory, SampleSummary};

/// Raised only when a field changes its meaning or goes; new fields may come at any time.
pub const SCHEMA_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    pub schema_version: u32,
    /// Of pathsim.
    pub version: String,
    /// The command that reproduces these results, quoted for a POSIX shell. Empty from the library.
    pub command: String,
    /// The same command's arguments.
    pub flags: Vec<String>,
    /// Where it ran, which is where the experiment's relative paths start.
    pub directory: String,
    pub seed: u64,
    pub graph: GraphSummary,
    /// In the graph's own ids, in the order that each batch takes them.
    pub sources: Vec<String>,
    pub computer: Computer,
    pub runs: Vec<Run>,
    pub agreement: Agreement,
    /// About how the input was taken.
    pub notices: Vec<String>,
    /// About how far to trust the simulated times.
    pub caveats: Vec<String>,
    pub experiment: Experiment,
}

/// The computer that made the measured runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Computer {
    pub cpu: String,
    pub threads: usize,
}

/// How the answers were checked. A failed check is an error, so it leaves no results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Agreement {
    /// Distinct queries of exact kernels.
    pub exact_queries: usize,
    /// Those that two runs or more answered, all alike.
    pub compared: usize,
    /// Those that every backend answered, all alike.
    pub on_every_backend: usize,
    /// Measured answers of approximate kernels that were held against the serial verifier.
    pub verified: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    Ok,
    /// The simulated machine cannot hold the batch.
    OutOfMemory,
}

/// The range of a measured run's repeats.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    pub repeats: usize,
    pub min_seconds: f64,
    pub max_seconds: f64,
}

/// One batch under one schedule on one backend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    pub backend: Backend,
    pub schedule: Schedule,
    /// On `sim`.
    pub fidelity: Option<Fidelity>,
    /// On `sim`.
    pub nodes: Option<usize>,
    /// On `cluster`.
    pub processes: Option<usize>,
    pub queries: usize,
    pub workload: BTreeMap<Kernel, usize>,
    pub outcome: Outcome,
    /// Simulated on `sim`; elsewhere real, and the median of the repeats.
    pub seconds: Option<f64>,
    pub spread: Option<Spread>,
    /// The part of `seconds` spent allocating and clearing queries' state.
    pub setup_seconds: Option<f64>,
    /// Once-per-graph work outside `seconds`.
    pub prepare_seconds: f64,
    /// Real time to produce this run, with all of the profiling that it shares with others.
    pub wall_seconds: f64,
    pub answers_digest: Option<String>,
    #[serde(serialize_with = "super::json::whole_where_possible")]
    pub counters: BTreeMap<String, f64>,
    pub bottleneck: Option<Bottleneck>,
    /// On `sim`: where the time went, and where threads waited.
    pub explanation: Option<Explanation>,
    /// What was picked, and what fell back.
    pub notes: Vec<String>,
    pub samples: Vec<SampleSummary>,
    pub out_of_memory: Option<OutOfMemory>,
    pub footprint: Option<Footprint>,
    /// The simulator's full account.
    pub report: Option<Report>,
}

/// The runs on one backend with one number of nodes or processes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve<'a> {
    /// Such as "sim, 32 nodes" or "host, 2 threads".
    pub name: String,
    pub backend: Backend,
    /// On `sim`.
    pub machine: Option<&'a MachineSpec>,
    pub runs: Vec<&'a Run>,
    baseline: Schedule,
}

impl Run {
    pub(super) fn new(backend: Backend, schedule: Schedule, queries: &[Query]) -> Self {
        let mut workload = BTreeMap::new();
        for query in queries {
            *workload.entry(query.kernel).or_default() += 1;
        }
        Self {
            backend,
            schedule,
            fidelity: None,
            nodes: None,
            processes: None,
            queries: queries.len(),
            workload,
            outcome: Outcome::Ok,
            seconds: None,
            spread: None,
            setup_seconds: None,
            prepare_seconds: 0.0,
            wall_seconds: 0.0,
            answers_digest: None,
            counters: BTreeMap::new(),
            bottleneck: None,
            explanation: None,
            notes: Vec::new(),
            samples: Vec::new(),
            out_of_memory: None,
            footprint: None,
            report: None,
        }
    }
}

impl<'a> Curve<'a> {
    pub fn run(&self, queries: usize, schedule: Schedule) -> Option<&'a Run> {
        let wanted = |run: &&Run| (run.queries, run.schedule) == (queries, schedule);
        self.runs.iter().copied().find(wanted)
    }

    pub fn seconds(&self, queries: usize, schedule: Schedule) -> Option<f64> {
        self.run(queries, schedule)?.seconds
    }

    /// The time under the experiment's [baseline](Experiment::baseline) over that under `schedule`.
    pub fn speedup(&self, queries: usize, schedule: Schedule) -> Option<f64> {
        let ratio = self.seconds(queries, self.baseline)? / self.seconds(queries, schedule)?;
        ratio.is_finite().then_some(ratio)
    }
}

impl Results {
    pub(super) fn new(
        experiment: &Experiment,
        graph: &GraphSummary,
        sources: &[(Vertex, String)],
    ) -> Self {
        Self {
            schema_version: SCHEMA_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            command: String::new(),
            flags: Vec::new(),
            directory: std::env::current_dir()
                .unwrap_or_default()
                .display()
                .to_string(),
            seed: experiment.seed,
            graph: graph.clone(),
            sources: sources.iter().map(|(_, id)| id.clone()).collect(),
            computer: Computer::this(),
            runs: Vec::new(),
            agreement: Agreement::default(),
            notices: Vec::new(),
            caveats: Vec::new(),
            experiment: experiment.clone(),
        }
    }

    /// Records the arguments of the `pathsim` command that made these results.
    pub fn record_flags(&mut self, flags: impl IntoIterator<Item = String>) {
        self.flags = flags.into_iter().collect();
        self.command = crate::shell::command(&self.flags);
    }

    /// The machine that a simulated run was on.
    pub fn machine(&self, run: &Run) -> Option<&MachineSpec> {
        self.experiment
            .machines
            .iter()
            .find(|machine| Some(machine.nodes) == run.nodes)
    }

    /// The runs, grouped by what they ran on.
    pub fn curves(&self) -> Vec<Curve<'_>> {
        let place = |run: &Run| (run.backend, run.nodes, run.processes);
        let groups = self.runs.chunk_by(|a, b| place(a) == place(b));
        groups.map(|runs| self.curve(runs)).collect()
    }

    fn curve<'a>(&'a self, runs: &'a [Run]) -> Curve<'a> {
        let first = &runs[0];
        let (count, one, many) = match (first.nodes, first.processes) {
            (Some(nodes), _) => (nodes, "node", "nodes"),
            (_, Some(processes)) => (processes, "process", "processes"),
            _ => (self.computer.threads, "thread", "threads"),
        };
        Curve {
            name: format!(
                "{}, {count} {}",
                first.backend,
                if count == 1 { one } else { many }
            ),
            backend: first.backend,
            machine: self.machine(first),
            runs: runs.iter().collect(),
            baseline: self.experiment.baseline(),
        }
    }
}

impl Computer {
    /// This one, with the threads of the current rayon pool.
    pub fn this() -> Self {
        let about = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = about
            .lines()
            .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        Self {
            cpu: model
                .map_or(std::env::consts::ARCH, |(_, name)| name.trim())
                .into(),
            threads: rayon::current_num_threads(),
        }
    }
}
