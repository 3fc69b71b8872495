//! `pathsim explain`.

use std::path::PathBuf;

use pathsim::experiments::Experiment;
use pathsim::experiments::explain::{Gain, Ranking, Scope, explain};
use pathsim::experiments::simulated::{Fidelity, Simulator};
use pathsim::experiments::workload::Mix;
use pathsim::kernels::Schedule;

use crate::flags::{GraphFlags, KernelFlags, MachineFlags, TuningFlags, count_to};
use crate::output::{self, Progress, Table};

/// A change that moves the time by less than this share is only named.
const NOTICEABLE: f64 = 0.005;

#[derive(clap::Args)]
#[command(
    next_help_heading = "Workload",
    after_help = "Example: pathsim explain --nodes 32 --mix 80:20"
)]
pub struct Args {
    /// Shares by count: 80:20 (BFS:CC), bfs=70,cc=20,sssp=10, or one kernel's name
    #[arg(long, default_value_t)]
    mix: Mix,
    /// The batch's size
    #[arg(long, value_name = "N", default_value_t = 80, value_parser = count_to(Experiment::MOST_QUERIES))]
    queries: usize,
    /// One vertex id a line, used in order instead of drawn sources
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// The batch's schedule
    #[arg(long, value_name = "NAME", default_value = "concurrent")]
    schedule: Schedule,
    /// The simulator's model: detailed, flow, or auto to choose by size
    #[arg(long, value_name = "NAME", default_value = "auto")]
    fidelity: Fidelity,
    /// How many times better each number is made
    #[arg(
        long,
        value_name = "F",
        default_value_t = 2.0,
        help_heading = "Ranking"
    )]
    factor: f64,
    /// Also try the keys for which the queries are profiled again, such as nodes [default: up to scale 18]
    #[arg(long, help_heading = "Ranking")]
    all: bool,
    /// Print the ranking as JSON
    #[arg(long, help_heading = "Ranking")]
    json: bool,
    #[command(flatten)]
    graph: GraphFlags,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    kernels: KernelFlags,
    #[command(flatten)]
    tuning: TuningFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let machine = args.machine.resolve_one()?;
    let mut experiment = Experiment::default();
    (experiment.mix, experiment.queries) = (args.mix.clone(), vec![args.queries]);
    (experiment.seed, experiment.sources_file) = (args.graph.seed, args.sources.clone());
    (experiment.options, experiment.tuning) =
        (args.kernels.options(args.graph.seed)?, args.tuning.tuning());
    experiment.fidelity = args.fidelity;
    (experiment.machines, experiment.schedules) = (vec![machine.clone()], vec![args.schedule]);
    let dataset = args
        .graph
        .dataset_for(&Vec::from_iter(args.mix.kernels()))?;
    let scope = args.all.then_some(Scope::All);
    let ranking = explain(
        &experiment,
        &Simulator::new(&dataset),
        args.factor,
        scope,
        &Progress::new("simulating"),
    )?;
    output::notices(&ranking.notes);
    if !ranking.untried.is_empty() {
        output::notice(format!(
            "--all also tries {}, and profiles the queries again for each",
            ranking.untried.join(", ")
        ));
    }
    if args.json {
        return output::json(&ranking);
    }
    output::line(format!(
        "{} queries of {}, {}, on {} with {} nodes ({} model): {}\n{}\n\n{}",
        args.queries,
        args.mix,
        args.schedule,
        output::printable(&machine.name),
        machine.nodes,
        ranking.fidelity.name(),
        output::seconds(ranking.seconds),
        ranking.explanation.sentences().join("\n"),
        gains(&ranking)
    ))
}

fn gains(ranking: &Ranking) -> String {
    let (noticeable, slight): (Vec<&Gain>, Vec<&Gain>) = ranking
        .gains
        .iter()
        .partition(|gain| (gain.speedup - 1.0).abs() >= NOTICEABLE);
    let mut table = Table::new([
        "parameter",
        "from",
        "to",
        "time",
        "speed-up",
        "bottleneck then",
    ]);
    for gain in noticeable {
        let (time, speedup) = (
            output::seconds(gain.seconds),
            format!("{:.2}x", gain.speedup),
        );
        table.row([
            gain.key,
            &gain.from,
            &gain.to,
            &time,
            &speedup,
            gain.bottleneck.as_deref().unwrap_or("-"),
        ]);
    }
    let mut keys: Vec<&str> = slight.iter().map(|gain| gain.key).collect();
    keys.sort_unstable();
    keys.dedup();
    if keys.is_empty() {
        return table.to_string();
    }
    let lines: Vec<String> = keys.chunks(3).map(|line| line.join(", ")).collect();
    format!(
        "{table}\n\nUnder {}% either way:\n  {}",
        100.0 * NOTICEABLE,
        lines.join(",\n  ")
    )
}
