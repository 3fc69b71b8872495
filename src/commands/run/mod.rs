//! `pathsim run`: the main job.

mod explanation;
mod summary;
mod tables;

use std::path::PathBuf;

use pathsim::experiments::Experiment;
use pathsim::experiments::run::{Backend, OutFolder, serve_if_peer};
use pathsim::experiments::simulated::Fidelity;
use pathsim::experiments::trace::TraceFile;
use pathsim::experiments::workload::Mix;
use pathsim::graph::cache::Cache;
use pathsim::kernels::Schedule;

use crate::failure::bad_input;
use crate::flags::{
    ClusterFlags, ExtrapolationFlag, GraphFlags, KernelFlags, MachineFlags, TuningFlags, count_to,
    distinct, members,
};
use crate::output::{self, Progress};

#[derive(clap::Args)]
#[command(next_help_heading = "Workload")]
pub struct Args {
    /// Shares by count: 80:20 (BFS:CC), bfs=70,cc=20,sssp=10, or one kernel's name
    #[arg(long, default_value_t)]
    mix: Mix,
    /// Batch sizes
    #[arg(
        long,
        value_name = "N[,N...]",
        value_delimiter = ',',
        default_value = "5,10,20,40,80"
    )]
    #[arg(value_parser = count_to(Experiment::MOST_QUERIES), allow_negative_numbers = true)]
    queries: Vec<usize>,
    /// One vertex id a line, used in order instead of drawn sources
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// Where to run: both is sim and host, and all adds cluster
    #[arg(
        long,
        value_name = "NAME[,NAME...]",
        value_delimiter = ',',
        default_value = "both",
        ignore_case = true
    )]
    backend: Vec<Backends>,
    /// sequential, concurrent, aligned, partitioned, highways, chunked or auto
    #[arg(
        long,
        value_name = "NAME[,NAME...]",
        value_delimiter = ',',
        default_value = "sequential,concurrent"
    )]
    schedule: Vec<Schedule>,
    /// The simulator's model: detailed, flow, or auto to choose by size
    #[arg(long, value_name = "NAME", default_value = "auto")]
    fidelity: Fidelity,
    /// Repeat each flow simulation on N machines that all fit the measurements, for its interval; 0 for none
    #[arg(long, value_name = "N", default_value_t = Experiment::DEFAULT_ENSEMBLE, value_parser = members, allow_negative_numbers = true)]
    ensemble: usize,
    /// Repeat each measured run, and report the median and the spread
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count_to(10_000), allow_negative_numbers = true)]
    repeat: usize,
    /// The folder for results and plots [default: a new one under pathsim-out]
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    out: Option<PathBuf>,
    /// Replace the results that are already in --out
    #[arg(long, help_heading = "Results")]
    force: bool,
    /// Write a timeline of the simulated queries, their phases and utilization, which Perfetto opens
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    trace: Option<PathBuf>,
    /// Also print the comparison with the host, what limits each run, and the schedules' counters
    #[arg(long, short, help_heading = "Results")]
    verbose: bool,
    /// Print results.json instead of the table
    #[arg(long, help_heading = "Results")]
    json: bool,
    #[command(flatten)]
    graph: GraphFlags,
    #[command(flatten)]
    extrapolation: ExtrapolationFlag,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    kernels: KernelFlags,
    #[command(flatten)]
    tuning: TuningFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Backends {
    Sim,
    Host,
    Cluster,
    Both,
    All,
}

impl Backends {
    fn members(&self) -> &'static [Backend] {
        match self {
            Self::Sim => &[Backend::Sim],
            Self::Host => &[Backend::Host],
            Self::Cluster => &[Backend::Cluster],
            Self::Both => &[Backend::Sim, Backend::Host],
            Self::All => &[Backend::Sim, Backend::Host, Backend::Cluster],
        }
    }
}

impl Args {
    fn experiment(&self) -> anyhow::Result<Experiment> {
        let mut experiment = Experiment::default();
        experiment.graph = self.extrapolation.apply(self.graph.source(false))?;
        experiment.seed = self.graph.seed;
        experiment.sources_file = self.sources.clone();
        experiment.mix = self.mix.clone();
        experiment.queries = distinct(self.queries.iter().copied());
        experiment.backends = distinct(self.backend.iter().flat_map(Backends::members).copied());
        experiment.schedules = distinct(self.schedule.iter().copied());
        experiment.machines = self.machine.resolve()?;
        (experiment.fidelity, experiment.ensemble) = (self.fidelity, self.ensemble);
        experiment.options = self.kernels.options(self.graph.seed)?;
        experiment.tuning = self.tuning.tuning();
        experiment.memory_budget = self.tuning.memory_budget;
        experiment.repeat = self.repeat;
        experiment.record_phases = self.trace.is_some();
        if experiment.record_phases && !experiment.backends.contains(&Backend::Sim) {
            return Err(bad_input(
                "--trace shows simulated runs; use --backend sim or both",
            ));
        }
        if experiment.backends.contains(&Backend::Cluster) {
            experiment.cluster = self.cluster.plan()?;
        } else if self.cluster.are_given() {
            return Err(bad_input(
                "--processes and --hostfile are for a cluster; add --backend cluster or all",
            ));
        }
        experiment.check()?;
        Ok(experiment)
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (experiment, cache) = (args.experiment()?, Cache::open());
    if serve_if_peer(&experiment, &cache)? {
        return Ok(());
    }
    let out = OutFolder::new(args.out.clone(), args.force)?;
    let trace = args.trace.as_deref().map(TraceFile::new).transpose()?;
    let mut results =
        pathsim::experiments::run::run(&experiment, &cache, &Progress::new("starting"))?;
    results.record_flags(crate::flags::given());
    output::notices(&results.notices);
    output::notices(cache.take_notices());

    // Saved before a closed pipe can end the command, and printed even if the disk is full.
    let traced = trace.map_or(Ok(()), |trace| trace.write_runs(&results));
    for report in results
        .runs
        .iter_mut()
        .filter_map(|run| run.report.as_mut())
    {
        report.phase_spans.clear();
    }
    let saved = out.save(&results);
    let printed = if args.json {
        output::notices(&results.caveats);
        output::line(results.to_json().trim_end())
    } else {
        output::line(summary::of(&results, args.verbose))
    };
    let folder = saved?;
    traced?;
    printed?;
    output::status(format_args!("Results are in {}", folder.display()));
    Ok(())
}
