//! What an experiment found: the content of `results.json`.

use std::cmp::Reverse;

use pathsim_backends::Computer;
use pathsim_backends::run::{Agreement, Backend, Experiment, Run, Timed};
use pathsim_kernels::Schedule;
use pathsim_sim::MachineSpec;
use serde::{Deserialize, Serialize};

use crate::Interval;
use crate::dataset::GraphSummary;
use crate::simulated::MODEL_VERSION;

/// Raised only when a field changes its meaning or goes; new fields may come at any time.
pub const SCHEMA_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    pub schema_version: u32,
    /// Of pathsim.
    pub version: String,
    /// The [`MODEL_VERSION`] that gave the simulated times.
    #[serde(default = "crate::files::first_model")]
    pub model_version: u32,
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
        Some(self.speedup_within(queries, schedule)?.0)
    }

    /// The [speed-up](Self::speedup), and its interval if it has one.
    pub fn speedup_within(
        &self,
        queries: usize,
        schedule: Schedule,
    ) -> Option<(f64, Option<Interval>)> {
        self.run(queries, self.baseline)?
            .over(self.run(queries, schedule)?)
    }

    /// The largest batch that ran, under its fastest schedule.
    pub fn foremost(&self) -> Option<&'a Run> {
        let ran = self
            .runs
            .iter()
            .copied()
            .filter(|run| run.seconds.is_some());
        ran.max_by_key(|run| (run.queries, Reverse(run.seconds.map(f64::to_bits))))
    }
}

impl Results {
    pub(super) fn new(experiment: &Experiment, timed: Timed) -> Self {
        Self {
            schema_version: SCHEMA_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            model_version: MODEL_VERSION,
            command: String::new(),
            flags: Vec::new(),
            directory: std::env::current_dir()
                .unwrap_or_default()
                .display()
                .to_string(),
            seed: experiment.seed,
            graph: timed.graph,
            sources: timed.sources.into_iter().map(|(_, id)| id).collect(),
            computer: Computer::this(),
            runs: timed.runs,
            agreement: timed.agreement,
            notices: timed.notices,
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
