//! The subcommands, a file each.

mod analyze;
mod bench;
mod cache;
mod calibrate;
mod check;
mod compare;
mod explain;
mod graph;
mod machine;
mod micro;
mod query;
mod report;
mod run;
mod serve;
mod sweep;
mod validate;
mod worker;

use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};

use crate::flags;

/// Simulates a migratory-thread machine running many graph queries, and runs them here too.
#[derive(Parser)]
#[command(name = "pathsim", version, args_conflicts_with_subcommands = true)]
#[command(after_help = "Example: pathsim --nodes 32 --mix 80:20")]
pub struct Cli {
    /// Threads on this computer [default: all]
    #[arg(long, global = true, value_name = "N", value_parser = flags::count_to(1024))]
    jobs: Option<usize>,
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Args,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Command {
    /// Time a mix of queries, one after another and together, simulated and measured (the default)
    Run(run::Args),
    /// Answer a query, and print `id value` for every vertex
    Query(query::Args),
    /// Describe, generate or convert a graph
    Graph(graph::Args),
    /// List the machine presets, or show one
    Machine(machine::Args),
    /// Simulate every combination of some machine parameters and workloads
    Sweep(sweep::Args),
    /// Rank a machine's parameters by the gain from improving each
    Explain(explain::Args),
    /// Say what changed between two results, and why the time moved
    Compare(compare::Args),
    /// Measure latency and throughput as queries arrive over time
    Serve(serve::Args),
    /// Write results as one self-contained HTML page
    Report(report::Args),
    /// Betweenness, the network community profile, or landmark labels
    Analyze(analyze::Args),
    /// Time the host engine beside other programs
    Bench(bench::Args),
    /// Try a kernel on small graphs, for wrong answers and for work that it does not pay for
    Check(check::Args),
    /// Run a microbenchmark on the detailed model
    Micro(micro::Args),
    /// Print predictions beside measurements of real machines
    Validate(validate::Args),
    /// Fit a machine's parameters to measurements
    Calibrate(calibrate::Args),
    /// Show or clear the cache of graphs and profiles
    Cache(cache::Args),
    /// One process of a cluster run, started by another
    #[command(hide = true)]
    Worker(worker::Args),
}

impl Cli {
    /// Parses this process's arguments, and exits if they are bad or ask for help.
    pub fn from_arguments() -> Self {
        let mut arguments = crate::invocation::words();
        // After any flag clap expects no subcommand, so move one in front of a leading `--jobs`.
        let after_jobs = match arguments.get(1).and_then(|first| first.to_str()) {
            Some("--jobs") => 3,
            Some(first) if first.starts_with("--jobs=") => 2,
            _ => arguments.len(),
        };
        let is_subcommand = |name| Self::command().find_subcommand(name).is_some();
        if arguments.get(after_jobs).is_some_and(is_subcommand) {
            arguments[1..=after_jobs].rotate_right(1);
        }
        Self::parse_from(arguments)
    }

    pub fn run(self) -> anyhow::Result<()> {
        if let Some(jobs) = self.jobs {
            rayon::ThreadPoolBuilder::new()
                .num_threads(jobs)
                .build_global()
                .with_context(|| format!("cannot start {jobs} threads"))?;
        }
        match self.command.unwrap_or(Command::Run(self.run)) {
            Command::Run(args) => run::run(args),
            Command::Query(args) => query::run(args),
            Command::Graph(args) => graph::run(args),
            Command::Machine(args) => machine::run(args),
            Command::Sweep(args) => sweep::run(args),
            Command::Explain(args) => explain::run(args),
            Command::Compare(args) => compare::run(args),
            Command::Serve(args) => serve::run(args),
            Command::Report(args) => report::run(args),
            Command::Analyze(args) => analyze::run(args),
            Command::Bench(args) => bench::run(args),
            Command::Check(args) => check::run(args),
            Command::Micro(args) => micro::run(args),
            Command::Validate(args) => validate::run(args),
            Command::Calibrate(args) => calibrate::run(args),
            Command::Cache(args) => cache::run(args),
            Command::Worker(args) => worker::run(args),
        }
    }
}
